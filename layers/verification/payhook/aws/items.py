"""Events as DynamoDB items. What this writes is stored for ever: see docs/storage.md."""

import json
import zlib

from payhook.aws.client import Item
from payhook.errors import BadMessage
from payhook.model.event import Erasure, Event, Summary, Verification
from payhook.model.exactjson import dumps_plain, with_tuples
from payhook.model.settings import Settings

FORMAT_VERSION = 1
# Of an item whose body is deflated or in parts. Any other stays readable by earlier releases.
PACKED_VERSION = 2
# The attributes that say how such a body is stored.
BODY_FORM = ("deflated", "parts", "sha256")

# One index key takes 1,000 writes a second. Readers query every shard, so these may only grow.
PENDING_SHARDS = 16
TIMELINE_SHARDS = 8


def key(partition: str, kind: str = "event") -> Item:
    return {"pk": {"S": partition}, "sk": {"S": kind}}


def new_item(partition: str, kind: str) -> Item:
    return {**key(partition, kind), "v": {"N": str(FORMAT_VERSION)}}


def check_version(item: Item, newest: int = FORMAT_VERSION) -> None:
    version = item.get("v", {}).get("N")
    if version not in [str(known) for known in range(1, newest + 1)]:
        raise BadMessage(f"the item has format version {version}; upgrade payhook to read it")


def inflated(item: Item) -> Item:
    """The item as version 1 would hold it. For one with parts, `Bodies.opened` joins them first."""
    check_version(item, PACKED_VERSION)
    body = bytes(item["body"]["B"])
    if "parts" in item and not body:
        raise TypeError("an item whose body is in parts is read through Bodies.opened")
    if "deflated" in item:
        try:
            body = zlib.decompress(body)
        except zlib.error:
            raise BadMessage("the stored body is damaged") from None
    plain = {name: value for name, value in item.items() if name not in BODY_FORM}
    return plain | {"v": {"N": str(FORMAT_VERSION)}, "body": {"B": body}}


def pending_key(hashed_id: str) -> str:
    return str(int(hashed_id[-4:], 16) % PENDING_SHARDS)


def pending_keys() -> list[str]:
    return [str(shard) for shard in range(PENDING_SHARDS)]


def timeline_keys(provider: str) -> list[str]:
    return [f"{provider}#{shard}" for shard in range(TIMELINE_SHARDS)]


def from_event(event: Event) -> Item:
    """A new event, marked pending."""
    item = {
        **new_item(event.id, "event"),
        "received": {"S": f"{event.time}#{event.position:05}"},
        "timeline": {"S": f"{event.provider}#{int(event.id[-4:], 16) % TIMELINE_SHARDS}"},
        "object": {"S": event.group},
        # Sharded by object, so that the sweeper sends one object's events in order.
        "pending": {"S": pending_key(event.group)},
        # As ASCII JSON, which holds any text that a callback can: DynamoDB's strings do not.
        "summary": {"S": dumps_plain(event.summary.as_json())},
        "verification": {"S": dumps_plain(event.verification._asdict())},
        "body": {"B": event.body},
    }
    if event.subject:
        item["subject"] = {"S": event.subject}
    if not event.is_json:
        item["not_json"] = {"BOOL": True}
    if event.path:
        item["path"] = {"S": dumps_plain(event.path)}
    if event.batch:
        item["batch"] = {"S": event.batch}
    if event.settings is not None:
        item["settings"] = {"S": dumps_plain(event.settings.as_json())}
    if event.amends:
        item["amends"] = {"S": event.amends}
    if event.pulled:
        item["pulled"] = {"BOOL": True}
    if event.erased:
        item["erased"] = {"S": dumps_plain(event.erased._asdict())}
    return item


def to_event(item: Item) -> Event:
    item = inflated(item)
    time, _, position = item["received"]["S"].partition("#")
    verification = json.loads(item["verification"]["S"])
    return Event(
        id=item["pk"]["S"],
        provider=item["pk"]["S"].rpartition("_")[0],
        subject=item.get("subject", {}).get("S"),
        time=time,
        summary=Summary(**json.loads(item["summary"]["S"])),
        verification=Verification(
            verification["covers"], tuple(verification["fields"]), verification["key"]
        ),
        body=item["body"]["B"],
        is_json="not_json" not in item,
        path=tuple(json.loads(item["path"]["S"])) if "path" in item else (),
        batch=item.get("batch", {}).get("S"),
        position=int(position),
        settings=Settings.from_json(json.loads(item["settings"]["S"]))
        if "settings" in item
        else None,
        amends=item.get("amends", {}).get("S"),
        erased=Erasure(**with_tuples(json.loads(item["erased"]["S"])))
        if "erased" in item
        else None,
        pulled="pulled" in item,
    )
