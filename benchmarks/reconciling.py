"""What `payhook reconcile` takes as a statement grows, on the in-memory AWS.

Run alone: python -m benchmarks.reconciling [ROWS ...]
"""

import contextlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from payhook.aws import payment_items
from payhook.model.clock import format_time
from payhook.payments.facts import About, Fact, Reading
from payhook.payments.payment import payment_id
from payhook_cli.app import app
from payhook_cli.commands.views.output import print_table, say
from payhook_cli.operations.stack.target import Where
from payhook_cli.samples import statement
from tests.support.clock import Clock
from tests.support.fake_aws import FakeAws

SIZES = (10_000, 100_000)
_TIME = 1_772_400_000


class Measured(NamedTuple):
    rows: int
    differences: int
    calls: int
    peak_mb: int
    """Of the whole process."""
    cpu_seconds: float


def _lines(rows: int) -> Iterator[statement.Line]:
    """Every hundredth is a refund that payhook lacks."""
    for number in range(rows):
        is_refund = number % 100 == 99
        amount = Decimal("-5.00" if is_refund else "40.00")
        yield statement.Line(_TIME + number, f"pi_{number - is_refund}", amount, "EUR")


def _paid(key: dict[str, Any]) -> dict[str, Any]:
    """Made when it is asked for, or the table would count as the command's memory."""
    its_id = key["pk"]["S"]
    about = About("pi_1", currency="EUR", reference="order-1", time=_TIME * 1_000_000)
    facts = (Fact("paid_total", amount="40.00"), Fact("status", step=2))
    readings = [Reading(payment_id("stripe", kind), about, facts, kind, True) for kind in "ab"]
    return key | payment_items.rebuilt(its_id, 0, readings, format_time(_TIME))


def _in_this_process(path: Path, rows: int) -> Measured:
    aws: Any = FakeAws(Clock())
    aws.batch_get_item = lambda RequestItems: {
        "Responses": {table: [*map(_paid, each["Keys"])] for table, each in RequestItems.items()}
    }
    results, start = path.with_name("results.csv"), time.process_time()
    with (
        patch.object(Where, "open", lambda _: aws.target()),
        open(os.devnull, "w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
    ):
        app.main(["reconcile", str(path), "--json", "-o", str(results)], standalone_mode=False)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with results.open(encoding="utf-8") as written:
        differences = sum('"matched"' not in line for line in written) - 1
    assert differences == rows // 100
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Measured(rows, differences, len(aws.calls), round(megabytes), round(seconds, 1))


def measure(rows: int) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "statement.csv")
        path.write_bytes(statement.itemized(_lines(rows)))
        # Through a shell that forks, since on Linux a child inherits its parent's peak.
        line = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-m", __spec__.name, "--one"]
        return Measured(*json.loads(subprocess.check_output([*line, str(path), str(rows)])))


def report(sizes: Sequence[int] = SIZES) -> dict[str, object]:
    results = [measure(size) for size in sizes]
    say()
    say("reconcile, on the in-memory AWS", style="bold")
    print_table(("Rows", "Differences", "AWS calls", "Peak MB", "CPU seconds"), results)
    least, most = results[0], results[-1]
    ratio = most.cpu_seconds / least.cpu_seconds
    say(
        f"{most.rows // least.rows} times the rows take {ratio:.1f} times as long, "
        f"with one call for {most.rows // most.calls} rows."
    )
    return {"time_ratio": round(ratio, 1), "sizes": [each._asdict() for each in results]}


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(_in_this_process(Path(sys.argv[2]), int(sys.argv[3]))))
    else:
        report([int(each) for each in sys.argv[1:]] or SIZES)
