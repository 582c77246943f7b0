"""Stripe's payments export: one row for a charge, with running totals of what went back."""

from decimal import Decimal

from payhook_cli.operations.statements.reading.amounts import ZERO
from payhook_cli.operations.statements.reading.cells import Cells
from payhook_cli.operations.statements.reading.formats.layout import Format, by_word
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import Row, Totals

KINDS = by_word(
    {
        "sale": """paid succeeded captured refunded partially_refunded partial_refund
            refund_pending disputed dispute_lost dispute_won""",
        "memo": """failed pending processing uncaptured canceled cancelled blocked incomplete
            expired reversed requires_payment_method requires_confirmation requires_action
            requires_capture""",
    }
)
_FALSE = ("false", "0", "no", "falsch", "faux", "falso")


def _row(cells: Cells) -> Row:
    currency = cells.currency("currency")
    settled_in = cells.currency("settled_in") if cells["settled_in"] else currency
    kind = KINDS.get(folded(cells["kind"]), "unknown")
    if folded(cells["captured"]) in _FALSE:
        kind = "memo"
    intent = cells["intent"] or (cells["id"] if cells["id"].startswith("pi_") else None)
    charge = cells["id"] if cells["id"] and cells["id"] != intent else None
    totals = Totals(
        abs(cells.amount_or_zero("refunded", currency)),
        _disputed(cells, currency) if settled_in == currency or not cells["disputed"] else None,
        cells.time("refunded_at", "UTC")[0],
    )
    return cells.row(
        kind,
        (cells.amount("gross", currency), currency),
        (cells.amount_or_zero("fee", settled_in), settled_in),
        ("charge", charge or intent, kind),
        cells.time("date", "UTC"),
        payment_id=intent or charge,
        may_be_neighbour=not intent,
        charge_id=charge,
        operation_id=charge,
        is_test={"test": True, "live": False}.get(folded(cells["mode"])),
        totals=totals if kind == "sale" else None,
    )


def _disputed(cells: Cells, currency: str) -> Decimal | None:
    if "disputed" not in cells:
        return None
    # An inquiry, whose status begins with "warning", takes no money.
    if folded(cells["dispute"]).startswith(("won", "warning", "prevented", "chargerefunded")):
        return ZERO
    return abs(cells.amount_or_zero("disputed", currency))


FORMAT = Format(
    "stripe",
    "Stripe's payments export",
    {
        "id": ["id"],
        "kind": ["Status"],
        "date": ["Created date (UTC)", "Created (UTC)"],
        "currency": ["Currency"],
        "gross": ["Amount"],
        "refunded": ["Amount Refunded"],
        "refunded_at": ["Refunded date (UTC)"],
        "captured": ["Captured"],
        "settled_in": ["Converted Currency"],
        "fee": ["Fee"],
        "mode": ["Mode"],
        "intent": ["PaymentIntent ID"],
        "disputed": ["Disputed Amount"],
        "dispute": ["Dispute Status"],
        "reference": ["Client Reference ID"],
    },
    ("id", "kind", "date", "gross", "refunded", "currency"),
    _row,
    ("gross", "refunded", "fee", "disputed"),
    ("date", "refunded_at"),
)
