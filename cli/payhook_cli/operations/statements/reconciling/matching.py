"""One payment's rows against its movements: by id, then by amount, and never by date."""

import itertools
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from payhook.payments.decided import Amount
from payhook_cli.operations.stack.times import DAY
from payhook_cli.operations.statements.reconciling.sums import Held, Sum, cause
from payhook_cli.operations.statements.rows import Row

_MOST_COMBINED = 10  # Each of their 2**n subsets is tried.
_ZERO = Decimal(0)
_BOOKED_RETURN = ("statement", "returned")


class Line(NamedTuple):
    """A row as it is compared: a sale without the part that was never captured."""

    row: Row
    amount: Decimal
    is_total: bool = False
    """It is what a sale's running totals have beyond payhook's."""
    is_rest: bool = False
    """It is what a total of payhook's leaves of the row."""
    may_be_in: Decimal | None = None
    """A total of payhook's that is large enough to hold it."""

    @property
    def side(self) -> Amount:
        is_paid = self.row.kind in ("sale", "sale_reversal", "release") and not self.is_total
        return "paid" if is_paid else "returned"


class Match(NamedTuple):
    unserved: list[Line]
    spare: list[Sum]
    """What served no row."""
    by_amount_alone: list[Line]
    """Returns that matched one with another id, and so may be another."""


Part = TypeVar("Part", Line, Sum)


def match(rows: Sequence[Row], held: Held | None) -> Match:
    lines, sums = _lines(rows, held), held.sums() if held else []
    currency = held and held.payment.currency and held.payment.currency.upper()
    foreign = [line for line in lines if currency and line.row.currency != currency]
    lines = [line for line in lines if line not in foreign]
    totals = [line for line in lines if line.row.totals]

    def pair(fits: Callable[[Line, Sum], bool]) -> list[tuple[Line, Sum]]:
        pairs = []
        for line in list(lines):
            for each in (s for s in sums if _may_serve(s, line) and fits(line, s)):
                pairs.append((line, each))
                lines.remove(line)
                sums.remove(each)
                break
        return pairs

    def equal(line: Line, each: Sum) -> bool:
        return line.amount == each.amount

    pair(lambda line, each: equal(line, each) and has_its_id(line, each))
    rivals = pair(has_its_id)  # These two are one operation, so neither can serve another.
    pair(lambda line, each: equal(line, each) and each.origin == "dispute")
    pair(lambda line, each: equal(line, each) and not _has_another_id(line, each))
    loosely = pair(equal)
    for line, rival in rivals:
        decided = [s for s in sums if s.origin == "person" and s.side == line.side]
        if rest := _subset(decided, line.amount - rival.amount):
            _remove(sums, rest)
        else:
            lines.append(line)
            sums.append(rival)
    _combine(lines, sums)
    if held:
        first = min((row.time or 0 for row in rows), default=0)
        _set_against_totals(lines, sums, first, held.stated("refund"))
        _drop_failed_sales(lines, sums)
    lines += filter(None, (_beyond_totals(line.row, held, sums) for line in totals))
    return Match(
        sorted(lines + foreign, key=_in_order),
        sums,
        [line for line, each in loosely if cause(line.row.kind) and each.origin == "callback"],
    )


def has_its_id(line: Line, each: Sum) -> bool:
    return each.operation is not None and each.operation == line.row.operation_id


def may_be_its_kind(line: Line, each: Sum) -> bool:
    """Some providers tell of a chargeback as a refund, and some files do not say which it was.

    What moved no money serves only its own kind, in any file.
    """
    is_strict = line.row.kind_is_exact or not each.is_movement
    return not is_strict or each.of in (None, cause(line.row.kind))


def _has_another_id(line: Line, each: Sum) -> bool:
    return bool(each.operation and line.row.operation_id) and not has_its_id(line, each)


def _may_serve(each: Sum, line: Line) -> bool:
    if each.side != line.side or (each.amount < 0) != (line.amount < 0):
        return False
    if not may_be_its_kind(line, each):
        return False
    if line.row.kind == "dispute" and each.origin == "callback" and not each.is_single:
        return False  # A callback's total counts only refunds.
    # Two statements spell one refund's id alike, though a callback may not.
    is_named = each.origin == "failed_refund" or (each.origin, each.side) == _BOOKED_RETURN
    return not (is_named and _has_another_id(line, each))


def _lines(rows: Sequence[Row], held: Held | None) -> list[Line]:
    lines = [Line(row, row.gross) for row in rows if row.gross]
    if held and held.payment.direction == "out" and all(line.amount < 0 for line in lines):
        return [Line(line.row._replace(kind="sale"), -line.amount) for line in lines]
    released = held.stated("release") if held else set()
    sales = [line for line in lines if line.row.kind == "sale"]
    releases = [line for line in lines if line.row.kind == "release"]
    if not sales:
        return [line for line in lines if not (line in releases and -line.amount in released)]
    sale = max(sales, key=lambda each: each.amount)
    taken = sale.amount + _sum(releases)
    if held and not releases and sale.amount - Decimal(held.payment.paid or 0) in released:
        taken = Decimal(held.payment.paid or 0) or taken  # Its release is in another file.
    lines[lines.index(sale)] = sale._replace(amount=taken)
    return [line for line in lines if line.amount and line not in releases]


