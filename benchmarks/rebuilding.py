"""What a rebuild reads and holds as the table grows, on the in-memory AWS.

Run alone: python -m benchmarks.rebuilding [EVENTS ...]
"""

import gc
import os
import sys
import tempfile
import tracemalloc
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple
from unittest.mock import patch

from payhook_cli.commands.views.output import print_table, say
from payhook_cli.operations.payments import rebuild
from tests.support.filled import filled

SIZES = (10_000, 100_000)
READS = ("scan", "query", "get_item", "batch_get_item", "get_secret_value")


class Measured(NamedTuple):
    events: int
    changed: int
    read_calls: int
    peak_mb: float
    """Python's own. SQLite's page cache adds a fixed 2 MB."""


def measure(count: int, names: Sequence[str] = ()) -> Measured:
    """The older half of the events are as the first release stored them, and have no payment."""
    aws = filled(count, old=count // 2)
    counts, calls = Counter[str](), Counter[str]()
    _forget_writes(aws, calls)
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, XDG_STATE_HOME=folder):
        gc.collect()
        gc.freeze()  # Or the stand-in's objects would put off each full collection.
        tracemalloc.start()
        try:
            for _ in rebuild.rebuild(aws.target(), names, rebuild.Options(), counts):
                pass
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.unfreeze()
    return Measured(counts["events"], counts["changed"], sum(calls[n] for n in READS), peak / 1e6)


def _forget_writes(aws: Any, calls: Counter[str]) -> None:
    """The stand-in shares this process, so what it kept would count as the rebuild's memory.

    A rebuild reads each payment and link before it writes it, so it misses nothing.
    """
    aws.scan(aws.target().outputs["TableName"], Limit=1)  # It sorts its keys here.
    scan = aws.scan
    first = {"pk": {"S": ""}, "sk": {"S": ""}}
    aws.scan = lambda **asked: scan(**{"ExclusiveStartKey": first} | asked)
    aws.send_message = lambda **_: {}
    aws._write = lambda *_: {}
    aws.calls = type("Tally", (), {"append": lambda _, name: calls.update([name])})()


def report(sizes: Sequence[int] = SIZES) -> dict[str, object]:
    results = [measure(size) for size in sizes]
    say()
    say("payments rebuild, on the in-memory AWS", style="bold")
    print_table(
        ("Events", "Payments changed", "Read calls", "Events a read call", "Peak MB"),
        (
            (r.events, r.changed, r.read_calls, r.events // r.read_calls, f"{r.peak_mb:.1f}")
            for r in results
        ),
    )
    ratio = results[-1].peak_mb / results[0].peak_mb
    say(f"The largest takes {ratio:.2f} times the memory of the smallest.")
    return {"memory_ratio": round(ratio, 2), "sizes": [each._asdict() for each in results]}


if __name__ == "__main__":
    report([int(each) for each in sys.argv[1:]] or SIZES)
