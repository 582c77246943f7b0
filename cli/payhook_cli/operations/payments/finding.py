"""Finding payments: by an id, by a reference, or in a list. It says when it has no index to use."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias, get_args

from payhook import providers
from payhook.aws import Item, links, payment_items
from payhook.aws.payment_items import List, StoredPayment
from payhook.model.clock import format_time
from payhook.model.event import Event, safe_subject
from payhook.payments.facts import About
from payhook.payments.payment import OPEN, Payment, PaymentState, payment_id
from payhook.pipeline.readings import read, read_all
from payhook_cli.operations import events
from payhook_cli.operations.events import Tick, Values, allows, values
from payhook_cli.operations.payments import audit
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput, Failure

# An event's outcomes, where a payment's states have other names.
STATES = {"succeeded": "paid", "refunded": "returned"}
# A subscription's payments that are open or in review are looked for among this many of those.
MOST_LISTED = 500
COUNTS_AGAIN = (
    "It was dismissed, and has left review since, so it counts again. Undo whatever you booked "
    "by hand for it, and then run payhook payments dismiss once more."
)
_LISTS: tuple[List, ...] = ("review", "dismissed", "disputed", "open")

# Told, in a sentence, when a search is slow or may have missed something.
Note: TypeAlias = Callable[[str], None]


class NoSuchPayment(Failure):
    pass


class Row(NamedTuple):
    payment: Payment
    stored: StoredPayment

    @property
    def is_dismissed(self) -> bool:
        return self.stored.belongs_in(self.payment) == "dismissed"

    @property
    def counts_again(self) -> bool:
        """It left review after it was dismissed, and may have been booked by hand meanwhile."""
        return not self.payment.review and self.stored.belongs_in(self.payment) == "review"

    @property
    def needs_a_look(self) -> bool:
        return bool(self.payment.review) or self.counts_again

    def flat(self) -> dict[str, object]:
        ids = sorted(each.event_id for each in self.stored.readings() if each.event_id)
        return {
            **self.payment._asdict(),
            "provider": self.payment.provider,
            "time": self.stored.received,
            "dismissed": self.is_dismissed,
            "counts_again": self.counts_again,
            "event_ids": ids,
            "decisions": [each.flat() for each in audit.noted(self.stored)],
        }


class Filter(NamedTuple):
    """A payment's time is that of its first event."""

    providers: tuple[str, ...] = ()
    since: float | None = None
    until: float | None = None
    type: Values = None
    outcome: Values = None
    object: Values = None
    reference: Values = None
    state: Values = None
    direction: Values = None
    review: bool = False
    stuck: float | None = None
    """Seconds since it began, for one that is still pending or partial."""
    customer: Values = None
    decided: bool = False
    """It has a decision, even one that was undone."""
    disputed: bool = False
    """It has a dispute that is still open."""

    @property
    def is_listed(self) -> bool:
        """Whether all that match stand in the `listed` index."""
        return self.review or self.disputed or self.stuck is not None

    def allows_time(self, began: str) -> bool:
        return (
            began >= format_time(self.since or 0)
            and (self.until is None or began < format_time(self.until))
            and (self.stuck is None or began <= format_time(max(0, time.time() - self.stuck)))
        )

    def matches(self, row: Row) -> bool:
        payment = row.payment
        return (
            (not self.providers or payment.provider in self.providers)
            and self.allows_time(row.stored.received)
            and (self.type is None or self._has_type(row))
            and payment.state in self.states
            and allows(self.direction, payment.direction)
            and allows(self.reference, payment.reference)
            and allows(self.customer, payment.customer)
            and (not self.review or row.needs_a_look)
            and (not self.decided or bool(row.stored.decisions()))
            and (not self.disputed or bool(Decimal(payment.disputed)))
        )

    @property
    def states(self) -> set[str]:
        """Those that `state`, `outcome` and `stuck` all allow."""
        by_outcome = tuple(STATES.get(each, each) for each in values(self.outcome)) or None
        possible = get_args(PaymentState) if self.stuck is None else OPEN
        return {each for each in possible if allows(self.state, each) and allows(by_outcome, each)}

    def _has_type(self, row: Row) -> bool:
        kinds = {each.kind for each in row.stored.readings()}
        return any(allows(self.type, kind, f"{row.payment.provider}.{kind}") for kind in kinds)


def names(target: Target | None = None) -> list[str]:
    """The providers whose events can be about money. Only a stack knows its custom senders."""
    senders = target.senders() if target else []
    return [name for name in providers.names() if providers.load(name).facts] + senders


def find(
    target: Target,
    wanted: Filter,
    *,
    newest_first: bool = False,
    tick: Tick = lambda: None,
    note: Note | None = None,
) -> Iterator[Row]:
    if wanted.object is not None:
        chosen = list(dict.fromkeys(wanted.providers or names(target)))
        rows = (r for each in values(wanted.object) for r in _by_object(target, chosen, each, note))
        yield from filter(wanted.matches, {row.payment.id: row for row in rows}.values())
        return
    index, found = indexed(target, wanted, newest_first, note)
    if note and wanted.customer is not None and index == "timeline":
        note("No index holds customers, so this reads every payment of the period. Use --since.")
    for row in by_ids(target, (item["pk"]["S"] for item in found)):
        tick()
        if wanted.matches(row):
            yield row


