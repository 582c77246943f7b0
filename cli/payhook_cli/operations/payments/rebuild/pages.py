"""The stored events and payments, a page at a time, from any page on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from payhook.aws import Item, call, items, payment_items
from payhook.aws.store import MAX_CONFLICTS
from payhook.model.event import Event
from payhook_cli.operations import events
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

PAGE_SIZE = 400


class Place(NamedTuple):
    source: int = 0
    after: Item | None = None


class Page(NamedTuple):
    events: Iterable[tuple[Event, list[Event]]]
    """Each with its conflicts. An event can come twice."""
    payments: Iterable[Item]
    """From an index they have only their keys, their time and their format."""
    next: Place


def of_table(target: Target, names: Sequence[str], start: Place) -> Iterator[Page]:
    """For every provider: a scan takes far fewer calls than all their shards do."""
    for found, following in _pages(target, "scan", [{"ConsistentRead": True}], start):
        ours = [item for item in found if item["pk"]["S"].rpartition("_")[0] in names]
        yield Page(_paired(target, ours), _of_kind(ours, payment_items.KIND), following)


def of_providers(
    target: Target, names: Sequence[str], start: Place, *, whole_payments: bool
) -> Iterator[Page]:
    """For some: their indexes spare reading the others' events."""
    shards = [
        {
            "IndexName": "timeline",
            "KeyConditionExpression": "timeline = :shard",
            "ExpressionAttributeValues": {":shard": {"S": key}},
        }
        for name in names
        for key in (*items.timeline_keys(name), *payment_items.timeline_keys(name))
    ]
    for found, following in _pages(target, "query", shards, start):
        payments: Iterable[Item] = _of_kind(found, payment_items.KIND)
        if whole_payments:
            payments = indexes.fetch(target, (payment_items.key(i["pk"]["S"]) for i in payments))
        ids = [item["pk"]["S"] for item in _of_kind(found, "event")]
        yield Page(_fetched(target, ids), payments, following)


def _pages(
    target: Target, operation: str, sources: Sequence[dict[str, Any]], place: Place
) -> Iterator[tuple[list[Item], Place]]:
    while place.source < len(sources):
        page = call(
            target.client("dynamodb"),
            operation,
            TableName=target.outputs["TableName"],
            Limit=PAGE_SIZE,
            **sources[place.source],
            **({"ExclusiveStartKey": place.after} if place.after else {}),
        )
        last = page.get("LastEvaluatedKey")
        place = Place(place.source, last) if last else Place(place.source + 1)
        yield page["Items"], place


def _fetched(target: Target, ids: Sequence[str]) -> Iterator[tuple[Event, list[Event]]]:
    conflicts: dict[str, list[Item]] = defaultdict(list)
    asked = ids
    for slot in range(MAX_CONFLICTS):  # They are filled in order.
        found = list(indexes.fetch(target, (items.key(each, f"conflict#{slot}") for each in asked)))
        asked = [item["pk"]["S"] for item in found]
        for event_id, item in zip(asked, found, strict=True):
            conflicts[event_id].append(item)
    for item in indexes.fetch(target, map(items.key, ids)):
        yield from _paired(target, [item, *conflicts[item["pk"]["S"]]])


def _paired(target: Target, found: Sequence[Item]) -> Iterator[tuple[Event, list[Event]]]:
    store = target.store()
    copies: dict[str, dict[str, Item]] = defaultdict(dict)
    for item in found:
        if (kind := item["sk"]["S"]) == "event" or kind.removeprefix("conflict#").isdigit():
            copies[item["pk"]["S"]][kind] = item
    for event_id, kinds in copies.items():
        if "event" in kinds:
            whole = {kind: s.event for kind, item in kinds.items() if (s := store.opened(item))}
            event, conflicts = whole.pop("event", None), list(whole.values())
        else:  # The page ended between them.
            event, conflicts = events.copies(target, event_id)
        if event:
            yield event, conflicts


def _of_kind(found: Iterable[Item], kind: str) -> list[Item]:
    return [item for item in found if item["sk"]["S"] == kind]
