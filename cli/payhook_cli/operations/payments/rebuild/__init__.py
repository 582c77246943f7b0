"""Making payments from stored events. Safe under traffic, and after an interruption."""

from collections import Counter
from collections.abc import Iterator, Sequence

from payhook_cli.operations import events
from payhook_cli.operations.payments.rebuild.due import why_needed
from payhook_cli.operations.payments.rebuild.merging import Changed
from payhook_cli.operations.payments.rebuild.options import Options, Part
from payhook_cli.operations.payments.rebuild.run import COUNTS, Progress, Rebuild, providers_of
from payhook_cli.operations.stack.target import Target

__all__ = [
    "COUNTS",
    "Changed",
    "Options",
    "Part",
    "Progress",
    "Rebuild",
    "events_to_read",
    "is_needed",
    "rebuild",
    "why_needed",
]


def rebuild(
    target: Target,
    names: Sequence[str],
    options: Options,
    counts: Counter[str],
    progress: Progress = lambda values, _: iter(values),
) -> Iterator[Changed]:
    """Yields each payment that changes. `counts` is kept up to date, for an interrupted run too."""
    with Rebuild(target, names, options, counts) as work:
        yield from work.run(progress)


def events_to_read(target: Target, names: Sequence[str]) -> Iterator[events.Row]:
    return events.find(target, events.Filter(tuple(providers_of(target, names))))


def is_needed(target: Target, name: str) -> bool:
    return why_needed(target, name) is not None
