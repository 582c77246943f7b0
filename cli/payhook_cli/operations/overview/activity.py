"""How many events and refusals came in each part of a period, from a bounded number of rows."""

import heapq
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from payhook.aws import items
from payhook.model.clock import parse_time
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

MOST_EVENTS = 5000
MOST_REFUSALS = 500


class Series(NamedTuple):
    counts: list[int]
    counted_from: float | None
    """If there were too many to count: the time before which the counts lack some."""


class Activity(NamedTuple):
    start: int
    step: int
    events: Series
    refusals: Series


def read(
    target: Target, names: Sequence[str], heard: Sequence[str], start: int, step: int, parts: int
) -> Activity:
    """`heard` are those of the providers that may have events."""

    def series(newest_first: Iterable[float], most: int) -> Series:
        times = list(itertools.islice(newest_first, most + 1))
        counts = Counter(min(int(each - start) // step, parts - 1) for each in times[:most])
        return Series([counts[n] for n in range(parts)], times[most] if times[most:] else None)

    def arrivals() -> Series:
        keys = [key for name in heard for key in items.timeline_keys(name)]
        found = indexes.merged(target, "timeline", keys, start, None, True, only_keys=True)
        times = (parse_time(item["received"]["S"].partition("#")[0]) for item in found)
        return series(times, MOST_EVENTS)

    def refusals() -> Series:
        def of(name: str) -> Iterator[float]:
            found = rejected.find(target, [name], start, newest_first=True, page_size=100)
            times = (each.time for each in found)
            return itertools.chain(list(itertools.islice(times, 1)), times)  # The first page.

        return series(heapq.merge(*indexes.in_parallel(of, names), reverse=True), MOST_REFUSALS)

    return Activity(start, step, *indexes.at_once(arrivals, refusals))
