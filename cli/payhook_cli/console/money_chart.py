"""The bars and the scale of a report's chart."""

import itertools
from datetime import date, timedelta
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from payhook_cli.operations.overview.report import Report, Sums

_MOST_DAYS = 120


class Chart(NamedTuple):
    currency: str
    unit: str
    """`day`, or `month` for a long period."""
    bars: dict[date, Sums]
    top: Decimal
    """A round number that no bar passes."""


def of(found: Report, currency: str, first: date, last: date) -> Chart:
    count = (last - first).days + 1
    unit = "day" if count <= _MOST_DAYS else "month"
    bars: dict[date, Sums] = {}
    with localcontext(prec=MAX_PREC):
        for day in (first + timedelta(n) for n in range(count)):
            bar = bars.setdefault(day if unit == "day" else day.replace(day=1), Sums())
            if sums := found.days.get((currency, day)):
                bar.paid += sums.paid
                bar.returned += sums.returned
                bar.net += sums.net
    highest = max(max(bar.paid, bar.returned) for bar in bars.values())
    powers = itertools.count(highest.adjusted() - 1)
    tops = (
        Decimal(step).scaleb(power) for power in powers for step in (10, 16, 20, 30, 40, 60, 80)
    )
    return Chart(currency, unit, bars, next(top for top in tops if top >= highest).normalize())