def _combine(lines: list[Line], sums: list[Sum]) -> None:
    """A total's rise can be several rows, and a row can be a callback and a decision."""
    for each in list(sums) if lines else ():
        if each.side == "paid" or not each.is_single:
            served = _subset([line for line in lines if _may_serve(each, line)], each.amount)
            if served:
                _remove(lines, served)
                sums.remove(each)
    for line in list(lines):
        parts = [s for s in sums if s.side == line.side and s.is_movement]
        if line.side == "returned":
            parts = [s for s in parts if not s.is_single]
        if serving := _subset(parts, line.amount):
            _remove(sums, serving)
            lines.remove(line)
    for side in ("paid", "returned"):
        served = [line for line in lines if line.side == side]
        serving = [s for s in sums if s.side == side and s.is_movement]
        has_a_total = side == "paid" or not all(each.is_single for each in serving)
        if served and serving and has_a_total and _sum(served) == _sum(serving):
            _remove(lines, served)
            _remove(sums, serving)


def _set_against_totals(
    lines: list[Line], sums: list[Sum], first: float, refunds: set[Decimal]
) -> None:
    """Which refunds a total counts cannot always be told, so only the excess is surely lacking.

    A total from before the first row counts none of them. A day allows for the time zone.
    `refunds` are the amounts that callbacks have told singly.
    """
    totals = [s for s in sums if s.side == "returned" and s.amount < 0 and not s.is_single]
    totals = [s for s in totals if max(s.time, s.decided) + DAY > first]
    inside = [line for line in lines if any(_may_serve(each, line) for each in totals)]
    room = _sum(totals)
    if all(each.origin == "callback" for each in totals):  # Those count a refund whole or not.
        inside = [line for line in inside if line.amount >= room or -line.amount in refunds]
    if not inside:
        return
    _remove(lines, inside)
    if room < _sum(inside):
        lines += (line._replace(may_be_in=-room) for line in inside)
        return
    _remove(sums, totals)
    for line in sorted(inside, key=_in_order):
        if line.amount < room:
            lines.append(line._replace(amount=line.amount - room, is_rest=bool(room)))
        room = min(room - line.amount, _ZERO)


def _drop_failed_sales(lines: list[Line], sums: list[Sum]) -> None:
    """A debit that was booked and taken back never moved a payment that waited for it."""
    if not any(each.side == "paid" and each.amount > 0 for each in sums):
        for reversal in [line for line in lines if line.row.kind == "sale_reversal"]:
            sales = [s for s in lines if s.row.kind == "sale" and s.amount == -reversal.amount]
            _remove(lines, [reversal, sales[0]] if sales else [])


def _beyond_totals(row: Row, held: Held | None, sums: list[Sum]) -> Line | None:
    """payhook may have more, from after the download, if the file's total was once its own."""
    assert row.totals
    refunded, disputed = row.totals.refunded, row.totals.disputed or _ZERO
    lacking = refunded + disputed
    if held and lacking:
        lost = sum(held.amounts("dispute", "done"), _ZERO)
        told = lost + sum(held.amounts("dispute", "pending", "canceled"), _ZERO)
        has = max(Decimal(held.payment.returned or 0) - lost, _ZERO)
        wanted = lacking - min(disputed, told)
        unpaid = row.gross - Decimal(held.payment.paid or 0)
        if wanted > has and unpaid in held.stated("release") and refunded >= unpaid:
            wanted -= unpaid  # Older API versions count what was not captured as refunded.
        lacking = wanted - has
        steps = [m.amount for m in held.moved if m.kind == "returned" and m.amount]
        covered = {-total for total in itertools.accumulate(steps)}
        if lacking < 0 and covered & {wanted, wanted + lost}:
            lacking = _ZERO
        if not wanted or lacking >= 0:
            lacking = max(lacking, _ZERO)
            _remove(sums, [each for each in sums if each.side == "returned"])
    return Line(row, -lacking, is_total=True) if lacking else None


def _subset(parts: Sequence[Part], amount: Decimal) -> Sequence[Part]:
    """The fewest that make the amount."""
    sizes = range(1, len(parts) + 1) if len(parts) <= _MOST_COMBINED else (len(parts),)
    subsets = (some for size in sizes for some in itertools.combinations(parts, size))
    return next((some for some in subsets if _sum(some) == amount), ())


def _sum(parts: Sequence[Part]) -> Decimal:
    return sum((each.amount for each in parts), _ZERO)


def _remove(parts: list[Part], some: Sequence[Part]) -> None:
    for each in some:
        parts.remove(each)


def _in_order(line: Line) -> tuple[bool, bool, float, bool]:
    """As they can be booked: nothing goes back before it came."""
    comes_back = line.side == "returned" and line.amount > 0
    return line.is_total, line.row.kind != "sale", line.row.time or 0, comes_back
