"""What holds the forwarder's messages back: the pause, and each message's own wait.

These belong with the queue, which a restore of the event table leaves alone. So they are in the
rejected table, which is never restored.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from payhook.aws import items
from payhook.aws.client import Client, ConditionFailed, call
from payhook.aws.store import PAGE_SIZE, query

_PAUSE = items.key("forwarder", "pause")
_WAITS = "forwarder#waits"


class Wait(NamedTuple):
    message_id: str
    until: int
    receipt: str | None
    """The only way to a hidden message. None if it has no receipts to spare for an early try."""


class Holds:
    def __init__(self, client: Client, table: str) -> None:
        self._client = client
        self._table = table

    def paused(self) -> bool:
        found = call(
            self._client, "get_item", TableName=self._table, Key=_PAUSE, ConsistentRead=True
        )
        return bool(found.get("Item", {}).get("paused", {}).get("BOOL"))

    def set_paused(self, paused: bool) -> None:
        self._put(_PAUSE | {"paused": {"BOOL": paused}})

    def note(self, wait: Wait) -> None:
        item = items.key(_WAITS, wait.message_id) | {"expires_at": {"N": str(wait.until)}}
        self._put(item | ({"receipt": {"S": wait.receipt}} if wait.receipt else {}))

    def waits(self, now: float) -> Iterator[Wait]:
        """Those that are not over. DynamoDB can take days to delete the others."""
        for item in query(
            self._client,
            TableName=self._table,
            KeyConditionExpression="pk = :waits",
            ExpressionAttributeValues={":waits": {"S": _WAITS}},
            ConsistentRead=True,
            Limit=PAGE_SIZE,
        ):
            if (until := int(item["expires_at"]["N"])) > now:
                yield Wait(item["sk"]["S"], until, item.get("receipt", {}).get("S"))

    def forget(self, wait: Wait) -> None:
        """Unless the message has been tried, and waits anew."""
        with contextlib.suppress(ConditionFailed):
            call(
                self._client,
                "delete_item",
                TableName=self._table,
                Key=items.key(_WAITS, wait.message_id),
                ConditionExpression="receipt = :receipt",
                ExpressionAttributeValues={":receipt": {"S": wait.receipt}},
            )

    def _put(self, item: object) -> None:
        call(self._client, "put_item", TableName=self._table, Item=item)
