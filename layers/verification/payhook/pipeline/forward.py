"""One try at delivering a queue message to the user's endpoint, and what follows from it."""

import contextlib
import json
import re
from typing import NamedTuple

from payhook.aws.attempts import Attempt, Attempts
from payhook.aws.deadline import Deadline
from payhook.aws.holds import Holds, Wait
from payhook.aws.inbox import Inbox, Received
from payhook.aws.secrets import SecretCache
from payhook.errors import AwsFailure, Refused
from payhook.model import probe
from payhook.web import schedule, signed
from payhook.web.endpoint import Endpoint

# SQS counts a receipt even when nothing is tried, and allows 1,000. With this between them, a
# message that is held for all its 14 days has enough left for its tries.
LONGEST_HOLD_SECONDS = 1800
_RECEIPTS = 1000
_QUEUE_KEEPS_SECONDS = 14 * 86400
_RECEIPTS_FOR_TRIES = 150  # Three days of tries, and the short holds of a young message.
# One item takes every success. Noting each would cost a write, and make that item hot.
_NOTE_SUCCESS_SECONDS = 30
_EVENT_ID = re.compile(r"[\w/-]{1,200}", re.ASCII)


class Outcome(NamedTuple):
    result: str
    """`delivered`, `waiting` or `dead_letter`; `paused` or `held` if nothing was tried.

    `dropped` is for a probe of `payhook check` that was not delivered.
    """
    detail: str
    event_id: str | None = None
    tries: int | None = None
    retry_in: int | None = None

    @property
    def leaves_the_queue(self) -> bool:
        return self.result in ("delivered", "dead_letter", "dropped")


class Forwarding:
    def __init__(
        self,
        endpoint: Endpoint,
        secrets: SecretCache,
        inbox: Inbox,
        attempts: Attempts,
        holds: Holds | None = None,
    ) -> None:
        self._endpoint, self._secrets = endpoint, secrets
        self._inbox, self._attempts, self._holds = inbox, attempts, holds
        self._success_noted_at = 0.0

    def forward(self, message: Received, deadline: Deadline) -> Outcome:
        """Raises AwsFailure only where the message is to stay on the queue."""
        event_id = _event_id(message.body)
        if event_id is None:  # It must not be signed as ours.
            self._inbox.bury(message)
            return Outcome("dead_letter", "not a payhook message")
        if self._is_paused():
            return self._hold(
                message, Outcome("paused", "forwarding is paused", event_id), deadline
            )
        try:
            keyring = self._secrets.get(deadline)[0]
            if all(key.expired(deadline.clock()) for key in keyring.keys):
                keyring = self._secrets.newer_than(keyring, deadline) or keyring
            keys = keyring.valid_at(deadline.clock()).keys
        except Refused as refusal:
            return self._hold(message, Outcome("held", str(refusal), event_id), deadline)

        # Our own count: SQS's also has the receipts of a pause, and of a function that died.
        last = self._attempts.last(event_id) if message.receives > 1 else None
        body, began = message.body.encode(), deadline.clock()
        tries, waited = 0, 0
        if last and last.message_id == message.id:
            tries, waited = last.tries, last.waited_by(began)
        answer = self._endpoint.post(body, signed.headers(event_id, body, keys, began))
        if not answer.is_done and _is_probe(message):
            return Outcome("dropped", str(answer), event_id)
        attempt = Attempt(began, str(answer), "delivered", tries + 1, waited, message.id)
        if not answer.is_done and waited >= schedule.PATIENCE_SECONDS:
            self._inbox.bury(message)
            attempt = attempt._replace(result="dead_letter")
        elif not answer.is_done:
            gap = schedule.gap(attempt.tries, answer.retry_after, deadline.clock())
            attempt = attempt._replace(result="waiting", waited=waited + gap, retry_in=gap)
            with contextlib.suppress(AwsFailure):  # Then the queue's own timeout is the gap.
                self._hide(message, gap, deadline)
            self._secrets.newer_than(keyring, deadline)  # The endpoint may have a newer key.
        with contextlib.suppress(AwsFailure):  # A lost note must not deliver it again.
            self._note(event_id, attempt)
        return Outcome(
            attempt.result, attempt.answer, event_id, attempt.tries, attempt.retry_in or None
        )

    def _is_paused(self) -> bool:
        return bool(self._holds and self._holds.paused()) or self._attempts.health().paused

    def _hold(self, message: Received, outcome: Outcome, deadline: Deadline) -> Outcome:
        if _is_probe(message):  # To keep one waiting would ring an alarm.
            return outcome._replace(result="dropped")
        age = deadline.clock() - message.sent_at
        seconds = int(min(LONGEST_HOLD_SECONDS, max(schedule.FIRST_GAP_SECONDS, age / 10)))
        self._hide(message, seconds, deadline)
        return outcome._replace(retry_in=seconds)

    def _hide(self, message: Received, seconds: int, deadline: Deadline) -> None:
        """And note it, so that `payhook forward retry` can end the wait."""
        now = deadline.clock()
        self._inbox.hide(message, seconds)
        holds_to_come = (message.sent_at + _QUEUE_KEEPS_SECONDS - now) / LONGEST_HOLD_SECONDS
        can_spare = message.receives + holds_to_come + _RECEIPTS_FOR_TRIES < _RECEIPTS
        if self._holds:
            wait = Wait(message.id, int(now + seconds), message.receipt if can_spare else None)
            with contextlib.suppress(AwsFailure):  # Then it only waits its time.
                self._holds.note(wait)

    def _note(self, event_id: str, attempt: Attempt) -> None:
        self._attempts.note(event_id, attempt)
        if attempt.result != "delivered":
            self._attempts.note_failure(attempt.time, attempt.answer)
            self._success_noted_at = 0
        elif attempt.tries > 1 or attempt.time - self._success_noted_at >= _NOTE_SUCCESS_SECONDS:
            self._attempts.note_success(attempt.time)
            self._success_noted_at = attempt.time


def _is_probe(message: Received) -> bool:
    """By its attribute, which only payhook writes. No provider has a kind of this name."""
    return message.attributes.get("type", "").partition(".")[2] == probe.KIND


def _event_id(body: str) -> str | None:
    try:
        found = json.loads(body, parse_int=str, parse_float=str)["id"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return found if isinstance(found, str) and _EVENT_ID.fullmatch(found) else None
