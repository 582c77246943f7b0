"""Posting a stack's events to a developer's app, from the table. It changes nothing in AWS."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from payhook.aws.parallel import each
from payhook.errors import BadSecret
from payhook.model import message
from payhook.model.clock import format_time, parse_time
from payhook.model.event import Event
from payhook.payments.payment import Payment
from payhook.verify.keys import Keyring
from payhook.web import schedule, signed
from payhook.web.endpoint import Answer, Endpoint
from payhook_cli import files
from payhook_cli.operations import events, payments
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.secrets.secret_documents import read_secrets_file
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput

# An event is stamped on arrival, and reaches the index only after its function has stored it.
_LOOK_BACK_SECONDS = 60


class Tried(NamedTuple):
    time: float
    row: events.Row
    answer: Answer
    retry_in: int | None
    """None if it is done, or has been given up."""


class _Retry(NamedTuple):
    at: float = 0
    tries: int = 0
    waited: int = 0


def state_file(target: Target, url: str) -> Path:
    """One for each table and app."""
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
    name = hashlib.sha256(f"{target.title} {target.outputs['TableName']} {url}".encode())
    return home / "payhook" / f"forward-{name.hexdigest()[:16]}.json"


def signing_keys(target: Target, secrets_file: Path | None) -> Keyring:
    name = signed.FORWARD.name
    document = (
        read_secrets_file(secrets_file).get(name) if secrets_file else vault.read(target, name)
    )
    if document is None:
        raise BadSecret(
            f"{secrets_file or target.name} has no secret named forward; "
            "`payhook secret generate forward` makes one"
        )
    return signed.FORWARD.keyring(document).valid_at(time.time())


class Follower:
    """It keeps its place in a file: the time before which all is done, and what is done since."""

    def __init__(
        self,
        target: Target,
        url: str,
        keyring: Keyring,
        state: Path,
        since: float | None = None,
        clock: Callable[[], float] = time.time,
        until: float | None = None,
    ) -> None:
        self._target, self._endpoint, self._keyring = target, Endpoint(url), keyring
        self._state, self._clock, self._until = state, clock, until
        self._providers = vault.providers_in_use(target)
        self._retries: dict[str, _Retry] = {}
        self._done: dict[str, str] = {}
        self.since = clock() if since is None else since
        if since is None and state.exists():
            self._load()
        self._save()

    @property
    def has_ended(self) -> bool:
        return self._until is not None and self.since >= self._until

    def poll(self) -> Iterator[Tried]:
        """Each event that is due, in order within its object."""
        horizon = self._clock() - _LOOK_BACK_SECONDS
        objects: dict[tuple[str, str], list[events.Row]] = {}
        for row in events.find(
            self._target, events.Filter(self._providers, self.since, self._until)
        ):
            if row.id not in self._done:
                objects.setdefault((row.provider, row.subject or row.id), []).append(row)
        while due := [rows for rows in objects.values() if rows and self._is_due(rows[0])]:
            for rows, tried in zip(due, each(self._try, [rows[0] for rows in due]), strict=True):
                if rows[0].id in self._done:
                    del rows[0]
                if tried:
                    yield tried
            self._save()
        waiting = (parse_time(rows[0].time) for rows in objects.values() if rows)
        self.since = max(self.since, min([horizon, *waiting]))
        self._done = {i: at for i, at in self._done.items() if at >= format_time(self.since)}
        self._save()

    def _is_due(self, row: events.Row) -> bool:
        return self._retries.get(row.id, _Retry()).at <= self._clock()

    def _try(self, row: events.Row) -> Tried | None:
        stored, retry = self._target.store().get(row.id), self._retries.pop(row.id, _Retry())
        if stored is None:  # It has expired.
            self._done[row.id] = row.time
            return None
        if stored.pending:  # Its facts may not be in its payment yet.
            self._retries[row.id] = retry._replace(at=self._clock() + 1)
            return None
        began = self._clock()
        for event, payment in self._messages(stored.event):
            body = message.render(event, payment=payment._asdict() if payment else None).encode()
            headers = signed.headers(event.id, body, self._keyring.keys, self._clock())
            if not (answer := self._endpoint.post(body, headers)).is_done:
                break
        if answer.is_done or retry.waited >= schedule.PATIENCE_SECONDS:
            self._done[row.id] = row.time
            return Tried(began, row, answer, None)
        gap = schedule.gap(retry.tries + 1, answer.retry_after, self._clock())
        self._retries[row.id] = _Retry(self._clock() + gap, retry.tries + 1, retry.waited + gap)
        return Tried(began, row, answer, gap)

    def _messages(self, event: Event) -> Iterator[tuple[Event, Payment | None]]:
        """Its own, and one for each further payment that it is in, as an invoice's reference is."""
        (own,) = payments.of_events(self._target, [event])
        yield event, own
        for payment, stored in payments.holding(self._target, [event]):
            is_in_it = any(reading.event_id == event.id for reading in stored.readings())
            if is_in_it and not (own and own.id == payment.id):
                yield payment.announcement(format_time(self._clock())), payment

    def _load(self) -> None:
        saved = files.read_object(self._state)
        try:
            self.since = parse_time(saved["since"])
            self._done = {event_id: str(at) for event_id, at in saved["done"].items()}
        except (KeyError, TypeError, ValueError, AttributeError):
            raise BadInput(
                f"{self._state} is not a file that `payhook forward` wrote; "
                "name another with --state, or start it again with --since"
            ) from None

    def _save(self) -> None:
        if self._until is not None:  # Or the next run would post all that came after the period.
            return
        self._state.parent.mkdir(parents=True, exist_ok=True)
        saved = {"since": format_time(self.since), "done": self._done}
        files.write_text(self._state, json.dumps(saved) + "\n")
