"""Links in the event table. What this writes is stored for ever: see docs/storage.md."""

from collections.abc import Callable

from payhook.aws import items
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.model.event import derived_id
from payhook.payments.facts import Reading
from payhook.payments.links import Link

KIND = "link"
ROOM_BYTES = 128 * 1024


class LinkStore:
    def __init__(self, client: Client, table: str) -> None:
        self._client = client
        self._table = table

    def add(self, provider: str, side: Link) -> Link:
        """Add one event's side and return both, in one atomic write. Safe to repeat.

        A link that is full keeps no more, but what it has still reaches the caller.
        """
        added = _attributes(side)
        try:
            answer = call(
                self._client,
                "update_item",
                TableName=self._table,
                Key=key(provider, side.id),
                UpdateExpression="ADD "
                + ", ".join(f"{name} :{name}" for name in added)
                + " SET v = if_not_exists(v, :v)",
                ConditionExpression="attribute_not_exists(used) OR used < :room",
                ExpressionAttributeValues={f":{name}": value for name, value in added.items()}
                | {":v": {"N": "1"}, ":room": {"N": str(ROOM_BYTES)}},
                ReturnValues="ALL_NEW",
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
            )
        except ConditionFailed as failure:
            return to_link(side.id, failure.item).joined(side)
        return to_link(side.id, answer["Attributes"])

    def get(self, provider: str, link_id: str) -> Link:
        """Empty, if nothing has named it."""
        return to_link(link_id, self._get(provider, link_id))

    def rewrite(self, provider: str, link_id: str, change: Callable[[Link], Link]) -> Link:
        """For a rebuild or an erasure, under traffic. `change` may be called again."""
        while True:
            item = self._get(provider, link_id)
            old = to_link(link_id, item)
            if (new := change(old)) == old:
                return new
            # `used` rises with every write, a rewrite's too, so it tells of any other writer.
            used = int(item["used"]["N"]) if item else 0
            written = _attributes(new)
            written["used"] = {"N": str(max(used + 1, int(written["used"]["N"])))}
            try:
                call(
                    self._client,
                    "put_item",
                    TableName=self._table,
                    Item=key(provider, link_id) | {"v": {"N": "1"}} | written,
                    ConditionExpression="attribute_not_exists(used) OR used = :used",
                    ExpressionAttributeValues={":used": {"N": str(used)}},
                )
            except ConditionFailed:
                continue
            return new

    def _get(self, provider: str, link_id: str) -> Item:
        where = {"TableName": self._table, "Key": key(provider, link_id)}
        item: Item = call(self._client, "get_item", **where, ConsistentRead=True).get("Item", {})
        return item


def key(provider: str, link_id: str) -> Item:
    return items.key(derived_id(provider, KIND, link_id), KIND)


def to_link(link_id: str, item: Item) -> Link:
    if item:
        items.check_version(item)
    said, leads_to = (item.get(name, {}).get("SS", ()) for name in ("said", "leads_to"))
    return Link(link_id, frozenset(map(Reading.decode, said)), frozenset(leads_to))


def _attributes(link: Link) -> Item:
    sets = {"said": sorted(map(Reading.encode, link.said)), "leads_to": sorted(link.leads_to)}
    size = sum(len(text.encode()) for members in sets.values() for text in members)
    # DynamoDB has no empty set.
    return {n: {"SS": members} for n, members in sets.items() if members} | {
        "used": {"N": str(size)}
    }
