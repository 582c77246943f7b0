"""Events and refusals, as they arrive."""

import heapq
import time
from collections.abc import Iterator

from payhook.aws.rejected import RejectedRequest
from payhook.errors import AwsFailure
from payhook.model.clock import parse_time
from payhook_cli.operations import events
from payhook_cli.operations.events import Filter, Row
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import Target

# An event is stamped on arrival, and reaches the index only after its function has stored it.
_LOOK_BACK_SECONDS = 60


def watched(target: Target, wanted: Filter) -> Filter:
    """With its providers and its start filled in."""
    since = time.time() - _LOOK_BACK_SECONDS if wanted.since is None else wanted.since
    return wanted._replace(
        providers=wanted.providers or vault.providers_in_use(target), since=since
    )


def follow(target: Target, wanted: Filter, poll_seconds: float) -> Iterator[Row | RejectedRequest]:
    """Each once. Only the providers and the period narrow refusals, which have no type."""
    wanted = watched(target, wanted)
    since, shown = wanted.since or 0, set[str]()
    while wanted.until is None or since < wanted.until:
        next_since = max(since, time.time() - _LOOK_BACK_SECONDS)
        to_meet_again = set()
        for when, each in _arrivals(target, wanted._replace(since=since)):
            if each.id not in shown:
                yield each
            if when >= next_since - 1:
                to_meet_again.add(each.id)
        since, shown = next_since, to_meet_again
        time.sleep(poll_seconds)


def _arrivals(target: Target, wanted: Filter) -> Iterator[tuple[float, Row | RejectedRequest]]:
    rows = ((parse_time(row.time), row) for row in events.find(target, wanted))
    return heapq.merge(_refusals(target, wanted), rows, key=lambda pair: pair[0])


def _refusals(target: Target, wanted: Filter) -> Iterator[tuple[float, Row | RejectedRequest]]:
    try:
        for each in rejected.find(target, wanted.providers, wanted.since):
            if wanted.until is None or each.time < wanted.until:
                yield each.time, each
    except AwsFailure as failure:
        if "AccessDenied" not in failure.code:  # Someone who may read only events still sees those.
            raise
