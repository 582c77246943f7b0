"""Erasing what is personal from stored events, and keeping what the money needs.

Every step can be repeated, so an erasure that was cut short is finished by running it again.
"""

import time
from collections.abc import Iterator, Sequence
from functools import partial

from payhook import providers
from payhook.aws import items
from payhook.aws.store import MAX_CONFLICTS
from payhook.model.clock import format_time
from payhook.model.event import Event
from payhook.payments.facts import Reading
from payhook.payments.links import Link
from payhook.pipeline import repeats
from payhook.pipeline.booking import Booking
from payhook.pipeline.deliver import announce, deliver
from payhook_cli.operations import events, payments
from payhook_cli.operations.events import Filter, Row, Tick, batch_erasure
from payhook_cli.operations.payments import related
from payhook_cli.operations.payments.rereading import Reread
from payhook_cli.operations.stack.target import NO_HURRY, Target
from payhook_cli.text import counted


class Chosen(list[Row]):
    """The events, oldest first, with their amendments."""

    def __init__(self, rows: Sequence[Row], noted: list[str], left: list[str]) -> None:
        super().__init__(rows)
        self.noted = noted
        """The payments whose decisions have notes."""
        self.left = left
        """A sentence for each thing that may stay behind."""


def choose(
    target: Target,
    event_ids: Sequence[str],
    wanted: Filter,
    tick: Tick = lambda: None,
    note: payments.Note = lambda _: None,
    *,
    read_all: bool = False,
) -> Chosen:
    """A wrong id stops the whole erasure."""
    left: list[str] = []
    if event_ids:
        rows = [Row.of(events.get(target, each).event) for each in event_ids]
    elif wanted.reference is None:
        rows = list(events.find(target, wanted, tick=tick))
    else:
        search = related.Search(target, wanted.providers, events.values(wanted.reference), tick)
        search.run(read_all, note)
        rows = [row for row in search.rows.values() if _is_within(wanted, row)]
        left = list(_left(search, wanted, read_all))
        if outside := len(search.rows) - len(rows):
            note(f"The other filters leave out {counted(outside, 'event')} of these orders.")
    amended = (each for row in rows for each in events.amendments(target, row.id))
    rows += [Row.of(event) for event in events.whole_events(target, amended)]
    rows = sorted({row.id: row for row in rows}.values(), key=lambda row: row.time)
    return Chosen(rows, _noted(target, rows, wanted), left)


def erase(target: Target, rows: Sequence[Row], tick: Tick = lambda: None) -> Iterator[str]:
    """Yields each event's id once nothing personal is left of it."""
    for payment_id in rows.noted if isinstance(rows, Chosen) else _noted(target, rows, Filter()):
        target.store().payments.erase_notes(payment_id)
    readers = {name: related.rereader(target, name) for name in {row.provider for row in rows}}
    # An old conflict may hold news of the money. It becomes an amendment before it goes.
    rereads = [readers[row.provider](row.id)[::-1] for row in rows]
    # All are booked first, so that a reference crosses its link before the link loses it.
    for reread in (reread for found in rereads for reread in found):
        _book(target, reread)
        tick()
    batch_erasure.erase_items(
        target, [row for row in rows if row.provider in batch_erasure.PROVIDERS], tick
    )
    for row, found in zip(rows, rereads, strict=True):
        for reread in found:
            _erase(target, reread)
        yield row.id


def _noted(target: Target, rows: Sequence[Row], wanted: Filter) -> list[str]:
    held = list(payments.holding(target, events.whole_events(target, (row.id for row in rows))))
    if wanted.reference or wanted.object:  # One that was recorded by hand has no event.
        held += payments.find(target, payments.Filter(*wanted))
    return sorted({row.payment.id for row in held if row.stored.notes})


def _is_within(wanted: Filter, row: Row) -> bool:
    return (
        wanted._replace(reference=None).matches(row)
        and events.allows(wanted.object, row.subject)
        and row.time >= format_time(wanted.since or 0)
        and (wanted.until is None or row.time < format_time(wanted.until))
    )


def _left(search: related.Search, wanted: Filter, read_all: bool) -> Iterator[str]:
    for reference in events.values(wanted.reference):
        if reference not in search.matched:
            yield f"Nothing has the reference {reference}. It must match whole, in its letter case."
    for event_id in search.doubts:
        yield f"{event_id} holds a reference, and may be another order's. Erase it by its id."
    for payment_id, row in () if read_all else search.payments.items():
        if any("too_many_facts" in each.about.review for each in row.stored.readings()):
            yield f"{payment_id} has more events than it lists. Add --read-all to find them."


def _book(target: Target, reread: Reread) -> None:
    """What it says of the money is in its payments before its body goes."""
    store = target.store()
    stored = store.get(reread.event_id)
    if not stored or stored.event.erased:
        return
    if stored.pending:  # It was answered 200, so the consumer gets it whole.
        deliver(stored.event, target.queue(), store, NO_HURRY)
    told = {row.payment.id: row.stored.version for row in payments.holding(target, [stored.event])}
    booking = Booking(stored.event, store, None)
    booking.readings = list(reread.readings)
    booking.run()
    for held in booking.payments.values():
        # One from before payments may lack events still, so it is left for the rebuild to send.
        if held.version != told.get(held.id) and not reread.predates_payments:
            announce(held, target.queue(), store, NO_HURRY)
        elif store.payments.is_misfiled(held, held.fold()):
            store.payments.refile(held, held.fold(), time.time())


def _erase(target: Target, reread: Reread) -> None:
    store, event_id = target.store(), reread.event_id
    if stored := store.get(event_id):
        event = stored.event
        for about in (each.about for each in reread.readings if each.about.names != "payment"):
            store.links.rewrite(event.provider, about.provider_id, partial(_without, event_id))
        if not event.erased:
            if event.batch and event.provider not in batch_erasure.PROVIDERS:
                batch_erasure.erase_whole(target, event.batch)
            _blank(target, event, reread.reading)
    # Last, since no new conflict is kept once the event is marked.
    for slot in range(MAX_CONFLICTS) if events.conflicts(target, event_id) else ():
        store.bodies.delete(items.key(event_id, f"conflict#{slot}"))


def _without(event_id: str, link: Link) -> Link:
    """Without the reference that this event gave it."""
    its_own = {each for each in link.said if each.event_id == event_id}
    bare = {r._replace(about=r.about._replace(reference=None, reference_rank=0)) for r in its_own}
    return link._replace(said=link.said - its_own | bare)


def _blank(target: Target, event: Event, reading: Reading | None) -> None:
    mark = repeats.erasure(providers.load(event.provider), event, reading, format_time(time.time()))
    summary = event.summary._replace(reference=None)
    target.store().blank(event._replace(summary=summary, body=b"{}", erased=mark))
