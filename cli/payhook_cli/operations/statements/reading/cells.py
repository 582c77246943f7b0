"""The cells of one record by their roles, and the row that a format makes of them."""

import hashlib
import re
import sys
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from payhook_cli.operations.statements.reading.amounts import ZERO, Amounts
from payhook_cli.operations.statements.reading.dates import Dates, Doubt
from payhook_cli.operations.statements.reading.ids import Ids
from payhook_cli.operations.statements.reading.tables import BadCell, bad_line
from payhook_cli.operations.statements.rows import SIGNS, Kind, Row
from payhook_cli.problems import BadInput

_CURRENCY = re.compile(r"[A-Z][A-Z0-9_.-]{0,14}[A-Z0-9]")
_SYMBOLS = {"€": "EUR", "£": "GBP"}


class Cells:
    """One for a table, moved from record to record."""

    def __init__(
        self, file: str, provider: str, titles: Mapping[str, str], amounts: Amounts, dates: Dates
    ) -> None:
        self.file, self.titles, self.amounts, self.dates = file, titles, amounts, dates
        self.ids: defaultdict[str, Ids] = defaultdict(Ids)
        self.line = 0
        self.texts: Mapping[str, str] = {}
        self._provider = provider
        self._seen: dict[bytes, int] = {}

    def __getitem__(self, role: str) -> str:
        return self.texts.get(role, "")

    def __contains__(self, role: str) -> bool:
        return role in self.titles

    def id(self, role: str) -> str | None:
        try:
            return self.ids[role].read(self[role]) or None
        except BadCell as problem:
            raise self.bad(role, problem) from None

    def currency(self, role: str) -> str:
        code = _SYMBOLS.get(self[role]) or self[role].upper()
        if not _CURRENCY.fullmatch(code):
            raise self.bad(role, "is not a currency's code")
        return sys.intern(code)

    def amount(self, role: str, currency: str) -> Decimal:
        try:
            return self.amounts.read(self[role], currency)
        except BadCell as problem:
            raise self.bad(role, problem) from None

    def amount_or_zero(self, role: str, currency: str) -> Decimal:
        return ZERO if self.texts.get(role, "") in ("", "-") else self.amount(role, currency)

    def time(self, role: str, zone: str = "") -> tuple[float | None, str | None]:
        """The time, or else the doubt about it."""
        if not self[role]:
            return None, None
        try:
            return self.dates.read(self[role], self["clock"], self["zone"] or zone), None
        except Doubt as doubt:
            return None, self.bad(role, doubt).message
        except BadCell as problem:
            raise self.bad(role, problem) from None

    def bad(self, role: str, problem: object) -> BadInput:
        column = f"column {self.titles.get(role, role)!r}"
        what = f"{self[role][:40]!r} in {column} {problem}" if self[role] else f"{column} is empty"
        return bad_line(self.file, self.line, what)

    def row(
        self,
        kind: Kind,
        money: tuple[Decimal, str],
        fee: tuple[Decimal, str],
        identity: tuple[object, ...],
        when: tuple[float | None, str | None],
        **details: Any,
    ) -> Row:
        """`identity` is what tells it from every other row of the provider's, in any file."""
        (gross, currency), (cost, fee_currency) = money, fee
        if kind in SIGNS and not gross:
            kind = "fee" if cost else "memo"
        elif kind in SIGNS and (gross > 0) != (SIGNS[kind] > 0):
            kind = "unknown"
        elif kind in SIGNS and not details.get("payment_id"):
            raise self.bad("id", "names no payment")
        if kind == "fee" and gross:
            gross, cost = ZERO, cost - gross
        return Row(
            self.file,
            self.line,
            self._key(identity),
            kind,
            sys.intern(self["kind"][:80]),
            gross,
            currency,
            cost or ZERO,
            fee_currency,
            time=when[0],
            time_doubt=when[1],
            reference=str(self["reference"] or self["second_reference"]) or None,
            **details,
        )

    def _key(self, identity: tuple[object, ...]) -> bytes:
        parts = (part.normalize() if isinstance(part, Decimal) else part for part in identity)
        spelled = repr((self._provider, *parts)).encode()
        digest = hashlib.blake2b(spelled, digest_size=16).digest()
        earlier = self._seen.get(digest, 0)
        self._seen[digest] = earlier + 1
        return digest + b"%d" % earlier if earlier else digest


def minute(when: tuple[float | None, str | None]) -> float | None:
    """For an identity. A spreadsheet drops the seconds."""
    return when[0] and when[0] // 60
