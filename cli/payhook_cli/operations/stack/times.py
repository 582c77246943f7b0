"""Times and lengths of time, as a person types them."""

import calendar
import difflib
import re
import time
import zoneinfo
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from payhook.model.clock import parse_time
from payhook_cli.problems import BadInput

DAY = 86400
_UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": 7 * DAY}
_LENGTH = re.compile(r"([0-9]{1,5}) ?([a-z]+)(?: ago)?", re.IGNORECASE)
_MONTH = re.compile(r"([1-9][0-9]{3})[-/](0?[1-9]|1[0-2])")
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?")
_LATEST = parse_time("9999-12-31T00:00:00Z")


class Period(NamedTuple):
    since: float | None = None
    until: float | None = None
    """The first moment after it."""
    named_zone: tzinfo | None = None

    @property
    def zone(self) -> tzinfo:
        return self.named_zone or UTC

    def holds(self, seconds: float) -> bool:
        return (self.since or 0) <= seconds and (self.until is None or seconds < self.until)


def duration(text: str) -> float:
    found = _LENGTH.fullmatch(text.strip())
    if found and found[2] == "M":
        raise BadInput(
            f"{found[0]} could be minutes or months; write {found[1]}m, or days as in 30d"
        )
    if found:
        unit = found[2].lower()
        for name, seconds in _UNITS.items():
            if unit in (name[0], name, name + "s") or (len(unit) == 3 and name.startswith(unit)):
                return int(found[1]) * seconds
    raise BadInput("that is not a length of time such as 90s, 15m, 12h, 7d or 2w")


def zone(name: str | None) -> tzinfo:
    """An IANA name in any letter case, or an offset. None is UTC."""
    text = "utc" if name is None else name.strip().lower().replace(" ", "_")
    if text in ("utc", "gmt", "z"):
        return UTC
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    # Without a system database these come from the tzdata package.
    known = {each.lower(): each for each in sorted(zoneinfo.available_timezones())}
    if text in known:
        return zoneinfo.ZoneInfo(known[text])
    near = [each for each in known if each.endswith(f"/{text}")]
    near = near or difflib.get_close_matches(text, known, 1, 0.8)
    raise BadInput(
        f"{(name or '')[:40]!r} is not a --timezone such as Europe/Berlin, UTC or +02:00"
        + (f"; did you mean {known[near[0]]}?" if near else "")
    )


def moment(text: str, zone: tzinfo = UTC) -> float:
    """A length of time means that long ago. A day or a month means its start."""
    text = text.strip()
    if whole := _whole(text, zone):
        return whole[0]
    if _LENGTH.fullmatch(text):
        return max(0, time.time() - duration(text))
    try:
        typed = datetime.fromisoformat(re.sub(" UTC$", "Z", text.upper()))
        return _seconds(typed if typed.tzinfo else typed.replace(tzinfo=zone))
    except (ValueError, OverflowError):
        raise BadInput(
            f"{text[:32]!r} is not a time such as 2h, yesterday, 2026-01-05 or 2026-01-05T10:00Z"
        ) from None


def period(
    since: str | None, until: str | None, month: str | None = None, zone: tzinfo = UTC
) -> tuple[float | None, float | None]:
    """`until` is left out of the period, except that one date for both means that day."""
    if month is not None:
        if since is not None or until is not None:
            raise BadInput("--month is a whole period, so it does not go with --since or --until")
        return _typed_month(month, zone)
    start, end = (None if text is None else moment(text, zone) for text in (since, until))
    if since is None or until is None or start is None or end is None:
        return start, end
    if start == end and (whole := _whole(until, zone)):
        return whole
    if start >= end or since == until:
        raise BadInput(
            f"--since ({to_the_second(start, zone)}) is not before --until "
            f"({to_the_second(end, zone)}), so nothing can match"
        )
    return start, end


def to_the_second(seconds: float, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(seconds, zone).strftime("%Y-%m-%d %H:%M:%S")


def day_of(seconds: float, zone: tzinfo) -> date:
    return datetime.fromtimestamp(seconds, zone).date()


def days(first: date, last: date, zone: tzinfo) -> tuple[float, float]:
    """With both. Where clocks change, a day is not 24 hours long."""
    after = min(last, date.max - timedelta(1)) + timedelta(1)
    start, end = (_seconds(datetime(d.year, d.month, d.day, tzinfo=zone)) for d in (first, after))
    return start, end


def month_of(day: date) -> tuple[date, date]:
    """Its first and last days."""
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])


def _typed_month(text: str, zone: tzinfo) -> tuple[float, float]:
    this = day_of(time.time(), zone).replace(day=1)
    named = {"this": this, "last": this - timedelta(1)}
    if day := named.get(text.strip().lower()) or _month(text):
        return days(*month_of(day), zone)
    raise BadInput(f"{text[:32]!r} is not a --month such as 2026-03, this or last")


def _month(text: str) -> date | None:
    found = _MONTH.fullmatch(text.strip())
    return date(int(found[1]), int(found[2]), 1) if found else None


def _whole(text: str, zone: tzinfo) -> tuple[float, float] | None:
    """Its start and end, if the text names a whole day or month."""
    text = text.strip().lower()
    if first := _month(text):
        return days(*month_of(first), zone)
    if text in ("today", "yesterday"):
        day = day_of(time.time(), zone) - timedelta(text == "yesterday")
    else:
        try:
            day = date.fromisoformat(text.upper())
        except ValueError:
            return None
    return days(day, day, zone)


def _seconds(when: datetime) -> float:
    return min(max(0, when.timestamp()), _LATEST)
