"""A period's movements, summed exactly."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import MAX_PREC, Context, Decimal

from payhook.payments.payment import Payment
from payhook_cli.operations.overview import status
from payhook_cli.operations.payments import Row
from payhook_cli.operations.payments.movements import Movement
from payhook_cli.operations.stack import times
from payhook_cli.operations.stack.target import Target
from payhook_cli.text import counted

_EXACT = Context(prec=MAX_PREC)
_LEFT_OUT = {
    "test": ("test", ""),
    "review": ("payment", " in review"),
    "no_amount": ("payment", " with no amount"),
    "no_currency": ("payment", " with no currency"),
    "payout": ("payout", ""),
}
UNSUMMED = tuple(reason for reason in _LEFT_OUT if reason != "payout")


@dataclass
class Sums:
    payments: int = 0
    paid: Decimal = Decimal(0)
    returned: Decimal = Decimal(0)
    net: Decimal = Decimal(0)
    unproven: Decimal = Decimal(0)
    """The part of `net` that only the merchant's own orders can confirm."""

    def add(self, payment: Payment, moved: Iterable[Movement]) -> None:
        self.payments += 1
        for each in moved:
            amount = each.amount or Decimal(0)
            if each.kind == "paid":
                self.paid = _EXACT.add(self.paid, amount)
            else:
                self.returned = _EXACT.subtract(self.returned, amount)
            self.net = _EXACT.add(self.net, amount)
            if payment.unproven:
                self.unproven = _EXACT.add(self.unproven, amount)

    def amounts(self) -> dict[str, str]:
        """All with as many decimals as `net`, which has the most."""
        names = ("paid", "returned", "net", "unproven")
        return {n: format(_EXACT.quantize(getattr(self, n), self.net), "f") for n in names}


@dataclass
class Report:
    period: times.Period
    takings: dict[tuple[str, str], Sums] = field(default_factory=lambda: defaultdict(Sums))
    """By provider and currency, as are `payouts`."""
    payouts: dict[tuple[str, str], Sums] = field(default_factory=lambda: defaultdict(Sums))
    currencies: dict[str, Sums] = field(default_factory=lambda: defaultdict(Sums))
    """The takings of all providers together."""
    days: dict[tuple[str, date], Sums] = field(default_factory=lambda: defaultdict(Sums))
    """The takings by currency and day."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many payments are in no sum, by the reason."""
    dated_by_arrival: int = 0
    """How many of the summed movements."""

    def add(self, payment: Payment, moved: Sequence[Movement]) -> None:
        reason, currency = left_out_for(payment), payment.currency or ""
        if reason in UNSUMMED:
            # What is in review may be money that no movement shows.
            self.left_out += Counter({reason: int(bool(moved) or reason == "review")})
        elif moved:
            self.dated_by_arrival += sum(each.dated_by == "arrival" for each in moved)
            table = self.payouts if reason else self.takings
            table[payment.provider, currency].add(payment, moved)
            if not reason:
                self.currencies[currency].add(payment, moved)
                for each in moved:
                    day = times.day_of(each.time, self.period.zone)
                    self.days[currency, day].add(payment, [each])

    def notes(self) -> Iterator[str]:
        """What must be read with the sums."""
        if self.left_out:
            yield f"Left out: {in_words(self.left_out)}."
        if any(each.unproven for each in (*self.takings.values(), *self.payouts.values())):
            yield (
                "Unproven is the part of net that is not wholly signed. Check it against your "
                "orders or the provider's statement."
            )
        if self.dated_by_arrival:
            yield (
                f"The provider gave no time for {counted(self.dated_by_arrival, 'movement')}, so "
                "the callback's arrival stands in."
            )


def of(found: Iterable[tuple[Row, list[Movement]]], period: times.Period) -> Report:
    report = Report(period)
    for row, moved in found:
        report.add(row.payment, moved)
    return report


def left_out_for(payment: Payment) -> str | None:
    """Why its movements are not in the takings."""
    reasons = {
        "test": payment.live is False,
        "review": payment.review,
        "no_amount": payment.net is None,
        "no_currency": not payment.currency,  # Two unnamed currencies may differ.
        "payout": payment.direction == "out",
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def in_words(left_out: Counter[str]) -> str:
    return ", ".join(
        counted(left_out[reason], noun) + rest
        for reason, (noun, rest) in _LEFT_OUT.items()
        if left_out[reason]
    )


def rebuilds_due(target: Target, chosen: Sequence[str]) -> list[str]:
    return [name for name in status.rebuilds_due(target) if not chosen or name in chosen]


def rebuild_advice(due: Sequence[str]) -> str:
    return (
        f"A rebuild is due for {', '.join(due)}. Until then, money can be missing here, or stand "
        "on the day that its callback arrived. Run: payhook payments rebuild"
    )
