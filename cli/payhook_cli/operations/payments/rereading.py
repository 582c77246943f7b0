"""Reading a stored event again with today's code, under the settings that hold for it."""

import contextlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from payhook.aws import ConditionFailed, call, items
from payhook.errors import Refused
from payhook.model import exactjson
from payhook.model.event import Event
from payhook.model.request import Request
from payhook.model.settings import KEPT, Settings
from payhook.payments.facts import Reading
from payhook.pipeline import repeats
from payhook.pipeline.readings import read_all
from payhook.providers import paypal
from payhook.verify.keys import Key
from payhook.verify.provider import Provider
from payhook_cli.operations import events
from payhook_cli.operations.secrets import setting_changes, vault
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure


class Reread(NamedTuple):
    event_id: str
    time: str
    reading: Reading | None
    """What it says of its own payment."""
    changes: dict[str, str]
    """The event's attributes that are no longer as stored."""
    is_new: bool = False
    """An amendment that was made from a conflict just now."""
    kept_as_test: bool = False
    is_erased: bool = False
    predates_payments: bool = False
    readings: tuple[Reading, ...] = ()
    """One for each payment or link that it speaks of."""
    amends: str | None = None
    under_other_settings: bool = False
    """It keeps a setting that the secret no longer has."""
    was_stale: bool = False
    """A function stored it under settings that had been changed by then."""


