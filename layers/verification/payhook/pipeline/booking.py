"""Putting an event into every payment that it bears on, by name or through a link."""

from payhook import providers
from payhook.aws.deadline import Deadline
from payhook.aws.payment_items import StoredPayment
from payhook.aws.store import Store
from payhook.errors import OutOfTime
from payhook.model.event import Event
from payhook.payments import links
from payhook.payments.facts import Reading
from payhook.payments.links import Link
from payhook.payments.payment import payment_id
from payhook.pipeline.readings import read_all


class Booking:
    """Every step is safe to repeat, and the event stays pending until all are done and told."""

    def __init__(
        self, event: Event, store: Store, deadline: Deadline | None, *, is_replay: bool = False
    ) -> None:
        self._is_replay = is_replay
        self._event, self._store, self._deadline = event, store, deadline
        self.readings = read_all(providers.load(event.provider), event)
        self.payments: dict[str, StoredPayment] = {}
        """By the provider's id, each with this event in it."""
        self.own: str | None = None
        """The one that the event's own message carries."""

    def run(self) -> None:
        # First, since a payment takes an event only once, and not in place of its own reading.
        for reading in self.readings:
            if reading.about.names == "payment":
                self._add(reading)
        followed = {side.id: self._follow(side) for side in links.sides(self.readings)}
        if self.readings and (about := self.readings[0].about).names != "link":
            leads_to = followed[about.provider_id].leads_to if about.names == "either" else ()
            self.own = min(leads_to, default=about.provider_id)

    def _follow(self, side: Link) -> Link:
        provider = self._event.provider
        self._check_time()
        link = self._store.links.add(provider, side)
        strays = [each for each in side.said if each.about.names == "either"]
        if strays and not link.leads_to:
            self._add(strays[0])
            # An event that showed it to be a link just now may have found no stray to retire.
            link = self._store.links.get(provider, side.id).joined(side)
        for pair in link.pairs(side):
            self._add(pair)
        if marker := link.retirement():
            self._check_time()
            if stray := self._store.payments.retire(payment_id(provider, link.id), marker):
                self.payments[link.id] = stray
        return link

    def _add(self, reading: Reading) -> None:
        provider_id = reading.about.provider_id
        known = self.payments.get(provider_id)
        if known and reading.event_id in {each.event_id for each in known.readings()}:
            return
        if self.payments:
            self._check_time()
        its_id = payment_id(self._event.provider, provider_id)
        self.payments[provider_id] = self._store.payments.add(
            its_id, reading, self._event.time, is_replay=self._is_replay
        )

    def _check_time(self) -> None:
        if self._deadline and not self._deadline.allows_call():
            raise OutOfTime
