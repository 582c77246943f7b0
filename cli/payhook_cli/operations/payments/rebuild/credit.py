"""What a rebuild does to the money that consumers credit."""

from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from typing import NamedTuple, TypeAlias

from payhook.payments.payment import Payment

_EXACT = Context(prec=MAX_PREC)

# By currency, which is empty where a payment names none.
Sums: TypeAlias = dict[str, str]


class Credit(NamedTuple):
    """Of one payment, of several, or the difference between two."""

    certain: Sums
    unproven: Sums
    """What counts only once the consumer's own order confirms it."""

    @classmethod
    def of(cls, payment: Payment | None) -> "Credit":
        if payment is None:
            return cls({}, {})
        amount = payment.net if payment.worth is None else payment.worth
        sums = {payment.currency or "": amount} if amount and Decimal(amount) else {}
        return cls({}, sums) if payment.worth is None else cls(sums, {})

    def moved(self, before: "Credit", after: "Credit") -> "Credit":
        if before == after:
            return self
        return Credit(*map(_moved, self, before, after))


def _moved(total: Sums, before: Sums, after: Sums) -> Sums:
    def amounts(currency: str) -> Iterable[Decimal]:
        return (Decimal(each.get(currency, 0)) for each in (total, before, after))

    sums = dict(total)
    for currency in {*before, *after}:
        so_far, old, new = amounts(currency)
        sums[currency] = format(_EXACT.add(so_far, _EXACT.subtract(new, old)), "f")
    return dict(sorted(sums.items()))