def indexed(
    target: Target,
    wanted: Filter,
    newest_first: bool,
    note: Note | None,
    before: float | None = None,
    page_size: int = 100,
) -> tuple[str, Iterator[Item]]:
    """The index, and its rows among which the matching payments stand.

    While the lists cannot be read the timeline stands in, if there is someone to tell.
    """

    def read_from(narrowed: Filter) -> tuple[str, Iterator[Item]]:
        index, keys, since, until = index_for(narrowed, target)
        until = min((each for each in (until, before) if each is not None), default=None)
        return index, indexes.merged(target, index, keys, since, until, newest_first, page_size)

    try:
        return read_from(wanted)
    except indexes.NotReady as absent:
        if note is None:
            raise
        note(f"This looks at one payment after another, because {absent.message}.")
        return read_from(wanted._replace(review=False, stuck=None, disputed=False))


def index_for(
    wanted: Filter, target: Target | None = None
) -> tuple[str, list[str], float | None, float | None]:
    """The index, its keys and the period in which the matching payments stand."""
    since, until = wanted.since, wanted.until
    if wanted.reference is not None:
        index, keys = "object", [payment_items.reference_key(r) for r in values(wanted.reference)]
    elif wanted.decided:
        index, keys, since, until = "timeline", [audit.KEY], None, None
    elif wanted.is_listed:
        # A payment stands only in the first of the lists that it fits.
        lists = _LISTS[: 2 if wanted.review else 3 if wanted.disputed else None]
        index, keys = "listed", [key for name in lists for key in payment_items.list_keys(name)]
        since = until = None
    else:
        chosen = dict.fromkeys(wanted.providers or names(target))
        index, keys = "timeline", [k for name in chosen for k in payment_items.timeline_keys(name)]
    return index, keys, since, until


def listing(
    target: Target, wanted: Filter, tick: Tick = lambda: None, note: Note | None = None
) -> Iterator[Row]:
    """Newest first. Where it must ask provider by provider, it asks only those that are in use."""
    by_provider = wanted.object is None and wanted.reference is None
    if by_provider and not (wanted.providers or wanted.is_listed or wanted.decided):
        wanted = wanted._replace(providers=vault.providers_in_use(target))
    return find(target, wanted, newest_first=True, tick=tick, note=note)


def by_ids(target: Target, ids: Iterable[str]) -> Iterator[Row]:
    return (Row(stored.fold(), stored) for stored in unfolded(target, ids))


def unfolded(target: Target, ids: Iterable[str]) -> Iterator[StoredPayment]:
    return map(payment_items.to_stored, indexes.fetch(target, map(payment_items.key, ids)))


def search(target: Target, text: str, note: Note | None = None) -> list[Row]:
    """By whatever a person has: a payment's id, an event's, one of the provider's, a reference."""
    rows: list[Row] = []
    if events.ID.fullmatch(its_id := text.strip().lower()):
        rows += by_ids(target, [its_id])
        if stored := target.store().get(its_id):
            rows += by_ids(target, filter(None, _own_ids(target, [stored.event])))
            rows = rows or list(holding(target, [stored.event]))
    if text and not rows:
        rows += find(target, Filter(reference=text))
        rows += _by_object(target, names(target), text, note, may_be_subscription=not rows)
    return list({row.payment.id: row for row in rows}.values())


def get(target: Target, text: str, note: Note | None = None) -> Row:
    rows = search(target, text, note)
    if not rows:
        raise NoSuchPayment(f"{target.name} has no payment {text}")
    if len(rows) > 1:
        ids = ", ".join(row.payment.id for row in rows[:5])
        option = "--reference" if rows[0].payment.reference == text else "--object"
        raise BadInput(
            f"{len(rows)} payments match {text}; name one by its id, such as {ids}. "
            f"payhook payments list {option} shows them all"
        )
    return rows[0]


def get_all(target: Target, texts: Iterable[str], note: Note | None = None) -> list[Row]:
    """Every one is looked up first, so that a wrong one stops the whole command."""
    rows = [get(target, text, note) for text in texts]
    return list({row.payment.id: row for row in rows}.values())


def in_review_for(target: Target, codes: Sequence[str], note: Note | None = None) -> list[Row]:
    """For these reasons alone, and not dismissed."""
    rows = (row for row in find(target, Filter(review=True), note=note) if row.payment.review)
    return [row for row in rows if {*row.payment.review} <= {*codes} and not row.is_dismissed]


def id_of(event: Event) -> str | None:
    """The payment that it names itself. `holding` follows links too."""
    about = _about(event)
    return payment_id(event.provider, about.provider_id) if about else None


