"""Build, measure, print the tables and write .bench/results.json."""

import io
import json
from collections.abc import Iterable, Sequence
from decimal import Decimal

from benchmarks import (
    artifact,
    cold,
    command,
    cost,
    forwarding,
    large,
    rebuilding,
    reconciling,
    scale,
    usage,
    warm,
)
from payhook import providers
from payhook_cli import samples
from payhook_cli.commands.views.output import print_table, say
from payhook_cli.local.isolation import isolate
from payhook_cli.local.stack import LocalStack

# The plainest scheme, and the one with the largest library.
GROWN = ("kuna", "finrax")


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    say()
    say(title, style="bold")
    print_table(
        columns, ([f"{c:.2f}" if isinstance(c, float | Decimal) else c for c in r] for r in rows)
    )


def main() -> None:
    isolate()
    say("Building the stack and the baselines. The whole run takes some minutes.")
    artifact.build()
    artifact.build_release()
    baselines, names = artifact.baselines(), providers.names()
    with LocalStack(samples.secrets(), io.StringIO()) as stack:
        colds = cold.measure(stack, cold.cases(baselines))
        table(
            f"Cold, over TLS: process start to first answer, median of {cold.ROUNDS}",
            ("", "ms", "To the floor", "Peak MB"),
            (
                (n, round(c.milliseconds), c.ratio, round(c.peak_mb) or None)
                for n, c in colds.items()
            ),
        )
        warms = warm.measure(stack, names)
        used = {name: usage.measure(stack, name) for name in names}
        table(
            "Warm, 2 KB. AWS calls are for a new event, a duplicate and a forgery",
            ("", "Own CPU ms", "Best round", "To its bare calls", "AWS calls"),
            (
                (
                    name,
                    at["cpu_ms"],
                    at["best_cpu_ms"],
                    at["ratio"],
                    ", ".join(map(str, used[name][:3])),
                )
                for name, at in warms.items()
            ),
        )
        growth = {name: warm.growth(stack, name) for name in GROWN}
        table(
            "As the body grows",
            ("", "KiB", "Own CPU ms", "Allocated KiB", "Peak MB"),
            (
                (name, size // 1024, at["cpu_ms"], round(at["allocated_kb"]), round(at["peak_mb"]))
                for name in GROWN
                for size, at in growth[name].items()
            ),
        )
        largest = large.measure(stack)
        table(
            "The largest callbacks, cold",
            ("", "KiB", "ms", "To 2 KB", "Peak MB"),
            ((name, *at.values()) for name, at in largest.items()),
        )

    dollars = {name: cost.per_million(used[name]) for name in names}
    totals = {name: sum(dollars[name].values()) for name in names}
    table(
        "Dollars for a million new 2 KB callbacks, warm",
        ("", *dollars[names[0]], "Total"),
        ((name, *dollars[name].values(), totals[name]) for name in names),
    )
    linked = usage.of_a_subscription()
    linked_totals = {kind: sum(cost.per_million(each).values()) for kind, each in linked.items()}
    table(
        "A Stripe subscription's payment: its link, and its item as it grows",
        ("", "AWS calls", "Write units", "Dollars a million"),
        ((kind, at.calls_new, at.write_units, linked_totals[kind]) for kind, at in linked.items()),
    )
    added = cost.forwarding_per_million(forwarding.measure())
    table(
        "What ForwardUrl adds to a million",
        [*added, "Total"],
        [[*added.values(), sum(added.values())]],
    )
    help_ratio = command.measure()
    say(f"payhook --help takes {help_ratio:.1f} times python -c pass.")
    idle = cost.idle_month()
    table("An idle month", ("", "Dollars"), [*idle.items(), ("total", sum(idle.values()))])
    say(f"Metrics cost at most ${cost.all_metrics_month()} a month in all.")
    say(f"Layer: {artifact.layer_megabytes():.1f} MB unzipped")
    rebuilt = rebuilding.report()
    reconciled = reconciling.report()
    scaled = scale.report()

    results = {
        "cold_ratio": {name: round(colds[name].ratio, 3) for name in names},
        "cold_batch_ratio": round(colds[cold.BATCH].ratio, 3),
        "layer_mb": round(artifact.layer_megabytes(), 2),
        "usd_per_million": round(max(totals.values()), 2),
        "usd_per_million_by_provider": {name: round(totals[name], 2) for name in names},
        "linked_usd_per_million": {kind: round(each, 2) for kind, each in linked_totals.items()},
        "forwarding_usd_per_million": round(sum(added.values()), 2),
        "help_ratio": round(help_ratio, 2),
        "usd_per_idle_month": round(sum(idle.values()), 2),
        "cold": {name: each._asdict() for name, each in colds.items()},
        "warm": warms,
        "growth": growth,
        "rebuild": rebuilt,
        "reconcile": reconciled,
        "large": largest,
        "scale": scaled,
        "linked": {kind: each._asdict() for kind, each in linked.items()},
        "usage": {name: each._asdict() for name, each in used.items()},
    }
    (artifact.WORK / "results.json").write_text(json.dumps(results, indent=2, default=float) + "\n")


main()
