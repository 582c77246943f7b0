"""What the command reads and holds as the table grows, on the in-memory AWS.

Run alone: python -m benchmarks.scale [EVENTS ...]
"""

import gc
import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from payhook_cli.commands.views.output import print_table, say
from payhook_cli.operations import events, payments
from payhook_cli.operations.overview import dashboard, export, status
from payhook_cli.operations.payments import erasure
from payhook_cli.operations.stack.target import Target
from tests.support.filled import ON, filled

SIZES = (10_000, 100_000)
CALL_SECONDS = 0.03


class Measured(NamedTuple):
    job: str
    events: int
    calls: int
    rows: int
    peak_mb: float
    seconds: float | None
    """With CALL_SECONDS for each call, for the jobs that a person waits for."""


def _export(target: Target) -> None:
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        rows = events.find(target, events.Filter(), page_size=export.PAGE_SIZE)
        export.write_messages(target, rows, nowhere)


QUICK: dict[str, Callable[[Target], object]] = {
    "status": status.read,
    "payments list": lambda target: list(islice(payments.listing(target, payments.Filter()), 50)),
    "console's overview": lambda target: dashboard.read(target, next(iter(dashboard.PERIODS))),
}
JOBS: dict[str, Callable[[Target], object]] = QUICK | {
    "erase's search": lambda t: erasure.choose(t, (), events.Filter(reference="order-4")),
    "events export": _export,
}


def measure(count: int) -> Iterator[Measured]:
    aws = filled(count)
    gc.freeze()  # Or each full collection would walk the stand-in's table, on the job's time.
    for name, job in JOBS.items():
        seconds = None
        if name in QUICK:
            start = time.perf_counter()
            job(aws.target(CALL_SECONDS, ON))
            seconds = round(time.perf_counter() - start, 2)
        aws.calls.clear()
        aws.rows = 0
        tracemalloc.start()
        try:
            job(aws.target(on=ON))
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        yield Measured(name, count, len(aws.calls), aws.rows, round(peak / 1e6, 1), seconds)
    gc.unfreeze()


def report(sizes: Sequence[int] = SIZES) -> list[dict[str, object]]:
    results = sorted(each for size in sizes for each in measure(size))
    say()
    say("The command, on the in-memory AWS", style="bold")
    print_table(("", "Events", "Calls", "Rows", "Peak MB", "Seconds at 30 ms a call"), results)
    return [each._asdict() for each in results]


if __name__ == "__main__":
    report([int(each) for each in sys.argv[1:]] or SIZES)