class Rereader:
    def __init__(
        self,
        target: Target,
        provider: Provider,
        *,
        dry_run: bool,
        tests_may_become_live: bool,
        override_settings: bool = False,
    ) -> None:
        self._target, self._provider, self._store = target, provider, target.store()
        self._dry_run, self._tests_may_become_live = dry_run, tests_may_become_live
        self._override = override_settings
        try:
            document = vault.read(target, provider.name)
        except vault.ScheduledForDeletion:
            document = None
        self._keyring = None if document is None else provider.keyring(document)

    def __call__(self, event_id: str) -> list[Reread]:
        """The event, and each of its conflicts that has become an amendment."""
        stored, conflicts = events.copies(self._target, event_id)
        return self.of(stored, conflicts) if stored else []

    def of(self, stored: Event, conflicts: Sequence[Event], *, look: bool = False) -> list[Reread]:
        """The same, from what has been read already. With `look`, no amendment is stored."""
        made = (self._amendment(stored, conflict, look or self._dry_run) for conflict in conflicts)
        return [self._reread(stored), *(self._reread(a)._replace(is_new=True) for a in made if a)]

    def todays_settings(self) -> list[object]:
        """All that it takes from the secret, which is no key."""
        if (keyring := self._keyring) is None:
            return []
        of_keys = ((k.label, keyring.settings_of(k), self._is_simulator(k)) for k in keyring.keys)
        return [keyring.settings, *of_keys]

    @cached_property
    def setting_changes(self) -> list[setting_changes.Change]:
        return setting_changes.read(self._target, self._provider)

    def save(self, reread: Reread) -> None:
        """A setting that was filled in stays with the event from now on, as if it came under it."""
        with contextlib.suppress(ConditionFailed):  # It has expired, or been erased, since.
            call(
                self._target.client("dynamodb"),
                "update_item",
                TableName=self._target.outputs["TableName"],
                Key=items.key(reread.event_id),
                ConditionExpression="attribute_exists(erased)"
                if reread.is_erased
                else "attribute_exists(pk) AND attribute_not_exists(erased)",
                UpdateExpression="SET " + ", ".join(f"#{n} = :{n}" for n in reread.changes),
                ExpressionAttributeNames={f"#{name}": name for name in reread.changes},
                ExpressionAttributeValues={f":{n}": {"S": v} for n, v in reread.changes.items()},
            )

    def _reread(self, stored: Event) -> Reread:
        arrived = self._as_it_arrived(stored)
        event, today, kept_as_test = self._settled(arrived)
        before, after = items.from_event(stored), items.from_event(event)
        changes = {n: after[n]["S"] for n in ("settings", "summary") if after[n] != before.get(n)}
        readings = read_all(self._provider, event)
        kept = {name for name in KEPT if _of(event.settings, name) != _of(today, name)}
        if event.summary.live is False or _of(event.settings, "live") is False:
            kept.discard("live")  # Only the other flag makes a test live.
        return Reread(
            event.id,
            event.time,
            next((each for each in readings[:1] if each.about.names != "link"), None),
            changes,
            kept_as_test=kept_as_test and bool(readings),
            is_erased=bool(event.erased),
            predates_payments=stored.settings is None,
            readings=tuple(readings),
            amends=event.amends,
            under_other_settings=bool(readings and kept.intersection(self._provider.settings)),
            was_stale=arrived.settings != stored.settings,
        )

    def _as_it_arrived(self, event: Event) -> Event:
        """Under what the secret held at that time, and not what a warm function remembered."""
        if event.settings is None:
            return event
        label = event.verification.key
        held = setting_changes.held_at(self.setting_changes, event.time, label, event.settings)
        if held.live != event.settings.live:
            said = self._says_live(event)
            live = said if said is False or held.live is None else held.live
            event = event._replace(summary=event.summary._replace(live=live))
        return event._replace(settings=held)

    def _settled(self, event: Event) -> tuple[Event, Settings, bool]:
        """Also its key's settings today, and whether it stays a test only because it was one."""
        then, keys = event.settings or Settings(), self._keys(event)
        today = self._today(keys, then)
        settings = today if self._override else _filled_in(then, today)
        if event.erased and not event.erased.by_capture and then.capture:
            settings = settings._replace(capture=then.capture)  # Its facts are those of that mode.
        kept_as_test = False
        if False in (event.summary.live, then.live):
            if then.simulated or any(map(self._is_simulator, keys)):
                settings = settings._replace(live=False, simulated=True)
            elif self._may_be_simulated(then, keys):
                settings = settings._replace(live=False)
            elif today.live is not False and (said := self._says_live(event)) is not False:
                # A route that took a sandbox's key before the live one holds tests that say
                # nothing of it.
                kept_as_test = not self._tests_may_become_live
                settings = settings._replace(live=False if kept_as_test else today.live)
                if not kept_as_test:
                    event = event._replace(summary=event.summary._replace(live=today.live or said))
        return event._replace(settings=_with_notes(settings, then, today)), today, kept_as_test

    def _keys(self, event: Event) -> list[Key]:
        keys = self._keyring.keys if self._keyring else ()
        return [key for key in keys if key.label == event.verification.key]

    def _today(self, keys: Sequence[Key], then: Settings) -> Settings:
        if self._keyring is None:
            return then
        found = set(map(self._keyring.settings_of, keys))
        return found.pop() if len(found) == 1 else self._keyring.settings.with_key(then.own())

    def _is_simulator(self, key: Key) -> bool:
        is_paypal = self._provider.name == paypal.PROVIDER.name
        return is_paypal and key.material.partition(b"|")[0] == paypal.SIMULATOR_ID

    def _may_be_simulated(self, then: Settings, keys: Sequence[Key]) -> bool:
        """Before the simulator's events had their mark, they were only tests by their key."""
        return (
            self._provider.name == paypal.PROVIDER.name
            and then.own().live is False
            and not any(key.settings.live for key in keys)
        )

    def _says_live(self, event: Event) -> bool | None:
        """What the request itself said, which the stored summary has mixed with a setting."""
        if not event.is_json:
            return None
        if event.erased or (event.settings and event.settings.live is None):
            return event.summary.live
        try:
            request = Request(events.received_bytes(self._target, event))
        except Failure:  # Its batch was not kept: there is only the summary to go by.
            return event.summary.live
        payload = event.payload() if event.batch else exactjson.at(request.parse()[0], event.path)
        change = self._provider.describe(payload, request)
        return change.summary.live if change else None

    def _amendment(self, stored: Event, conflict: Event, only_look: bool) -> Event | None:
        try:
            if self._provider.check and conflict.is_json:
                self._provider.check(conflict.payload(), conflict.verification.covers == "body")
        except Refused:
            return None
        news = repeats.amendment(self._provider, stored, conflict, self._store)
        if news is None or self._store.get(news.id):
            return None
        news = self._settled(self._as_it_arrived(news))[0]
        if only_look:
            return news
        put, earlier = self._store.add_amendment(news)
        return None if earlier else put


def _filled_in(then: Settings, today: Settings) -> Settings:
    """A setting stays, one that was unset is filled in, and an account that was added counts."""
    settings = today._replace(**then.given())
    if then.accounts and today.accounts:
        return settings._replace(accounts=tuple(dict.fromkeys(then.accounts + today.accounts)))
    return settings


def _with_notes(settings: Settings, then: Settings, today: Settings) -> Settings:
    own = (today.own(), then.own())
    given = settings.given()
    return settings._replace(
        of_key=tuple(n for n in given if any(_of(each, n) == _of(settings, n) for each in own)),
        overruled=then.overruled or given != _filled_in(then, settings).given(),
    )


def _of(settings: Settings | None, name: str) -> object:
    """The order of accounts means nothing."""
    value = getattr(settings, name, None)
    return frozenset(value) if isinstance(value, tuple) else value
