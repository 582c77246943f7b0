"""Dates, times and zones as providers and spreadsheets write them. One file has one date order."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo

from payhook_cli.operations.statements.reading.tables import BadCell, Number, words

_DAY = 86400
_CLOCK = re.compile(
    r"(?:^|[T, ]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?"
    r"\s*(?:([ap])\.? ?m\b\.?)?\s*(\S*)$",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_SERIAL = re.compile(r"[0-9]{1,5}([.,][0-9]{1,20})?([eE]-0?[0-9])?")
_OFFSET = re.compile(r"(?:GMT|UTC)?([+-])([01]?[0-9])(?::?([0-5][0-9]))?")
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|mag", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic"),
)
# IST is left out: it is India's, Ireland's and Israel's.
_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1},
    **{"MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SGT": 8, "HKT": 8, "AWST": 8, "JST": 9},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5, "EDT": -4},
    **{"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
}
_NO_DATE = "is not a date such as 2026-03-31 or 31/03/2026"


class Doubt(BadCell):
    """It stops only what needs the date."""


class Dates:
    def __init__(self, order: str | None, zone: tzinfo | None, counts_from_1904: bool) -> None:
        self._order = order
        self._zone = zone
        self._epoch = datetime(*(1904, 1, 1) if counts_from_1904 else (1899, 12, 30), tzinfo=UTC)
        self._has_doubts = False
        self._has_swappable_serial = self._has_sure_serial = self._has_text = False
        self.has_assumed_utc = False

    @property
    def is_waiting(self) -> bool:
        may_be_swapped = self._has_swappable_serial and not self._has_sure_serial
        return (self._has_doubts and not self._order) or (may_be_swapped and not self._has_text)

    def learn(self, text: str) -> None:
        if isinstance(text, Number):
            if not self._has_sure_serial and _SERIAL.fullmatch(text):
                day = (self._epoch + timedelta(seconds=_serial_seconds(text))).day
                self._has_sure_serial, self._has_swappable_serial = day > 12, day <= 12
            return
        if (self._order and self._has_text) or text[4:5] == "-" or not text:
            return
        readings = _days(_CLOCK.sub("", text))
        if len(readings) == 1 and None not in readings:
            self._order, self._has_text = self._order or next(iter(readings)), True
        self._has_doubts |= len(set(readings.values())) > 1

    def read(self, text: str, clock: str, zone_name: str) -> float:
        if len(text) in (10, 13) and text.isascii() and text.isdigit():
            return int(text[:10])
        if _SERIAL.fullmatch(text):
            if (seconds := _serial_seconds(text)) < 20_000 * _DAY:
                raise BadCell(_NO_DATE)
            wall = self._epoch + timedelta(seconds=seconds)
            # A sheet that expects the month first takes 03/04 for March, and leaves 13/04 as text.
            if self._has_text and not self._has_sure_serial and wall.day != wall.month:
                raise Doubt("may have had its day and month swapped by a spreadsheet; use the CSV")
        elif found := _CLOCK.search(text):
            wall = self._day(text[: found.start()]) + _time_of_day(found)
            zone_name = found[5] or zone_name
        else:
            wall = self._day(text)
        if found := _CLOCK.search(clock):
            wall = wall.replace(hour=0, minute=0, second=0) + _time_of_day(found)
        elif _SERIAL.fullmatch(clock) and (isinstance(clock, Number) or clock[0] == "0"):
            wall += timedelta(seconds=_serial_seconds(clock) % _DAY)
        elif clock:
            raise BadCell("has a time beside it that is not one such as 14:30:00")
        zone = _zone(zone_name) or self._zone
        if not zone and zone_name:
            raise Doubt(f"is in {zone_name[:32]!r}, which names no one zone; give --timezone")
        self.has_assumed_utc |= not zone
        return wall.replace(tzinfo=zone or UTC).timestamp()

    def _day(self, text: str) -> datetime:
        readings = _days(text)
        if not readings:
            raise BadCell(_NO_DATE)
        if None in readings:
            return readings[None]
        if self._order in readings:
            return readings[self._order]
        if self._order:
            raise BadCell(f"is not a date in this file's order, {self._order}")
        if len(set(readings.values())) > 1:
            raise Doubt(
                "could have the day or the month first, and no other date says which; "
                "give --date-order dmy or --date-order mdy"
            )
        return next(iter(readings.values()))


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[str | None, datetime]:
    """By each order in which it makes sense, or by None if its spelling gives the order."""
    orders: dict[str | None, tuple[str, int | str, str]] = {}
    if found := _NUMERIC.fullmatch(text):
        first, mark, second, third = found.groups()
        if len(first) == 4:
            orders = {None: (first, second, third)}
        elif mark == "." and int(second) <= 12:
            orders = {None: (third, second, first)}
        else:
            orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
    elif re.fullmatch(r"20[0-9]{6}", text):
        orders = {None: (text[:4], text[4:6], text[6:])}
    elif len(numbers := re.findall("[0-9]+", text)) == 2:
        day, year = numbers if len(numbers[0]) <= 2 else reversed(numbers)
        for number, month in enumerate(_MONTHS, 1):
            if re.search(rf"(?<![a-z])(?!mardi|martes|martedi)({month})", words(text)):
                orders = {None: (year, number, day)}
    readings = {}
    for order, (year, month_number, day) in orders.items():
        try:
            whole_year = int(year) + 2000 * (len(year) == 2)
            if 1990 <= whole_year < 2200:
                readings[order] = datetime(whole_year, int(month_number), int(day), tzinfo=UTC)
        except ValueError:
            continue
    return readings


def _serial_seconds(text: str) -> int:
    return round(Decimal(text.replace(",", ".")) * _DAY)


def _time_of_day(found: re.Match[str]) -> timedelta:
    hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
    if hour > 24 or minute > 59 or second > 60:
        raise BadCell("has a time that no day has")
    if found[4]:
        hour = hour % 12 + 12 * (found[4] in "pP")
    return timedelta(0, hour * 3600 + minute * 60 + second)


@lru_cache(maxsize=256)
def _zone(name: str) -> tzinfo | None:
    if name.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[name.upper()]))
    if found := _OFFSET.fullmatch(name.upper()):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    for spelling in (name, name.title()) if "/" in name else ():
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    return None
