"""Items that hold a body: the one way to write, read, change and delete them.

A body is deflated where that saves a write unit, and one that still outgrows an item is cut into
parts. An item and its parts change only together, in a transaction, so neither is ever there
without the other until the time to live deletes them. See docs/storage.md.
"""

import hashlib
import os
import zlib
from typing import Any

from payhook.aws import items
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.errors import AwsFailure, BadMessage

# An item may have 400 KiB. The rest is for its other attributes, and for a request's headers.
PART_BYTES = 350 * 1024
_WRITE_UNIT_BYTES = 1024
# An event gains `queued_at` and `expires_at` when it is sent, and is billed again at that size.
_GROWTH_BYTES = 50
_OPERATIONS = {"Update": "update_item", "Delete": "delete_item"}


class Bodies:
    def __init__(self, client: Client, table: str, *, deflate: bool = True) -> None:
        self._client = client
        self._table = table
        self._deflate = deflate

    def put(self, item: Item, **options: object) -> None:
        """`item` has its plain `body`. The options are PutItem's."""
        item, *parts = _in_parts(_deflated(item) if self._deflate else item)
        if parts:
            self._together("Put", {"Item": item, **options}, [{"Item": part} for part in parts])
        else:
            call(self._client, "put_item", TableName=self._table, Item=item, **options)

    def get(self, key: Item) -> Item | None:
        """The item with its plain `body`, or None if there is none."""
        item = self._get(key)
        return item and self.opened(item)

    def opened(self, item: Item) -> Item | None:
        """An item of the table, with its plain `body`. None if it has begun to expire."""
        if "parts" not in item:
            return items.inflated(item)
        found = [self._get(key) for key in _part_keys(item)]
        pieces = [part["body"]["B"] for part in found if part and part["sha256"] == item["sha256"]]
        if len(pieces) < len(found):
            if "expires_at" in item:  # The time to live deletes items in no set order.
                return None
            raise AwsFailure("get_item", "a part of the body is gone, as after an erasure just now")
        body = b"".join(pieces)
        if hashlib.sha256(body).hexdigest() != item["sha256"]["S"]:
            raise BadMessage("the parts of the stored body are damaged")
        return items.inflated(item | {"body": {"B": body}})

    def update(self, key: Item, expiry: Item, **options: Any) -> None:
        """An UpdateItem with a condition. If it sets an expiry, the parts get that too."""
        if not expiry:
            call(self._client, "update_item", TableName=self._table, Key=key, **options)
            return
        for_parts = {
            "ConditionExpression": "attribute_exists(pk)",
            "UpdateExpression": "SET expires_at = :expiry",
            "ExpressionAttributeValues": {":expiry": expiry["expires_at"]},
        }
        self._change("Update", {"Key": key, **options}, "Update", for_parts)

    def replace(self, key: Item, attributes: Item, removed: tuple[str, ...], only_if: str) -> None:
        """Set attributes, among them a small plain `body`, and leave nothing of the old body."""
        attributes = attributes | {"v": {"N": str(items.FORMAT_VERSION)}}
        removed = (*removed, *items.BODY_FORM)
        update = {
            "Key": key,
            "ConditionExpression": only_if,
            "UpdateExpression": f"SET {', '.join(f'#{name} = :{name}' for name in attributes)} "
            f"REMOVE {', '.join(f'#{name}' for name in removed)}",
            "ExpressionAttributeNames": {f"#{name}": name for name in (*attributes, *removed)},
            "ExpressionAttributeValues": {f":{name}": value for name, value in attributes.items()},
        }
        self._change("Update", update, "Delete", {})

    def delete(self, key: Item) -> None:
        """With its parts. It is no error if there is no such item."""
        self._change("Delete", {"Key": key}, "Delete", {})

    def _change(
        self, action: str, change: dict[str, Any], parts_action: str, for_parts: dict[str, Any]
    ) -> None:
        """Hardly any item has parts, so it is tried first as if this had none."""
        names = change.get("ExpressionAttributeNames", {}) | {"#parts": "parts"}
        condition = "attribute_not_exists(#parts)"
        if own := change.get("ConditionExpression"):
            condition = f"({own}) AND {condition}"
        try:
            call(
                self._client,
                _OPERATIONS[action],
                TableName=self._table,
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
                **change | {"ConditionExpression": condition, "ExpressionAttributeNames": names},
            )
        except ConditionFailed as failure:
            if "parts" not in failure.item:
                raise
            parts = [{"Key": key, **for_parts} for key in _part_keys(failure.item)]
            self._together(action, change, parts, parts_action)

    def _together(
        self,
        action: str,
        own: dict[str, Any],
        parts: list[dict[str, Any]],
        parts_action: str | None = None,
    ) -> None:
        steps = [(action, own), *((parts_action or action, part) for part in parts)]
        call(
            self._client,
            "transact_write_items",
            TransactItems=[{name: {"TableName": self._table, **step}} for name, step in steps],
            ClientRequestToken=os.urandom(16).hex(),
        )

    def _get(self, key: Item) -> Item | None:
        answer = call(self._client, "get_item", TableName=self._table, Key=key, ConsistentRead=True)
        item: Item | None = answer.get("Item")
        return item


def _deflated(item: Item) -> Item:
    """Or the item as it is, which earlier releases can read, if that costs no more."""
    if _write_units(item) == 1:
        return item
    form: Item = {
        "v": {"N": str(items.PACKED_VERSION)},
        "body": {"B": zlib.compress(item["body"]["B"])},
        "deflated": {"BOOL": True},
    }
    return min(item, item | form, key=_write_units)


def _in_parts(item: Item) -> list[Item]:
    """The item as it is written, and then its parts."""
    body = item["body"]["B"]
    if len(body) <= PART_BYTES:
        return [item]
    starts = range(0, len(body), PART_BYTES)
    shared = {
        "v": {"N": str(items.PACKED_VERSION)},
        "sha256": {"S": hashlib.sha256(body).hexdigest()},
        **({"expires_at": item["expires_at"]} if "expires_at" in item else {}),
    }
    item = item | shared | {"body": {"B": b""}, "parts": {"N": str(len(starts))}}
    parts = (
        key | shared | {"body": {"B": body[start : start + PART_BYTES]}}
        for key, start in zip(_part_keys(item), starts, strict=True)
    )
    return [item, *parts]


def _part_keys(item: Item) -> list[Item]:
    """Each has a partition key of its own, since one takes only 1,000 write units a second."""
    owner = f"{item['pk']['S']}#{item['sk']['S']}"
    return [items.key(f"part#{n}#{owner}", "part") for n in range(int(item["parts"]["N"]))]


def _write_units(item: Item) -> int:
    """Near enough: it takes text for ASCII, and a number for its digits."""
    size = sum(
        len(name) + (1 if isinstance(value, bool) else len(value))
        for name, typed in item.items()
        for value in typed.values()
    )
    return -(-(size + _GROWTH_BYTES) // _WRITE_UNIT_BYTES)
