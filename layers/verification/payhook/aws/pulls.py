"""What pulls note in the event table, and when a provider's events begin there."""

import json
import math
from typing import NamedTuple

from payhook.aws import items
from payhook.aws.client import Client, call
from payhook.aws.parallel import each
from payhook.aws.store import query
from payhook.model import probe
from payhook.model.clock import parse_time


class Place(NamedTuple):
    """How far the scheduled pull has come with one key."""

    through: int
    """All before this has been listed."""
    start: int = 0
    end: int = 0
    """These two are the window that it is in the middle of, if any."""
    cursor: str | None = None


class Pulls:
    def __init__(self, client: Client, table: str) -> None:
        self._client = client
        self._table = table

    def place(self, provider: str, account: str) -> Place | None:
        found = self._get(provider, f"place#{account}")
        return Place(**json.loads(found)) if found else None

    def keep(self, provider: str, account: str, place: Place) -> None:
        self._put(provider, f"place#{account}", place._asdict())

    def last_complete(self, provider: str) -> dict[str, object] | None:
        found = self._get(provider, "pulled")
        return dict(json.loads(found)) if found else None

    def note_complete(self, provider: str, report: dict[str, object]) -> None:
        self._put(provider, "pulled", report)

    def first_arrival(self, provider: str) -> float:
        """Of its stored events. Infinite if it has none, so that every date is earlier.

        A probe does not count: `payhook check` is run while another handler still has the traffic.
        """

        def first(shard: str) -> float:
            rows = query(
                self._client,
                TableName=self._table,
                IndexName="timeline",
                KeyConditionExpression="timeline = :shard",
                ExpressionAttributeValues={":shard": {"S": shard}},
                Limit=5,
            )
            for row in rows:
                if json.loads(row["summary"]["S"])["kind"] != probe.KIND:
                    return parse_time(row["received"]["S"].partition("#")[0])
            return math.inf

        return min(each(first, items.timeline_keys(provider)))

    def _get(self, provider: str, kind: str) -> str | None:
        key = items.key(f"pull#{provider}", kind)
        found = call(self._client, "get_item", TableName=self._table, Key=key, ConsistentRead=True)
        if "Item" not in found:
            return None
        items.check_version(found["Item"])
        return str(found["Item"]["state"]["S"])

    def _put(self, provider: str, kind: str, state: dict[str, object]) -> None:
        item = items.new_item(f"pull#{provider}", kind) | {"state": {"S": json.dumps(state)}}
        call(self._client, "put_item", TableName=self._table, Item=item)
