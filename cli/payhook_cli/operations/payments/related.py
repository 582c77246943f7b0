"""All the events of an order: those of its payments, and those that only name it or them."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

from payhook import providers
from payhook.aws import Item, items, links
from payhook.aws.parallel import each
from payhook.model.event import Event, object_key, safe_subject
from payhook.model.settings import Settings
from payhook.payments.facts import Reading
from payhook.pipeline import mentions
from payhook_cli.operations import events, payments
from payhook_cli.operations.events import Row, Tick
from payhook_cli.operations.payments.rereading import Rereader
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

_Id = tuple[str, str]  # A provider, and its id of something.


def rereader(target: Target, name: str) -> Rereader:
    return Rereader(target, providers.load(name), dry_run=False, tests_may_become_live=False)


class Search:
    """Each find can name more, so it goes on until a round brings nothing new."""

    def __init__(
        self, target: Target, names: Sequence[str], references: Sequence[str], tick: Tick
    ) -> None:
        self._target, self._references, self._tick = target, set(references), tick
        self._names = tuple(names or (*providers.names(), *target.senders()))
        self._rereader = cache(partial(rereader, target))
        self._ids: set[_Id] = set()  # Of its payments, and of the links to them.
        self._near: set[_Id] = set()  # Of their charges, refunds, orders and the like.
        self._asked: set[_Id] = set()
        self._candidates: dict[str, Event] = {}
        self._doubts: set[str] = set()
        self.rows: dict[str, Row] = {}
        self.payments: dict[str, payments.Row] = {}
        self.matched: set[str] = set()
        """The references that something has."""

    @property
    def doubts(self) -> list[str]:
        """Events in no payment that have a reference in a place of unknown meaning."""
        return sorted(self._doubts - self.rows.keys())

    def run(self, read_all: bool, note: payments.Note) -> None:
        target = self._target
        try:
            self._add_candidates(self._filed_under(self._references))
        except indexes.NotReady as absent:
            read_all = True
            note(f"This reads every event, because {absent.message}.")
        self._add_payments(
            row
            for row in payments.holding(target, list(self._candidates.values()))
            if any(each.about.reference in self._references for each in row.stored.readings())
        )
        pending = indexes.merged(target, "pending", items.pending_keys())
        self._add_candidates(row["pk"]["S"] for row in pending)
        wanted = payments.Filter(self._names, reference=tuple(self._references))
        self._add_payments(payments.find(target, wanted))
        unfiled = self._names if read_all else self._with_older_events()
        if unfiled and not read_all:
            note(
                f"This must read the older events of {', '.join(unfiled)} one by one: "
                "an earlier release stored them, and no index has their references."
            )
        known = -1
        while known != len(self._ids) + len(self._near):
            self._follow_indexes(use_listed=not read_all)
            known = len(self._ids) + len(self._near)
            for name in unfiled:
                for event in self._oldest(name, read_all):
                    self._consider(event)

    def _follow_indexes(self, use_listed: bool) -> None:
        target = self._target
        followed: set[_Id] = set()
        while True:
            for event in self._candidates.values():
                self._consider(event)
            ids, new = self._ids - followed, (self._ids | self._near) - self._asked
            if not (ids or new):
                return
            followed |= ids
            self._asked |= new
            self._add_payments(payments.named_or_linked(target, ids))
            for item in indexes.fetch(target, (links.key(*pair) for pair in ids)):
                self._add_candidates(said.event_id for said in links.to_link("", item).said)
            history = indexes.merged(target, "object", [object_key(*pair) for pair in new])
            self._add_candidates(row["pk"]["S"] for row in history)
            if use_listed:
                self._add_candidates(self._filed_under(its_id for _, its_id in new))

    def _add_payments(self, found: Iterable[payments.Row]) -> None:
        for row in found:
            self.payments[row.payment.id] = row
            self.matched.add(row.payment.reference or "")  # A decision may have given it.
            for reading in row.stored.readings():
                self._learn(row.payment.provider, reading)
            members = filter(None, (reading.event_id for reading in row.stored.readings()))
            for event in events.whole_events(self._target, members):
                self._candidates[event.id], self.rows[event.id] = event, Row.of(event)

    def _add_candidates(self, ids: Iterable[str | None]) -> None:
        new = (i for i in ids if i and i.rpartition("_")[0] in self._names)
        found = events.whole_events(self._target, set(new) - self._candidates.keys())
        self._candidates |= {event.id: event for event in found}

    def _consider(self, event: Event) -> None:
        self._tick()
        name, own = event.provider, event.summary.reference
        reread = self._rereader(name).of(event, (), look=True)[0]
        if settings := reread.changes.get("settings"):  # They say where the reference stands.
            event = event._replace(settings=Settings.from_json(json.loads(settings)))
        ours = [reading for reading in reread.readings if self._is_ours(name, reading)]
        if reread.readings and not ours and own not in self._references:
            return
        mentioned = [] if event.erased else mentions.every(event)
        named = {(name, safe_subject(its)) for its in (event.subject, *mentioned) if its}
        given = {own, *(reading.about.reference for reading in ours)}
        matched = self._references & (given if reread.readings else {own, *mentioned})
        if ours or matched or (own is None and named & (self._ids | self._near)):
            self.rows[event.id] = Row.of(event)
            self.matched |= matched
        elif any(json.dumps(its).encode() in event.body for its in self._references):
            self._doubts.add(event.id)
        for reading in ours:
            self._learn(name, reading)
        if ours and len(ours) == len(reread.readings):  # Or it names other orders' payments too.
            self._near |= named

    def _is_ours(self, name: str, reading: Reading) -> bool:
        about = reading.about
        return (
            about.reference in self._references
            or any((name, its) in self._ids for its in (about.provider_id, *about.links))
            or (about.names == "either" and (name, about.provider_id) in self._near)
        )

    def _learn(self, name: str, reading: Reading) -> None:
        self._ids |= {(name, its) for its in (reading.about.provider_id, *reading.about.links)}

    def _filed_under(self, named: Iterable[str]) -> list[str]:
        rows = indexes.merged(self._target, "listed", [mentions.key(its) for its in named])
        return [row["pk"]["S"] for row in rows]

    def _with_older_events(self) -> tuple[str, ...]:
        def has_any(name: str) -> bool:
            return next(self._oldest(name, read_all=False, size=1), None) is not None

        found = each(has_any, self._names)
        return tuple(name for name, has in zip(self._names, found, strict=True) if has)

    def _oldest(self, name: str, read_all: bool, size: int = 100) -> Iterator[Event]:
        """Up to the first `size` in a row that were filed: two releases overlap in an update."""
        target = self._target
        rows = indexes.merged(target, "timeline", items.timeline_keys(name), page_size=size)
        for chunk in indexes.chunks(rows, size):
            found = list(indexes.fetch(target, (items.key(row["pk"]["S"]) for row in chunk)))
            wanted = [i for i in found if read_all or _is_older(i)]
            if found and not wanted:
                return
            yield from (held.event for held in map(target.store().opened, wanted) if held)


def _is_older(item: Item) -> bool:
    """An event is filed when its pending mark is cleared."""
    return "settings" not in item or not ("filed" in item or "pending" in item)
