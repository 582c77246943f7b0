"""What a list of payments comes to, with those that are in no balance summed apart."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from payhook.payments.payment import Payment
from payhook_cli.operations.payments import Row, totals

_APART = {
    None: "Net",
    "review": "In review",
    "unproven": "Unproven",
    "payout": "Payouts",
    "test": "Tests",
}


class Sum(NamedTuple):
    name: str
    currency: str | None
    """None for those that lack a currency or an amount, and so are only counted."""
    payments: int = 0
    net: str = "0"
    disputed: str = "0"


class Sums:
    def __init__(self) -> None:
        self._found: dict[tuple[str, str | None], Sum] = {}

    def add(self, payment: Payment) -> None:
        name = _APART[totals.left_out_for(payment)]
        key = name, payment.currency if payment.net is not None else None
        so_far = self._found.get(key, Sum(*key))
        self._found[key] = so_far._replace(
            payments=so_far.payments + 1,
            net=totals.added([so_far.net, payment.net]),
            disputed=totals.added([so_far.disputed, payment.disputed]),
        )

    def passing(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self.add(row.payment)
            yield row

    def by_name(self) -> dict[str, list[Sum]]:
        return {name: list(group) for name, group in groupby(self, lambda each: each.name)}

    def __iter__(self) -> Iterator[Sum]:
        order = list(_APART.values())
        return iter(
            sorted(self._found.values(), key=lambda each: (order.index(each.name), -each.payments))
        )
