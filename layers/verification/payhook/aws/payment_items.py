"""Payments as DynamoDB items. What this writes is stored for ever: see docs/storage.md."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from payhook.aws import items
from payhook.aws.client import Item
from payhook.errors import BadMessage
from payhook.model.event import derived_id
from payhook.payments.decision import Decision
from payhook.payments.facts import Reading
from payhook.payments.fold import fold
from payhook.payments.payment import OPEN, Payment

KIND = "payment"
# The fold runs when a message is sent, so a changed fold would give a version that was sent a
# second content. Each change that is released therefore raises this, and with it every version:
# an item holds its versions less RISE. An earlier release refuses the item from then on.
FORMAT_VERSION = 2
RISE = FORMAT_VERSION - 1
# Readers query every shard, so these may only grow.
LIST_SHARDS = 4

# The bytes that a payment's readings may take, by how they are signed, so that made-up callbacks
# cannot crowd out signed ones. Each counts as 512 at least, which bounds their number too.
ROOM = {"signed_bytes": 256 * 512, "partly_signed_bytes": 32 * 512}
_MIN_BYTES = 512
# Decisions and their notes have room of their own, so that a full set can still be decided.
DECISION_BYTES = 160 * 1024

List: TypeAlias = Literal["review", "dismissed", "disputed", "open"]


class StoredPayment(NamedTuple):
    id: str
    base: int
    members: frozenset[str]
    """The encoded readings."""
    received: str
    """When its first event arrived."""
    listed: str | None = None
    listed_at: str | None = None
    indexed_reference: str | None = None
    dismissed_version: int | None = None
    unannounced: bool = False
    """A rebuild changed it, and the queue has yet to hear."""
    is_outdated: bool = False
    """An earlier release wrote it last, so the queue may have heard only that release's fold."""
    notes: tuple[tuple[int, str], ...] = ()
    """Each decision's number, and why it was made. An erasure removes them."""

    @property
    def version(self) -> int:
        return self.base + len(self.members)

    def fold(self) -> Payment:
        return fold(self.id, self.version, self.members)

    def readings(self) -> list[Reading]:
        return [Reading.decode(member) for member in sorted(self.members)]

    def decisions(self) -> list[Decision]:
        return sorted(each.decision for each in self.readings() if each.decision)

    def belongs_in(self, payment: Payment) -> List | None:
        if payment.review:
            return "dismissed" if self.dismissed_version == self.version else "review"
        if self.dismissed_version is not None:  # Someone may have booked it by hand meanwhile.
            return "review"
        if Decimal(payment.disputed):
            return "disputed"
        return "open" if payment.state in OPEN else None


def key(payment_id: str) -> Item:
    return items.key(payment_id, KIND)


def timeline_key(payment_id: str) -> str:
    provider = payment_id.rpartition("_")[0]
    return timeline_keys(provider)[int(payment_id[-4:], 16) % items.TIMELINE_SHARDS]


def timeline_keys(provider: str) -> list[str]:
    """In the events' own index, under keys that no event has."""
    return items.timeline_keys(f"payments#{provider}")


def reference_key(reference: str) -> str:
    """In the index of objects. It names no provider, so that one query searches them all."""
    return derived_id("reference", reference)


def subscription_key(subscription: str) -> str:
    """In the index of lists, for a payment that stands in none of them."""
    return derived_id("subscription", subscription)


def list_key(name: List, payment_id: str) -> str:
    return list_keys(name)[int(payment_id[-4:], 16) % LIST_SHARDS]


def list_keys(name: List) -> list[str]:
    return [f"{name}#{shard}" for shard in range(LIST_SHARDS)]


def room_taken(reading: Reading) -> tuple[str, int]:
    """The counter that it draws on, and by how much."""
    counter = "partly_signed_bytes" if reading.about.partly_signed else "signed_bytes"
    return counter, max(_MIN_BYTES, len(reading.encode()))


def to_stored(item: Item) -> StoredPayment:
    version = int(item["v"]["N"])
    if version > FORMAT_VERSION:
        raise BadMessage(f"the item has format version {version}; upgrade payhook to read it")
    return StoredPayment(
        item["pk"]["S"],
        int(item["base"]["N"]) + RISE,
        frozenset(item["facts"]["SS"]),
        item["received"]["S"],
        item.get("listed", {}).get("S"),
        item.get("listed_at", {}).get("S"),
        item.get("object", {}).get("S"),
        int(item["dismissed"]["N"]) + RISE if "dismissed" in item else None,
        "pending" in item,
        version < FORMAT_VERSION,
        tuple(sorted(tuple(json.loads(each)) for each in item.get("notes", {}).get("SS", ()))),
    )


def as_held(version: int) -> dict[str, str]:
    """A version or a base, as an attribute."""
    return {"N": str(version - RISE)}


def rebuilt(payment_id: str, base: int, readings: Iterable[Reading], received: str) -> Item:
    """The attributes that a rebuild replaces, with the mark that has it announced."""
    kept = list(readings)
    room = dict.fromkeys(ROOM, 0)
    for counter, size in (room_taken(each) for each in kept if each.event_id):
        room[counter] += size
    return {
        "v": {"N": str(FORMAT_VERSION)},
        "base": as_held(base),
        "facts": {"SS": sorted({each.encode() for each in kept})},
        # A set cannot be empty.
        "events": {"SS": sorted({each.event_id or "marker" for each in kept})},
        "received": {"S": received},
        "timeline": {"S": timeline_key(payment_id)},
        "pending": {"S": items.pending_key(payment_id)},
        **{counter: {"N": str(size)} for counter, size in room.items()},
    }
