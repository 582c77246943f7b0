"""What the forwarder notes in the event table: each event's last attempt, and how it is doing."""

from typing import NamedTuple

from payhook.aws import items
from payhook.aws.client import Client, Item, call
from payhook.model.clock import format_time

_STATE = items.key("forwarder", "state")


class Attempt(NamedTuple):
    time: float
    answer: str
    result: str
    """`delivered`, `waiting` or `dead_letter`."""
    tries: int
    waited: int
    """The sum of its gaps, the coming one included. A pause adds nothing to it."""
    message_id: str
    """SQS's id. A replay or a redrive has a new one, and so begins its tries again."""
    retry_in: int = 0

    def waited_by(self, now: float) -> int:
        """Without the part of its last gap that an operator cut short."""
        return self.waited - max(0, min(self.retry_in, int(self.time + self.retry_in - now)))


class Health(NamedTuple):
    paused: bool = False
    """Where an earlier release keeps the pause. Today's is in `Holds`, and either one holds."""
    last_success: str | None = None
    last_failure: str | None = None
    last_failure_answer: str | None = None


class Attempts:
    def __init__(self, client: Client, table: str, retention_days: int = 0) -> None:
        self._client = client
        self._table = table
        self._retention = retention_days * 86400

    def last(self, event_id: str) -> Attempt | None:
        item = self._get(items.key(event_id, "attempt"))
        if not item:
            return None
        items.check_version(item)
        return Attempt(
            int(item["time_ms"]["N"]) / 1000,
            item["answer"]["S"],
            item["result"]["S"],
            int(item["tries"]["N"]),
            int(item["waited"]["N"]),
            item["message_id"]["S"],
            int(item["retry_in"]["N"]),
        )

    def note(self, event_id: str, attempt: Attempt) -> None:
        fields = attempt._asdict() | {"time_ms": round(attempt.time * 1000)}
        del fields["time"]
        if self._retention:
            fields["expires_at"] = int(attempt.time + self._retention)
        typed = {n: {"S" if isinstance(v, str) else "N": str(v)} for n, v in fields.items()}
        item = items.new_item(event_id, "attempt") | typed
        call(self._client, "put_item", TableName=self._table, Item=item)

    def health(self) -> Health:
        item = self._get(_STATE)
        times = (item.get(name, {}).get("S") for name in Health._fields[1:])
        return Health(item.get("paused", {}).get("BOOL", False), *times)

    def note_success(self, now: float) -> None:
        self._set({"last_success": {"S": format_time(now)}})

    def note_failure(self, now: float, answer: str) -> None:
        self._set({"last_failure": {"S": format_time(now)}, "last_failure_answer": {"S": answer}})

    def set_paused(self, paused: bool) -> None:
        self._set({"paused": {"BOOL": paused}})

    def _get(self, key: Item) -> Item:
        found = call(self._client, "get_item", TableName=self._table, Key=key, ConsistentRead=True)
        item: Item = found.get("Item", {})
        return item

    def _set(self, values: Item) -> None:
        call(
            self._client,
            "update_item",
            TableName=self._table,
            Key=_STATE,
            UpdateExpression="SET " + ", ".join(f"{name} = :{name}" for name in values),
            ExpressionAttributeValues={f":{name}": value for name, value in values.items()},
        )
