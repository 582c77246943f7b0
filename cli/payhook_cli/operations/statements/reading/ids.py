"""Ids, which a spreadsheet takes for numbers if it can, and keeps to 15 digits."""

import re
from decimal import Decimal

from payhook_cli.operations.statements.reading.tables import BadCell, Number

ADVICE = "use the file as it was downloaded, or import that column as text"
_KEPT = 15
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+E\+?|E\+)[0-9]{1,3}", re.IGNORECASE)
_IN_A_SHEET = re.compile(r"[0-9]+(\.[0-9]+)?(E\+?[0-9]{1,3})?", re.IGNORECASE)
_AS_NUMBER = re.compile(r"([0-9]{12,}|[0-9]{1,3}(?:[,.'\s][0-9]{3}){4,})(?:[.,]00?)?")
# One true id in ten ends in 0, so six in a row are chance once in a million files.
_BEYOND_CHANCE = 6


class Ids:
    """Those of one column."""

    def __init__(self) -> None:
        # Of the long ids in numeric cells, and of those in text: a few that end in 0.
        self._suspects: dict[bool, set[str]] = {True: set(), False: set()}
        self._has_whole_one = {True: False, False: False}

    def read(self, text: str) -> str:
        is_number = isinstance(text, Number)
        if not text[:1].isdigit():
            return str(text)
        if is_number and _IN_A_SHEET.fullmatch(text):
            if (number := Decimal(text)) > 2**53:
                raise BadCell(f"is an id that a spreadsheet has rounded; {ADVICE}")
            text = format(number.normalize(), "f")
        elif _SCIENTIFIC.fullmatch(text):
            raise BadCell(f"is an id that a spreadsheet has rounded; {ADVICE}")
        elif not text.isdigit() and (found := _AS_NUMBER.fullmatch(text)):
            text, is_number = re.sub(r"\D", "", found[1]), True
        if len(text) > _KEPT and text.isdigit():
            if text[_KEPT:].strip("0"):
                self._has_whole_one[is_number] = True
            elif len(self._suspects[is_number]) < _BEYOND_CHANCE:
                self._suspects[is_number].add(text)
        return str(text)

    @property
    def may_be_rounded(self) -> bool:
        return self._count(in_numbers=False) > 0

    @property
    def are_rounded(self) -> bool:
        return self._count(in_numbers=True) > 0 or self._count(in_numbers=False) >= _BEYOND_CHANCE

    def _count(self, in_numbers: bool) -> int:
        return 0 if self._has_whole_one[in_numbers] else len(self._suspects[in_numbers])
