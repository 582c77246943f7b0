"""Sums of payments: exact, by currency, and by the rule that a consumer follows."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import reduce
from typing import NamedTuple

from payhook.payments.payment import Payment

_EXACT = Context(prec=MAX_PREC)


class Total(NamedTuple):
    currency: str
    payments: int
    paid: str
    returned: str
    net: str
    disputed: str


class Totals(NamedTuple):
    currencies: list[Total]
    """The one with the most payments first."""
    left_out: Counter[str]
    """How many payments, by the reason that `left_out_for` gives."""


def left_out_for(payment: Payment) -> str | None:
    """Why a payment is in no balance."""
    reasons = {
        "test": payment.live is False,
        "payout": payment.direction == "out",
        "review": payment.review,
        "unproven": payment.unproven or payment.net is None,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def of(payments: Iterable[Payment]) -> Totals:
    counted: dict[str, list[Payment]] = defaultdict(list)
    left_out: Counter[str] = Counter()
    for payment in payments:
        if reason := left_out_for(payment):
            left_out[reason] += 1
        elif Decimal(payment.paid or 0):
            if payment.currency:
                counted[payment.currency].append(payment)
            else:  # Two unnamed currencies may differ.
                left_out["unproven"] += 1
    totals = [
        Total(
            currency,
            len(group),
            added(each.paid for each in group),
            added(each.returned for each in group),
            added(each.net for each in group),
            added(each.disputed for each in group),
        )
        for currency, group in counted.items()
    ]
    return Totals(sorted(totals, key=lambda each: (-each.payments, each.currency)), left_out)


def change(before: str | None, after: str | None) -> Decimal:
    return _EXACT.subtract(Decimal(after or 0), Decimal(before or 0))


def added(amounts: Iterable[str | None]) -> str:
    return format(reduce(_EXACT.add, (Decimal(each or 0) for each in amounts), Decimal(0)), "f")
