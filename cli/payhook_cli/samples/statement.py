"""An invented statement, as Stripe's itemized balance report."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from payhook.model.clock import format_time

_HEADER = (
    "balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id,"
    "payment_intent_id,customer_facing_amount,customer_facing_currency"
)


class Line(NamedTuple):
    time: float
    intent: str
    amount: Decimal
    """Below zero for a refund."""
    currency: str
    source: str | None = None
    category: str | None = None


def itemized(lines: Iterable[Line]) -> bytes:
    return "\n".join([_HEADER, *map(_written, lines), ""]).encode()


def _written(line: Line) -> str:
    amount, currency = line.amount, line.currency.lower()
    category = line.category or ("charge" if amount > 0 else "refund")
    fee = (amount * Decimal("0.015")).quantize(amount) if category == "charge" else 0
    source = line.source or ("ch" if amount > 0 else "re") + line.intent[2:]
    created = format_time(line.time)[:19].replace("T", " ")
    cells = (f"txn_{category}_{source}", created, currency, amount, fee, amount - fee, category)
    return ",".join(map(str, (*cells, source, line.intent, amount, currency)))
