"""Reports: a period's totals, its days, and the download of its movements."""

import io
import itertools
import tempfile
import time
import zoneinfo
from contextlib import closing
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

from flask import Blueprint, render_template, send_file
from werkzeug.wrappers import Response

from payhook_cli.console import addresses, money_chart, session
from payhook_cli.operations.overview import export, movement_export, report
from payhook_cli.operations.payments import Filter, movements
from payhook_cli.operations.stack import times
from payhook_cli.problems import BadInput

pages = Blueprint("reports", __name__)
# A report reads every payment, so past this many it waits to be asked.
MOST_PAYMENTS = 5000


class _TooMany(Exception):
    pass


class _Days(NamedTuple):
    first: date
    last: date
    """It is included."""


@pages.get("/reports")
def index() -> tuple[str, int]:
    target = session.target()
    shown: dict[str, Any] = dict.fromkeys(("days", "found", "mistake"))
    shown["choices"] = _choices(times.day_of(time.time(), times.zone(None)))
    try:
        shown["choices"], shown["days"], period = _period()
        shown |= _report(shown["days"], period)
    except BadInput as mistake:
        shown["mistake"] = mistake.message.replace("--timezone", "time zone")
    except _TooMany:
        pass
    page = render_template(
        "reports.html", providers=target.urls, zones=_zones(), most=MOST_PAYMENTS, **shown
    )
    return page, 400 if shown["mistake"] else 200


@pages.get("/reports/movements")
def download() -> Response:
    target, (_, days, period) = session.target(), _period()
    which = addresses.choice("rows", ("takings", "all"))
    found = movements.within(target, Filter(addresses.providers(target)), period)
    # Written whole first, so that a failure gives a message and not half a file.
    with closing(movement_export.Sorted(found, period.zone, which == "takings")) as rows:
        text = io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", newline="")  # noqa: SIM115
        text.write(export.EXCEL_MARK)
        movement_export.write_csv(rows, text)
    file = text.detach()
    file.seek(0)
    name = f"movements-{which}-{days.first}-to-{days.last}.csv"
    return send_file(file, "text/csv", as_attachment=True, download_name=name)


def _report(days: _Days, period: times.Period) -> dict[str, Any]:
    target, read, is_bounded = session.target(), itertools.count(1), not addresses.one("unbounded")

    def tick() -> None:
        if is_bounded and next(read) > MOST_PAYMENTS:
            raise _TooMany

    chosen = addresses.providers(target)
    found = report.of(movements.within(target, Filter(chosen), period, tick), period)
    busiest = sorted(found.currencies, key=lambda each: (-found.currencies[each].payments, each))
    asked = addresses.one("currency")
    currency = asked if asked in busiest else next(iter(busiest), None)
    due = report.rebuilds_due(target, chosen)
    return {
        "found": found,
        "currencies": busiest,
        "chart": currency and money_chart.of(found, currency, *days),
        "rebuild": due and report.rebuild_advice(due),
    }


def _period() -> tuple[dict[str, _Days], _Days, times.Period]:
    """The quick choices, and what was chosen. Without dates, that is this month."""
    zone = times.zone(addresses.one("timezone"))
    today = times.day_of(time.time(), zone)
    choices, last = _choices(today), _day("to")
    first = _day("from") or (last or today).replace(day=1)
    days = _Days(first, last or max(first, choices["This month"].last))
    if days.first > days.last:
        raise BadInput(f"the first day, {days.first}, is after the last, {days.last}")
    if days.first.year < 1970 or days.last.year > today.year + 1:
        raise BadInput(f"choose days from 1970 to {today.year + 1}")
    return choices, days, times.Period(*times.days(*days, zone), zone)


def _day(name: str) -> date | None:
    typed = addresses.one(name)
    try:
        return None if typed is None else date.fromisoformat(typed)
    except ValueError:
        raise BadInput(f"{(typed or '')[:32]!r} is not a day such as 2026-03-31") from None


def _choices(today: date) -> dict[str, _Days]:
    monday = today - timedelta(today.weekday())
    return {
        "This week": _Days(monday, monday + timedelta(6)),
        "Last week": _Days(monday - timedelta(7), monday - timedelta(1)),
        "This month": _Days(*times.month_of(today)),
        "Last month": _Days(*times.month_of(today - timedelta(today.day))),
    }


@cache
def _zones() -> list[str]:
    return ["UTC", *sorted(each for each in zoneinfo.available_timezones() if "/" in each)]
