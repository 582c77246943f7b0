"""Amounts as people write them. One file has one decimal mark."""

import re
from decimal import Context, Decimal

from payhook.model.currencies import ISO_4217
from payhook_cli.operations.statements.reading.tables import BadCell, Number

ZERO = Decimal(0)
_MARKS = {"point": ".", "comma": ","}
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,2})?")
_SCIENTIFIC = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][+-]?0?[0-9]{1,2})?")
_UNIT = r"(?:[A-Z]{0,2}[$£¥\u20a0-\u20bf]|(?!CR|DR)[A-Z]{3}|kr\.?|zł|Kč|Fr\.)"
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?{_UNIT}? ?(?P<within>[-+(]?) ?"
    rf"(?P<digits>[0-9.,](?:[0-9.,' ]{{0,60}}[0-9])?) ?(?P<after>[-)]?) ?{_UNIT}? ?(?P<last>\)?)"
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_SPELLINGS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})"
        rf"(?:[{mark}]([0-9]+))?"
    )
    for mark, group in (".,", ",.")
}
# A sheet keeps 15 digits, and writes 31.45 as 31.449999999999999.
_SHEET = Context(prec=15)


class Amounts:
    def __init__(self, decimal: str | None, is_downloaded: bool) -> None:
        self._mark = _MARKS.get(decimal or "")
        self._is_downloaded = is_downloaded
        self._has_doubts = self._is_mixed = False
        self._has_relied_on_mark = bool(decimal)

    @property
    def is_waiting(self) -> bool:
        return self._has_doubts and not self._mark

    def learn(self, text: str) -> None:
        if self._mark or not text or isinstance(text, Number):
            return
        readings = _readings(text)
        if len(readings) == 1:
            [self._mark] = readings
        self._has_doubts |= len(set(readings.values())) > 1

    def read(self, text: str, currency: str) -> Decimal:
        if isinstance(text, Number) and _SCIENTIFIC.fullmatch(text):
            return Decimal(format(_SHEET.normalize(Decimal(text)), "f"))
        if self._mark == "." and _PLAIN.fullmatch(text):
            return Decimal(text)
        readings = _readings(text)
        if not readings:
            return _with_exponent(text)
        small, large = min(readings.values(), key=abs), max(readings.values(), key=abs)
        if not self._mark:
            return small if small == large else self._by_currency(small, large, currency)
        # A file with both marks can be read, unless one of its amounts depends on which.
        self._is_mixed |= self._mark not in readings
        self._has_relied_on_mark |= small != large
        if self._is_mixed and self._has_relied_on_mark:
            raise BadCell(f"is in doubt: not every amount has {self._mark!r} as its decimal mark")
        return readings.get(self._mark, small)

    def _by_currency(self, small: Decimal, large: Decimal, currency: str) -> Decimal:
        decimals = ISO_4217.get(currency)
        if decimals == 0:
            return large
        if decimals == 3 and self._is_downloaded:
            return small
        raise BadCell(
            f"could be {small} or {large}, and no other amount says which; "
            "give --decimal point or --decimal comma"
        )


def _with_exponent(text: str) -> Decimal:
    if "e" not in text.lower() or not _SCIENTIFIC.fullmatch(text):
        raise BadCell("is not an amount")
    _, digits, exponent = Decimal(text).as_tuple()
    if len(digits) == 3 and int(exponent) > -2:  # As a spreadsheet shows any number.
        raise BadCell("may be an amount that a spreadsheet has rounded; use the download")
    return Decimal(format(Decimal(text), "f"))


def _readings(text: str) -> dict[str, Decimal]:
    """By each decimal mark with which it makes sense."""
    found = _DRESSED.fullmatch(text.translate(_LOOKALIKES))
    if not found:
        return {}
    signs = "".join(found.group("before", "within", "after", "last"))
    if signs not in ("", "+", "-", "()"):
        return {}
    sign = "-" if signs in ("-", "()") else ""
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if parts := spelling.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", parts[1])
            readings[mark] = Decimal(f"{sign}{whole}.{parts[2] or ''}")
    return readings
