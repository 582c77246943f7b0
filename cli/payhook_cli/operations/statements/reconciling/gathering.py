"""The rows of all the files, each once: by payment, or summed by kind."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.statements.reconciling import neighbours
from payhook_cli.operations.statements.rows import SIGNS, Kind, Row, Statement
from payhook_cli.problems import BadInput


class Total(NamedTuple):
    currency: str
    gross: Decimal
    """What was paid, less what went back."""
    paid: Decimal
    returned: Decimal
    fees: Decimal
    payouts: Decimal


class OfKind(NamedTuple):
    kind: Kind
    currency: str
    rows: int
    amount: Decimal


@dataclass
class Gathered:
    provider: str = ""
    files: dict[str, str] = field(default_factory=dict)
    """Each one's format."""
    notes: list[str] = field(default_factory=list)
    rows: int = 0
    repeats: int = 0
    """Rows that another file had already. They are not among `rows`."""
    by_payment: dict[str, list[Row]] = field(default_factory=dict)
    unknown: list[Row] = field(default_factory=list)
    kinds: dict[tuple[Kind, str], OfKind] = field(default_factory=dict)
    """The rows that move no payment."""
    sums: dict[str, dict[str, Decimal]] = field(default_factory=dict)

    @property
    def totals(self) -> list[Total]:
        return [
            Total(currency, *(sums[name] for name in Total._fields[1:]))
            for currency, sums in sorted(self.sums.items())
        ]


def gather(
    target: Target, statements: Iterable[Statement], tick: Callable[[], None] = lambda: None
) -> Gathered:
    found = Gathered()
    moving: list[Row] = []
    with localcontext(prec=MAX_PREC):
        for row in _distinct(statements, found, moving, tick):
            _sum_by_kind(found, row)
        leads_to = neighbours.payments_of(target, found.provider, moving, tick)
        for row in moving:
            named = row.payment_id or ""
            found.by_payment.setdefault(leads_to.get(named, named), []).append(row)
        for rows in found.by_payment.values():
            found.repeats += len(rows)
            rows[:] = _once_across_formats(rows, found.files)
            found.repeats -= len(rows)
            _sum_payment(found, rows)
    return found


def _distinct(
    statements: Iterable[Statement], found: Gathered, moving: list[Row], tick: Callable[[], None]
) -> Iterator[Row]:
    """Yields those that move no payment, and leaves the rest in `moving`."""
    places: dict[bytes, int | None] = {}
    for statement in statements:
        if found.provider not in ("", statement.provider):
            raise BadInput(
                f"{statement.file} is from {statement.provider}, and {next(iter(found.files))} "
                f"from {found.provider}; reconcile one provider at a time"
            )
        found.provider, found.files[statement.file] = statement.provider, statement.format
        for row in statement.rows:
            tick()
            if row.key in places:
                found.repeats += 1
                if row.totals and (place := places[row.key]) is not None:
                    moving[place] = max(moving[place], row, key=_gone_back)
            elif row.kind in SIGNS:
                places[row.key] = len(moving)
                moving.append(row)
            else:
                places[row.key] = None
                yield row
        found.notes += statement.notes


def _gone_back(row: Row) -> tuple[Decimal, ...]:
    return (row.totals.refunded, row.totals.disputed or Decimal(0)) if row.totals else ()


def _once_across_formats(rows: list[Row], formats: dict[str, str]) -> list[Row]:
    """Two kinds of report give one sale two keys."""
    if len({formats.get(row.file) for row in rows}) == 1:
        return rows
    kept: list[Row] = []
    told_by: dict[int, set[str | None]] = defaultdict(set)
    # The customer's currency is the one to keep.
    for row in sorted(rows, key=lambda each: each.may_be_converted):
        form = formats.get(row.file)
        twins = (n for n, each in enumerate(kept) if form not in told_by[n] and _same(each, row))
        if (place := next(twins, len(kept))) == len(kept):
            kept.append(row)
        told_by[place].add(form)
        kept[place] = kept[place]._replace(totals=max(kept[place], row, key=_gone_back).totals)
    return kept


def _same(one: Row, other: Row) -> bool:
    if one.kind != other.kind:
        return False
    if one.operation_id and one.operation_id == other.operation_id:
        return True
    if one.kind == "sale" and (one.totals or other.totals):  # That is the payment's only sale.
        return True
    return (one.gross, one.currency) == (other.gross, other.currency)


def _sum_by_kind(found: Gathered, row: Row) -> None:
    found.rows += 1
    _add(found, row.fee_currency, fees=row.fee)
    if row.kind == "payout":
        _add(found, row.currency, payouts=-row.gross)
    if row.kind == "unknown":
        found.unknown.append(row)
    amount, currency = row.gross, row.currency
    if row.kind == "fee":
        amount, currency = -row.fee, row.fee_currency
    old = found.kinds.get((row.kind, currency), OfKind(row.kind, currency, 0, Decimal(0)))
    found.kinds[row.kind, currency] = old._replace(rows=old.rows + 1, amount=old.amount + amount)


def _sum_payment(found: Gathered, rows: list[Row]) -> None:
    found.rows += len(rows)
    for row in rows:
        _add(found, row.fee_currency, fees=row.fee)
    for currency in {row.currency for row in rows}:
        paid, returned = paid_and_returned([row for row in rows if row.currency == currency])
        _add(found, currency, gross=paid - returned, paid=paid, returned=returned)


def paid_and_returned(rows: list[Row]) -> tuple[Decimal, Decimal]:
    """Of one payment. Its running totals and its single refunds tell of the same money."""
    paid = returned = in_totals = Decimal(0)
    for row in rows:
        if row.kind in ("sale", "sale_reversal", "release"):
            paid += row.gross
        else:
            returned -= row.gross
        if row.totals:
            in_totals += sum(_gone_back(row))
    return paid, max(returned, in_totals) if in_totals else returned


def _add(found: Gathered, currency: str, **amounts: Decimal) -> None:
    if any(amounts.values()):
        sums = found.sums.setdefault(currency, defaultdict(Decimal))
        for name, amount in amounts.items():
            sums[name] += amount