def of_events(target: Target, found: Sequence[Event]) -> list[Payment | None]:
    """Each one's payment as it is now, if that holds the event. It writes nothing."""
    ids = _own_ids(target, found)
    held = {
        (row.payment.id, reading.event_id): row.payment
        for row in by_ids(target, dict.fromkeys(filter(None, ids)))
        for reading in row.stored.readings()
    }
    return [held.get((its_id or "", event.id)) for its_id, event in zip(ids, found, strict=True)]


def holding(target: Target, found: Iterable[Event]) -> Iterator[Row]:
    """Every payment that these events speak of, by name or through a link."""
    named = (
        (event.provider, reading.about.provider_id)
        for event in found
        for reading in read_all(providers.load(event.provider), event)
    )
    return named_or_linked(target, named)


def named_or_linked(target: Target, named: Iterable[tuple[str, str]]) -> Iterator[Row]:
    """The payments that have, or are led to by, these ids. Each stands with its provider."""
    distinct = list(dict.fromkeys(named))
    led_to = _led_to(target, distinct)
    ids = (
        payment_id(name, each) for name, its in distinct for each in led_to.get((name, its), [its])
    )
    return by_ids(target, dict.fromkeys(ids))


def of_subscription(
    target: Target, subscription: str, note: Note | None, most: int | None = None
) -> Iterator[Row]:
    """Newest first. A payment is filed under its subscription unless it stands in a list."""
    tell = note or (lambda _: None)
    keys = [key for name in _LISTS for key in payment_items.list_keys(name)]
    try:
        own = [payment_items.subscription_key(subscription)]
        filed = indexes.merged(target, "listed", own, newest_first=True)
        listed = indexes.merged(target, "listed", keys, newest_first=True, page_size=50)
    except indexes.NotReady as absent:
        tell(f"No payment can be found by its subscription, because {absent.message}.")
        return iter(())
    found = [*itertools.islice(filed, most), *itertools.islice(listed, MOST_LISTED)]
    if next(listed, None):
        tell(
            "If that is a subscription: of the payments that are open or in review, only the "
            f"newest {MOST_LISTED} were looked at."
        )
    rows = by_ids(target, dict.fromkeys(item["pk"]["S"] for item in found))
    its_own = (row for row in rows if row.payment.subscription == subscription)
    return iter(sorted(its_own, key=lambda row: row.stored.received, reverse=True))


def possible_ids(chosen: Sequence[str], provider_id: str) -> list[str]:
    """The id that its payment would have at each of these providers."""
    return [payment_id(name, safe_subject(provider_id)) for name in chosen]


def count(target: Target, name: List, most: int | None = None) -> int:
    return indexes.count(target, "listed", payment_items.list_keys(name), most)


def dismiss(target: Target, rows: Sequence[Row]) -> Iterator[Row]:
    """Note that a person has looked at these versions. The payments themselves do not change."""
    if calm := [row.payment.id for row in rows if not row.needs_a_look]:
        raise BadInput(f"{calm[0]} is not in review; nothing was changed")
    for row in rows:
        if not target.store().payments.dismiss(row.stored, time.time()):
            raise Failure(f"{row.payment.id} has just changed; look at it again")
        yield row


def _by_object(
    target: Target,
    chosen: Sequence[str],
    object_id: str,
    note: Note | None,
    may_be_subscription: bool = True,
) -> list[Row]:
    """The payment with this id, or else those of an invoice, a charge or a subscription."""
    subject = safe_subject(object_id)
    if rows := list(named_or_linked(target, ((name, subject) for name in chosen))):
        return rows
    history = events.find(target, events.Filter(tuple(chosen), object=object_id))
    rows = list(holding(target, events.whole_events(target, (row.id for row in history))))
    if may_be_subscription and (not rows or rows[0].payment.subscription == object_id):
        rows += of_subscription(target, object_id, note)
    return rows


def _about(event: Event) -> About | None:
    reading = read(providers.load(event.provider), event)
    return reading.about if reading else None


def _own_ids(target: Target, found: Sequence[Event]) -> list[str | None]:
    """The payment that each one's message carries."""
    named = [(event.provider, _about(event)) for event in found]
    unsure = [(name, its.provider_id) for name, its in named if its and its.names == "either"]
    led_to = _led_to(target, unsure)
    return [
        payment_id(name, led_to.get((name, its.provider_id), [its.provider_id])[0]) if its else None
        for name, its in named
    ]


def _led_to(target: Target, named: Iterable[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
    """For those of the ids that are links to something: the provider's ids of the payments."""
    keys = {pair: links.key(*pair) for pair in named}
    pairs = {key["pk"]["S"]: pair for pair, key in keys.items()}
    found = ((pairs[item["pk"]["S"]], item) for item in indexes.fetch(target, keys.values()))
    led_to = ((pair, sorted(links.to_link(pair[1], item).leads_to)) for pair, item in found)
    return {pair: ids for pair, ids in led_to if ids}
