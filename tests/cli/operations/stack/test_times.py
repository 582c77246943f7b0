import zoneinfo

import click
import pytest

from payhook.model.clock import format_time, parse_time
from payhook_cli.app import app
from payhook_cli.operations.overview import filters
from payhook_cli.operations.stack import times
from tests.support.memory import paid
from tests.support.operator import Operator


def with_since(command=app, *path):
    if any("--since" in each.opts for each in command.params):
        yield pytest.param(path, command, id=" ".join(path))
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from with_since(command.get_command(None, name), *path, name)


@pytest.mark.parametrize(("path", "command"), [*with_since()])
def test_month_and_timezone_work_wherever_since_does(path, command):
    needed = ["stripe" for each in command.params if each.required and each.name == "provider"]
    needed += [__file__ for each in command.params if each.required and each.name != "provider"]

    def refusal(*words):
        return Operator("--local", "none.json")(*path, *needed, *words, exit_code=2)

    assert "does not go with --since" in refusal("--month", "2026-03", "--since", "2h")
    assert "is not a --month" in refusal("--month", "2026-13")
    assert "Europe/Berlin?" in refusal("--month", "2026-03", "--timezone", "berlin")


@pytest.mark.parametrize(
    ("typed", "start", "end"),
    [
        ((None, None, "2026-03", None), "2026-03-01T00:00", "2026-04-01T00:00"),
        ((None, None, "2025/12", "+02:00"), "2025-11-30T22:00", "2025-12-31T22:00"),
        ((None, None, "2026-3", "europe/BERLIN"), "2026-02-28T23:00", "2026-03-31T22:00"),
        ((None, None, "2024-02", "UTC-3"), "2024-02-01T03:00", "2024-03-01T03:00"),
        (("2026-03", "2026-03", None, "+0530"), "2026-02-28T18:30", "2026-03-31T18:30"),
        (("2026-02", "2026-03", None, None), "2026-02-01T00:00", "2026-03-01T00:00"),
        (("2026-03-08",) * 2 + (None, "America/New York"), "2026-03-08T05:00", "2026-03-09T04:00"),
        # That day had no midnight there.
        (("2018-11-04",) * 2 + (None, "America/Sao_Paulo"), "2018-11-04T03:00", "2018-11-05T02:00"),
        (
            ("2026-07-01 10:00", "2026-07-01 10:00 utc", None, "Europe/London"),
            "2026-07-01T09:00",
            "2026-07-01T10:00",
        ),
    ],
)
def test_dates_and_times_are_read_in_the_zone(typed, start, end):
    assert filters.for_period(*typed)[:2] == (parse_time(start), parse_time(end))


def test_today_and_last_month_are_those_of_the_zone(monkeypatch):
    monkeypatch.setattr(times.time, "time", lambda: parse_time("2025-12-31T23:00"))
    zone = times.zone("Asia/Tokyo")
    assert format_time(times.moment("today", zone)).startswith("2025-12-31T15:00")
    assert times.period(None, None, "Last", zone) == times.period(None, None, "2025-12", zone)


@pytest.mark.parametrize("zone", ["", "Mars/Olympus", "+25:00", "../../etc/passwd", "Europe", "2"])
def test_a_wrong_zone_is_refused(zone):
    assert "is not a --timezone" in Operator()("events", "list", "--timezone", zone, exit_code=2)


def test_zones_need_no_system_database():
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    try:
        assert times.to_the_second(0, times.zone("asia/kolkata")) == "1970-01-01 05:30:00"
    finally:
        zoneinfo.reset_tzpath()


def test_a_month_bounds_the_lists(memory):
    memory.post("stripe", paid(100, 1))
    for noun in ("events", "payments"):
        month = format_time(memory.aws.clock())[:7]
        assert len(memory.payhook.json(noun, "list", "--month", month)) == 1
        assert memory.payhook.json(noun, "list", "--month", "2020-01") == []
