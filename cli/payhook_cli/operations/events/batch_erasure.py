"""Taking erased events out of the stored requests that held several."""

import contextlib
import hashlib
from collections.abc import Iterator, Sequence

from payhook import providers
from payhook.aws import ConditionFailed, Item, call, items
from payhook.model import exactjson
from payhook.model.event import body_id, content_id
from payhook.model.exactjson import Json
from payhook.model.request import Request
from payhook_cli.operations import events
from payhook_cli.operations.events import Row, Tick
from payhook_cli.operations.stack.target import Target

# The list of items in a request, and where the payload stands in each.
PROVIDERS = {
    "adyen": ("notificationItems", ("NotificationRequestItem",)),
    "gocardless": ("events", ()),
}
_ERASED: Json = {"erased": True}


def erase_items(target: Target, rows: Sequence[Row], tick: Tick) -> None:
    """A retry can bring an event among new neighbours, so every stored request is looked at."""
    if not rows:
        return
    ids = {row.id for row in rows}
    # An item of an unknown shape is found by its place in the request that brought it.
    places = {(e.batch, e.position) for e in events.whole_events(target, ids) if e.batch}
    for item in _stored(target, tick):
        for provider in {row.provider for row in rows}:
            _rewrite(target, provider, item, ids, places)


def erase_whole(target: Target, batch: str) -> None:
    """All that a request needs which only wrapped its one event, as Braintree's form does."""
    target.store().bodies.delete(items.key(f"batch#{batch}", "batch"))


def _stored(target: Target, tick: Tick) -> Iterator[Item]:
    """No index holds them, so this reads the whole table."""
    asked: dict[str, object] = {
        "TableName": target.outputs["TableName"],
        "FilterExpression": "sk = :batch",
        "ExpressionAttributeValues": {":batch": {"S": "batch"}},
        "ConsistentRead": True,
    }
    while True:
        page = call(target.client("dynamodb"), "scan", **asked)
        tick()
        yield from filter(None, map(target.store().bodies.opened, page["Items"]))
        if "LastEvaluatedKey" not in page:
            return
        asked["ExclusiveStartKey"] = page["LastEvaluatedKey"]


def _rewrite(
    target: Target, provider: str, item: Item, ids: set[str], places: set[tuple[str, int]]
) -> None:
    """The rest moves to a new key. Under the old one, a retry of the request would restore it."""
    old, request = item["pk"]["S"].removeprefix("batch#"), Request(item["body"]["B"])
    name, path = PROVIDERS[provider]
    document = request.parse()[0]
    listed = exactjson.at(document, [name])
    if not isinstance(listed, list):
        return
    held = {
        place: _id(provider, exactjson.at(each, path), request)
        for place, each in enumerate(listed)
        if each != _ERASED
    }
    going = [place for place, its_id in held.items() if its_id in ids or (old, place) in places]
    if not going:
        return
    for place in going:
        listed[place] = _ERASED
    dynamodb, table = target.client("dynamodb"), target.outputs["TableName"]
    if others := [its_id for place, its_id in held.items() if place not in going]:
        body = exactjson.dumps(document).encode()
        new = hashlib.sha256(body).hexdigest()
        moved = item | items.key(f"batch#{new}", "batch") | {"body": {"B": body}}
        target.store().bodies.put(moved)
        for its_id in (
            each for other in others for each in (other, *events.amendments(target, other))
        ):
            with contextlib.suppress(ConditionFailed):  # Another request brought it first.
                call(
                    dynamodb,
                    "update_item",
                    TableName=table,
                    Key=items.key(its_id),
                    ConditionExpression="#batch = :old",
                    UpdateExpression="SET #batch = :new",
                    ExpressionAttributeNames={"#batch": "batch"},
                    ExpressionAttributeValues={":old": {"S": old}, ":new": {"S": new}},
                )
    erase_whole(target, old)


def _id(provider: str, payload: Json, request: Request) -> str:
    change = providers.load(provider).describe(payload, request)
    if change and change.identity is not None:
        return content_id(provider, change.identity)
    return body_id(provider, exactjson.dumps(payload).encode())
