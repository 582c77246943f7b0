"""Adyen's settlement details: one payout batch, with debits and credits in their own columns."""

import re

from payhook_cli.operations.statements.reading.amounts import ZERO
from payhook_cli.operations.statements.reading.cells import Cells, minute
from payhook_cli.operations.statements.reading.formats.layout import Format, Unusable, by_word
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import SIGNS, Row

KINDS = by_word(
    {
        "sale": "Settled SettledExternally SettledExternallyWithInfo",
        "sale_reversal": "SettledReversed CaptureFailed",
        "refund": "Refunded RefundedExternally RefundedExternallyWithInfo",
        "refund_reversal": "RefundedReversed RefundFailed",
        "dispute": "Chargeback SecondChargeback ChargebackExternally ChargebackExternallyWithInfo",
        "dispute_reversal": "ChargebackReversed ChargebackReversedExternallyWithInfo",
        "fee": "Fee InvoiceDeduction MiscCosts PaymentCost",
        "payout": "MerchantPayout MerchantPayoutReversed PaidOut PaidOutReversed",
        "hold": "DepositCorrection ReserveAdjustment",
        "other": "Balancetransfer MerchantPayin ManualCorrected",
    }
)
_FEES = ("Commission (NC)", "Markup (NC)", "Scheme Fees (NC)", "Interchange (NC)")
_INSTEAD = "the Settlement details report"


def _row(cells: Cells) -> Row:
    kind = KINDS.get(folded(cells["kind"]), "unknown")
    is_gross = kind in SIGNS or (kind == "unknown" and (cells["credit"] or cells["debit"]))
    unit, credit, debit = ("currency", "credit", "debit") if is_gross else ("net_in", "in", "out")
    currency = cells.currency(unit)
    if is_gross and not (cells[credit] or cells[debit]):
        raise cells.bad(credit if SIGNS[kind] > 0 else debit, "is empty")
    gross = cells.amount_or_zero(credit, currency) - abs(cells.amount_or_zero(debit, currency))
    settled_in = cells.currency("net_in") if cells["net_in"] else currency
    fees = [role for role in _FEES if cells[role]] or ["fees"]
    fee = sum((cells.amount_or_zero(role, settled_in) for role in fees), ZERO)
    payment, operation, when = cells.id("id"), cells.id("operation"), cells.time("date")
    number = re.sub(r"[.,]00?$|\D", "", cells["batch"])
    batch = (folded(cells["account"]), number) if number else minute(when)
    return cells.row(
        kind,
        (gross, currency),
        (ZERO if kind == "fee" and gross else fee, settled_in),  # A fee's net has its parts.
        (folded(cells["kind"]), payment, operation, gross, currency, batch),
        when,
        payment_id=payment,
        operation_id=operation if payment else None,
        kind_is_exact=True,
    )


FORMAT = Format(
    "adyen",
    "Adyen's settlement details",
    {
        "id": ["Psp Reference"],
        "kind": ["Type"],
        "date": ["Creation Date"],
        "zone": ["TimeZone"],
        "operation": ["Modification Reference"],
        "reference": ["Merchant Reference"],
        "account": ["Merchant Account"],
        "batch": ["Batch Number"],
        "currency": ["Gross Currency"],
        "debit": ["Gross Debit (GC)"],
        "credit": ["Gross Credit (GC)"],
        "net_in": ["Net Currency"],
        "out": ["Net Debit (NC)"],
        "in": ["Net Credit (NC)"],
        "fees": ["Payment Fees (NC)"],
        **{title: [title] for title in _FEES},
    },
    ("id", "kind", "currency", "debit", "credit", "net_in", "out", "in"),
    _row,
    ("debit", "credit", "out", "in", "fees", *_FEES),
)
UNUSABLE = (
    Unusable(["Psp Reference", "Record Type"], "Adyen's payment accounting report", _INSTEAD),
    Unusable(["Psp Reference", "Risk Scoring"], "Adyen's list of payments", _INSTEAD),
    Unusable(["Journal Type", "Net Debit (NC)"], "Adyen's aggregate settlement report", _INSTEAD),
)
