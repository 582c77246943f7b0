"""Reading the event table's sharded indexes in order, a page at a time."""

import heapq
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from payhook.aws import Item, call
from payhook.aws.parallel import WORKERS, each
from payhook.errors import AwsFailure
from payhook.model.clock import format_time
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import AwsTrouble

T = TypeVar("T")
R = TypeVar("R")

KEYS_PER_CALL = 100  # BatchGetItem's limit.
NOT_READY = (
    "the table's `listed` index cannot be read: it is still filling after an update, or is "
    "missing, as on a table that was restored from an older backup"
)


class NotReady(AwsTrouble):
    """The `listed` index is filling or missing. All else can be read meanwhile."""


class _Shard:
    """One key of an index, and the rows of it that were read and not yet used."""

    def __init__(
        self,
        target: Target,
        index: str,
        key: str,
        period: tuple[str, str],
        newest_first: bool = False,
        only_keys: bool = False,
    ) -> None:
        self.rows: deque[Item] = deque()
        self.has_more = True
        self._dynamodb = target.client("dynamodb")
        self._asked: dict[str, Any] = {
            "TableName": target.outputs["TableName"],
            "IndexName": index,
            "KeyConditionExpression": f"#key = :key AND {_time(index)} BETWEEN :start AND :end",
            "ExpressionAttributeNames": {"#key": index},
            "ExpressionAttributeValues": {
                ":key": {"S": key},
                ":start": {"S": period[0]},
                ":end": {"S": period[1]},
            },
            "ScanIndexForward": not newest_first,
            **({"ProjectionExpression": f"pk, {_time(index)}"} if only_keys else {}),
        }

    def read(self, limit: int) -> None:
        try:
            page = call(self._dynamodb, "query", **self._asked, Limit=limit)
        except AwsFailure as failure:
            is_absent = failure.code in ("ValidationException", "ResourceNotFoundException")
            if is_absent and self._asked["IndexName"] == "listed":
                raise NotReady(NOT_READY) from None
            raise
        self.rows += page["Items"]
        self.has_more = "LastEvaluatedKey" in page
        self._asked["ExclusiveStartKey"] = page.get("LastEvaluatedKey")


def merged(
    target: Target,
    index: str,
    keys: Sequence[str],
    since: float | None = None,
    until: float | None = None,
    newest_first: bool = False,
    page_size: int = 100,
    *,
    only_keys: bool = False,
) -> Iterator[Item]:
    """Little more than a page is held for each key, and that is all the memory that it takes."""
    start, end = period = _period(since, until)
    if start > end:
        return iter(())
    shards = [_Shard(target, index, key, period, newest_first, only_keys) for key in keys]

    def read_on() -> None:
        """Shards run out at about the same time, so one wait serves all that are low."""
        low = [shard for shard in shards if shard.has_more and len(shard.rows) <= page_size // 2]
        each(lambda shard: shard.read(page_size), low)

    def rows(shard: _Shard) -> Iterator[Item]:
        while shard.rows or shard.has_more:
            if shard.rows:
                yield shard.rows.popleft()
            else:
                read_on()

    read_on()
    time = _time(index)
    return heapq.merge(*map(rows, shards), key=lambda i: str(i[time]["S"]), reverse=newest_first)


def count(target: Target, index: str, keys: Sequence[str], most: int | None = None) -> int:
    """It stops at `most`, and has then read hardly more rows than that."""
    shards, found = [_Shard(target, index, key, _period(None, None)) for key in keys], 0
    while shards and (most is None or found < most):
        share = 1000 if most is None else max(-(-(most - found) // len(shards)), 25)
        each(partial(_Shard.read, limit=share), shards)
        for shard in shards:
            found += len(shard.rows)
            shard.rows.clear()
        shards = [shard for shard in shards if shard.has_more]
    return found if most is None else min(found, most)


def fetch(target: Target, keys: Iterable[Item]) -> Iterator[Item]:
    """The items that are there, as they are now, in the order of their keys."""
    dynamodb, table = target.client("dynamodb"), target.outputs["TableName"]
    for chunk in chunks(keys, KEYS_PER_CALL):
        wanted = {_name(key): key for key in chunk}
        asked = {table: {"Keys": list(wanted.values()), "ConsistentRead": True}}
        found: dict[tuple[str, str], Item] = {}
        while asked:  # DynamoDB gives at least one each time, or an error.
            answer = call(dynamodb, "batch_get_item", RequestItems=asked)
            found |= {_name(item): item for item in answer["Responses"].get(table, [])}
            asked = answer.get("UnprocessedKeys", {})
        yield from (found[name] for name in wanted if name in found)


def at_once(*work: Callable[[], Any]) -> list[Any]:
    """The results of independent reads, in the time that the slowest takes."""
    return each(lambda read: read(), work)


def in_parallel(work: Callable[[T], R], inputs: Iterable[T]) -> Iterator[R]:
    """In the order of the inputs, of which only a few are held at a time."""
    for chunk in chunks(inputs, WORKERS * 4):
        yield from each(work, chunk)


def chunks(values: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(values)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk


def _period(since: float | None, until: float | None) -> tuple[str, str]:
    # An event's `received` goes on after the time, so the upper bound leaves out `until` itself.
    return format_time(since or 0), "9" if until is None else format_time(until)


def _time(index: str) -> str:
    return "listed_at" if index == "listed" else "received"


def _name(key: Item) -> tuple[str, str]:
    return key["pk"]["S"], key["sk"]["S"]
