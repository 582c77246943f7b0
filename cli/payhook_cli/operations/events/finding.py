"""Finding events through the table's indexes, in order and a page at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from payhook import providers
from payhook.aws import Item, items
from payhook.aws.store import MAX_CONFLICTS, Stored, query
from payhook.model.event import Event, Summary, object_key, safe_subject
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure

# One page is held for each shard of each provider, and that is all the memory a listing takes.
PAGE_SIZE = 100
ID = re.compile(r"(?:[a-z]+|custom/[a-z0-9-]+)_[0-9a-f]{32}")

# Any one of several values. A single text is how the release gave one.
Values: TypeAlias = tuple[str, ...] | str | None
# Called for each row that is read, whether or not it matches.
Tick: TypeAlias = Callable[[], None]


class Row(NamedTuple):
    """What the indexes hold of an event."""

    id: str
    time: str
    provider: str
    type: str
    subject: str | None
    summary: Summary
    covers: str

    def flat(self) -> dict[str, object]:
        fields = self._asdict()
        del fields["summary"]
        return fields | self.summary._asdict()

    @classmethod
    def of(cls, event: Event) -> "Row":
        return cls(
            event.id,
            event.time,
            event.provider,
            event.type,
            event.subject,
            event.summary,
            event.verification.covers,
        )


def values(given: Values) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else given or ()


def allows(given: Values, *found: str | None) -> bool:
    return given is None or any(each in values(given) for each in found)


class Filter(NamedTuple):
    """filters.py makes one from what a person typed."""

    providers: tuple[str, ...] = ()
    since: float | None = None
    until: float | None = None
    type: Values = None
    outcome: Values = None
    object: Values = None
    reference: Values = None

    def matches(self, row: Row) -> bool:
        return (
            allows(self.type, row.type, row.summary.kind)
            and allows(self.outcome, row.summary.outcome)
            and allows(self.reference, row.summary.reference)
        )


def find(
    target: Target,
    wanted: Filter,
    *,
    newest_first: bool = False,
    page_size: int | None = None,
    tick: Tick = lambda: None,
) -> Iterator[Row]:
    names = dict.fromkeys(wanted.providers or (*providers.names(), *target.senders()))
    if wanted.object is None:
        index, keys = "timeline", [key for name in names for key in items.timeline_keys(name)]
    else:
        subjects = [safe_subject(each) for each in values(wanted.object)]
        index, keys = "object", [object_key(name, each) for name in names for each in subjects]
    for item in indexes.merged(
        target, index, keys, wanted.since, wanted.until, newest_first, page_size or PAGE_SIZE
    ):
        tick()
        if wanted.matches(row := _row(item)):
            yield row


def listing(target: Target, wanted: Filter, tick: Tick = lambda: None) -> Iterator[Row]:
    """Newest first, or an object's history in order. It asks only the providers that are in use."""
    if wanted.object is None:
        wanted = wanted._replace(providers=wanted.providers or vault.providers_in_use(target))
    return find(target, wanted, newest_first=wanted.object is None, tick=tick)


def whole_events(target: Target, ids: Iterable[str]) -> Iterator[Event]:
    """With their bodies. One that has expired since it was listed is passed over."""
    found = map(target.store().opened, indexes.fetch(target, map(items.key, ids)))
    return (stored.event for stored in found if stored)


def get(target: Target, event_id: str) -> Stored:
    event_id = event_id.strip().lower()
    stored = target.store().get(event_id) if ID.fullmatch(event_id) else None
    if stored is None:
        shape = "an event's id has 32 hex digits after its provider"
        hint = "it may have expired, or be a payment's id" if ID.fullmatch(event_id) else shape
        raise Failure(f"{target.name} has no event {event_id}: {hint}. See: payhook events list")
    return stored


def conflicts(target: Target, event_id: str) -> list[Event]:
    return copies(target, event_id)[1]


def copies(target: Target, event_id: str) -> tuple[Event | None, list[Event]]:
    """The event, unless it has expired, and its conflicts, in one read."""
    found = query(
        target.client("dynamodb"),
        TableName=target.outputs["TableName"],
        KeyConditionExpression="pk = :id AND sk >= :conflict",
        ExpressionAttributeValues={":id": {"S": event_id}, ":conflict": {"S": "conflict#"}},
        ConsistentRead=True,
    )
    opened = {item["sk"]["S"]: target.store().opened(item) for item in found}
    kinds = {kind: stored.event for kind, stored in opened.items() if stored}
    return kinds.pop("event", None), list(kinds.values())


def may_have_dropped(kept: list[Event]) -> bool:
    """Whether an event's conflicts fill its slots, so that any later one was not kept."""
    return len(kept) >= MAX_CONFLICTS


def amendments(target: Target, event_id: str) -> list[str]:
    """The ids of the events that amend this one."""
    return target.store().amendment_ids(event_id)


def received_bytes(target: Target, event: Event) -> bytes:
    """The whole request, also for an event that was one item of it."""
    if event.erased:
        raise Failure(f"its body was erased at {event.erased.time}")
    if event.batch is None:
        return event.body
    body = target.store().batch(event.batch)
    if body is None:
        raise Failure("only this item is stored, and not the request that it came in")
    return body


def _row(item: Item) -> Row:
    return Row.of(items.to_event(item | {"body": {"B": b""}}))  # The indexes hold no body.
