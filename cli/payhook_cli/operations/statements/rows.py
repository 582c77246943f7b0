"""What is kept of a statement. It has none of the customers' names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from decimal import Decimal
from typing import Literal, NamedTuple

Kind = Literal[
    # These move a payment's money.
    "sale",
    "sale_reversal",  # A sale that failed after it was booked, as a delayed debit can.
    "release",  # The uncaptured part of a sale that was booked whole. It is no refund.
    "refund",
    "refund_reversal",
    "dispute",
    "dispute_reversal",
    # These move none, though they may name a payment.
    "memo",  # Failed, pending, or only for information.
    "hold",  # Money set aside or set free: reserves, and PayPal's holds.
    "fee",
    "payout",
    "conversion",
    "purchase",
    "other",
    "unknown",
]
SIGNS: Mapping[Kind, int] = {
    "sale": 1,
    "sale_reversal": -1,
    "release": -1,
    "refund": -1,
    "refund_reversal": 1,
    "dispute": -1,
    "dispute_reversal": 1,
}
"""The kinds that move a payment. Such a row has a `payment_id`, and a gross of this sign."""


class Totals(NamedTuple):
    """All that had gone back of a sale when the file was made. Neither is below zero."""

    refunded: Decimal
    disputed: Decimal | None = None
    """Open or lost. None where the file does not say how much in the customer's currency."""
    refunded_at: float | None = None


class Row(NamedTuple):
    file: str
    line: int
    key: bytes
    """The same for one row in two files, and different for two equal rows in one file."""
    kind: Kind
    word: str
    """The file's own name for the kind."""
    gross: Decimal
    """Below zero for money that left the merchant. A fee row has its amount in `fee` alone."""
    currency: str
    """The customer's, where the file has it. In capitals."""
    fee: Decimal
    """Above zero for a cost."""
    fee_currency: str
    payment_id: str | None = None
    may_be_neighbour: bool = False
    """`payment_id` may name only a part of the payment: a Stripe charge, a PayPal chargeback."""
    charge_id: str | None = None
    """Stripe's charge, by which other rows may name the same payment."""
    operation_id: str | None = None
    """The id of the capture, refund or dispute."""
    time: float | None = None
    time_doubt: str | None = None
    """Why there is no `time` though the row has a date. Raise it as BadInput if one is needed."""
    reference: str | None = None
    is_test: bool | None = None
    may_be_converted: bool = False
    """The file has only the settlement currency, which may not be the customer's."""
    kind_is_exact: bool = False
    """The provider's files and callbacks agree on what is a refund and what is a dispute."""
    totals: Totals | None = None
    """Only on a sale. Two downloads give it one `key`, and the later may have other totals."""


@dataclass(frozen=True)
class Options:
    provider: str | None = None
    columns: str | None = None
    """As typed: id=COLUMN,amount=COLUMN,currency=COLUMN."""
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    timezone: tzinfo | None = None
    """Of times for which the file states none. Without it they are UTC."""


@dataclass(frozen=True)
class Statement:
    file: str
    provider: str
    format: str
    rows: Iterator[Row]
    """Read as they are asked for, so a bad one raises BadInput here. Take all before the next."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or passed over, to be shown. It is complete once `rows` is."""
