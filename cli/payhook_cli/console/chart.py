"""The bars and the scale of the overview's chart."""

import itertools
from typing import NamedTuple

from payhook_cli.operations.overview.activity import Activity


class Bar(NamedTuple):
    start: int
    events: int
    refusals: int
    is_partial: bool


class Chart(NamedTuple):
    bars: list[Bar]
    top: int
    """An even, round number that no bar passes."""


def of(activity: Activity) -> Chart:
    counted_from = max(activity.events.counted_from or 0, activity.refusals.counted_from or 0)
    starts = itertools.count(activity.start, activity.step)
    counts = zip(starts, activity.events.counts, activity.refusals.counts, strict=False)
    bars = [Bar(at, stored, refused, at <= counted_from) for at, stored, refused in counts]
    highest = max(bar.events + bar.refusals for bar in bars)
    tops = (step * 10**power for power in itertools.count() for step in (4, 6, 8, 10, 16, 20, 30))
    return Chart(bars, next(top for top in tops if top >= highest))
