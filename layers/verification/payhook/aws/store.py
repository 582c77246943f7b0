"""The event table, as the functions write and read it."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from payhook.aws import items
from payhook.aws.bodies import Bodies
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.aws.links import LinkStore
from payhook.aws.payments import PaymentStore
from payhook.errors import Reason, Refused
from payhook.model.clock import format_time, parse_time
from payhook.model.event import Event, amendment_id
from payhook.verify.verification import VerifiedEvent

MAX_CONFLICTS = 5
MAX_AMENDMENTS = 10
# A fully signed amendment cannot be made up, so there may be as many as a payment has room for.
MAX_SIGNED_AMENDMENTS = 256
PAGE_SIZE = 200
DAY = 86400


class Stored(NamedTuple):
    event: Event
    pending: bool


class Store:
    def __init__(
        self,
        client: Client,
        table: str,
        retention_days: int = 0,
        *,
        version_clock: Callable[[], float] | None = None,
    ) -> None:
        self._client = client
        self._table = table
        self._retention = retention_days * DAY
        self.bodies = Bodies(client, table)
        self.payments = PaymentStore(client, table, version_clock)
        self.links = LinkStore(client, table)

    def add(self, verified: VerifiedEvent) -> Stored | None:
        """The commit point. Returns None for a new event, or what was there under its id."""
        return self._add(verified.event)

    def add_amendment(self, amendment: Event) -> tuple[Event, Stored | None]:
        """Like `add`, with the event as it was put: past the bound, they all share one id."""
        if amendment.amends is None:
            raise TypeError("only an amendment is stored without being a VerifiedEvent")
        is_signed = amendment.verification.covers == "body"
        try:
            call(
                self._client,
                "update_item",
                TableName=self._table,
                Key=items.key(amendment.amends, "amendments"),
                UpdateExpression="ADD amended :ids",
                ConditionExpression=(
                    "attribute_not_exists(amended) OR size(amended) < :most"
                    " OR contains(amended, :id)"
                ),
                ExpressionAttributeValues={
                    ":ids": {"SS": [amendment.id]},
                    ":id": {"S": amendment.id},
                    ":most": {"N": str(MAX_SIGNED_AMENDMENTS if is_signed else MAX_AMENDMENTS)},
                },
            )
        except ConditionFailed:
            last = amendment_id(amendment.provider, amendment.amends, None)
            amendment = amendment._replace(id=last)
        return amendment, self._add(amendment)

    def amendment_ids(self, event_id: str) -> list[str]:
        early, later = self._amendment_ids(event_id)
        ids = sorted(early | later)
        last = amendment_id(event_id.rpartition("_")[0], event_id, None)
        is_full = len(ids) >= MAX_AMENDMENTS and last not in ids and self.get(last)
        return [*ids, last] if is_full else ids

    def early_amendments(self, event: Event) -> Iterator[Event]:
        """Those that e87ae2c stored: at most one more than MAX_AMENDMENTS."""
        ids = sorted(self._amendment_ids(event.id)[0])
        if len(ids) >= MAX_AMENDMENTS:
            ids.append(amendment_id(event.provider, event.id, None))
        return (stored.event for stored in map(self.get, ids) if stored)

    def _amendment_ids(self, event_id: str) -> tuple[set[str], set[str]]:
        key = items.key(event_id, "amendments")
        found = call(self._client, "get_item", TableName=self._table, Key=key, ConsistentRead=True)
        item = found.get("Item", {})
        early, later = (set(item.get(name, {}).get("SS", ())) for name in ("ids", "amended"))
        return early, later

    def bind(self, signature: bytes, event_id: str) -> None:
        """Tie a signature to one event or body for ever, or refuse if it is tied to another."""
        item = items.new_item(f"signature#{hashlib.sha256(signature).hexdigest()}", "binding")
        if not self._claim(item, "event_id", event_id, self._put):
            raise Refused(Reason.SIGNATURE_REUSED)

    def add_conflict(self, verified: VerifiedEvent, digest: str) -> bool:
        """Keep a differing duplicate in the first free slot. False if all are taken."""
        event = verified.event
        for slot in range(MAX_CONFLICTS):
            item = {**items.from_event(event), **items.key(event.id, f"conflict#{slot}")}
            # Out of the indexes: a conflict is never listed as an event, and never sent.
            for name in ("timeline", "object", "pending", "batch"):
                item.pop(name, None)
            item |= self._expiry(parse_time(event.time))
            if self._claim(item, "digest", digest, self.bodies.put):
                return True
        return False

    def add_batch(self, verified: VerifiedEvent, body: bytes) -> None:
        """Keep the exact bytes of a request that held several events, once for all of them."""
        event = verified.event
        item = items.new_item(f"batch#{event.batch}", "batch") | {"body": {"B": body}}
        self.bodies.put(item | self._expiry(parse_time(event.time)))

    def batch(self, digest: str) -> bytes | None:
        """The request that an event's `batch` names, if it is kept."""
        item = self.bodies.get(items.key(f"batch#{digest}", "batch"))
        return item["body"]["B"] if item else None

    def blank(self, erased: Event) -> None:
        """Write an erased event's body, summary and mark over the stored ones."""
        item = items.from_event(erased)
        with contextlib.suppress(ConditionFailed):  # It has expired, or someone else was quicker.
            self.bodies.replace(
                items.key(erased.id),
                {name: item[name] for name in ("body", "summary", "erased")},
                removed=("path", "batch", "not_json"),
                only_if="attribute_exists(pk) AND attribute_not_exists(#erased)",
            )

    def clear_pending(self, event_id: str, now: float, filing: Item | None = None) -> None:
        """Retention starts here, so that an event cannot expire unsent."""
        expiry = self._expiry(now)
        values = {"queued_at": {"S": format_time(now)}, **expiry, **(filing or {})}
        with contextlib.suppress(ConditionFailed):  # Someone else was quicker.
            self.bodies.update(
                items.key(event_id),
                expiry,
                ConditionExpression="attribute_exists(pending)",
                UpdateExpression="REMOVE pending SET " + ", ".join(f"{n} = :{n}" for n in values),
                ExpressionAttributeValues={f":{name}": value for name, value in values.items()},
            )

    def get(self, event_id: str) -> Stored | None:
        return _stored(self.bodies.get(items.key(event_id)))

    def opened(self, item: Item) -> Stored | None:
        """An event or a conflict that was read from the table. None if it has begun to expire."""
        return _stored(self.bodies.opened(item))

    def pending(self, shard: str) -> Iterator[tuple[str, float]]:
        """Ids of events and payments, with their times of arrival, oldest first.

        The index lags, so `get` has the last word.
        """
        for item in query(
            self._client,
            TableName=self._table,
            IndexName="pending",
            KeyConditionExpression="pending = :shard",
            ExpressionAttributeValues={":shard": {"S": shard}},
            Limit=PAGE_SIZE,
        ):
            yield item["pk"]["S"], parse_time(item["received"]["S"].partition("#")[0])

    def _add(self, event: Event) -> Stored | None:
        item = items.from_event(event)
        held = _put_new(item, self.bodies.put)
        if held is None:
            return None
        if stored := self.opened(held):
            return stored
        # Its body has expired already, so this is a new event, as it would be a little later.
        self.bodies.put(
            item,
            ConditionExpression="attribute_not_exists(pk) OR expires_at = :expiry",
            ExpressionAttributeValues={":expiry": held["expires_at"]},
        )
        return None

    def _claim(self, item: Item, attribute: str, value: str, put: Callable[..., None]) -> bool:
        """Put the item unless its key is held, and say whether it is held for this value."""
        held = _put_new({**item, attribute: {"S": value}}, put)
        return held is None or held.get(attribute) == {"S": value}

    def _put(self, item: Item, **options: object) -> None:
        call(self._client, "put_item", TableName=self._table, Item=item, **options)

    def _expiry(self, now: float) -> Item:
        return {"expires_at": {"N": str(int(now + self._retention))}} if self._retention else {}


def query(client: Client, **parameters: object) -> Iterator[Item]:
    """Every item of a query, fetched a page at a time."""
    while True:
        page = call(client, "query", **parameters)
        yield from page["Items"]
        if "LastEvaluatedKey" not in page:
            return
        parameters["ExclusiveStartKey"] = page["LastEvaluatedKey"]


def _put_new(item: Item, put: Callable[..., None]) -> Item | None:
    """What was there under its key, if anything."""
    try:
        put(
            item,
            ConditionExpression="attribute_not_exists(pk)",
            ReturnValuesOnConditionCheckFailure="ALL_OLD",
        )
    except ConditionFailed as failure:
        return failure.item
    return None


def _stored(item: Item | None) -> Stored | None:
    return Stored(items.to_event(item), "pending" in item) if item else None
