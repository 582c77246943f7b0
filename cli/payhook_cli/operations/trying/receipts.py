"""What became of a sent callback. Its answer is 200 in any case, so this asks the table."""

import contextlib
import time
from typing import NamedTuple

from payhook import providers
from payhook.errors import AwsFailure, PayhookError
from payhook.model.event import Event
from payhook.pipeline import repeats
from payhook.pipeline.conflicts import conflict_digest
from payhook.verify.provider import Provider
from payhook.verify.verification import verify
from payhook_cli.operations import events
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.trying.sending import Callback


class Landed(NamedTuple):
    id: str
    outcome: str | None
    """Stored, duplicate, conflict or amendment. None if there is no table to ask."""


class Watch:
    """Made before the callback is sent, and asked after it."""

    def __init__(self, provider: str, callback: Callback) -> None:
        self._provider, self._target = providers.load(provider), callback.target
        self._events: list[Event] = []
        self._expected: dict[str, tuple[Landed, int]] = {}
        with contextlib.suppress(PayhookError):  # Sending does not depend on knowing.
            target = self._target
            document = callback.document or (target and vault.read(target, provider)) or {}
            keyring = self._provider.keyring(document)._replace(allowed_ips=())
            verified = verify(self._provider, callback.request, keyring, time.time())
            self._events = [each.event for each in verified]
            if target:
                self._expected = {e.id: _expect(target, self._provider, e) for e in self._events}

    def landed(self) -> list[Landed]:
        return [self._confirmed(event.id) for event in self._events]

    def _confirmed(self, event_id: str) -> Landed:
        if self._target and event_id in self._expected:
            expected, had = self._expected[event_id]
            with contextlib.suppress(AwsFailure):
                stored, conflicts = events.copies(self._target, event_id)
                if stored:
                    return Landed(event_id, "conflict") if len(conflicts) > had else expected
        return Landed(event_id, None)


def _expect(target: Target, provider: Provider, event: Event) -> tuple[Landed, int]:
    """Also how many conflicts it has."""
    stored, conflicts = events.copies(target, event.id)
    if stored is None:
        return Landed(event.id, "stored"), 0
    if news := repeats.amendment(provider, stored, event, target.store()):
        outcome = "duplicate" if target.store().get(news.id) else "amendment"
        return Landed(news.id, outcome), len(conflicts)
    is_same = stored.erased or repeats.is_other_form(provider, stored, event)
    differs = not is_same and conflict_digest(stored, event, provider.volatile)
    return Landed(event.id, "conflict" if differs else "duplicate"), len(conflicts)
