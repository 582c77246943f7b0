"""Stripe's balance transactions: the itemized reports, and the all-activity export."""

import re
from collections.abc import Mapping

from payhook_cli.operations.statements.reading.cells import Cells, minute
from payhook_cli.operations.statements.reading.formats.layout import Format, Unusable, by_word
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import SIGNS, Kind, Row

# Reporting categories, and the types that the all-activity export has in their place.
KINDS = by_word(
    {
        "sale": "charge payment",
        "sale_reversal": "charge_failure payment_failure_refund payment_reversal",
        "release": "partial_capture_reversal",
        "refund": "refund payment_refund",
        "refund_reversal": "refund_failure",
        "dispute": "dispute",
        "dispute_reversal": "dispute_reversal",
        "fee": "fee tax network_cost stripe_fee stripe_fx_fee tax_fee",
        "payout": "payout payout_reversal payout_cancel payout_failure",
        "conversion": "currency_conversion",
        "hold": """risk_reserved_funds connect_reserved_funds reserved_funds reserve_transaction
            reserve_hold reserve_release payment_network_reserve_hold
            payment_network_reserve_release payout_minimum_balance_hold
            payout_minimum_balance_release issuing_authorization_hold
            issuing_authorization_release""",
        "purchase": """issuing_transaction issuing_dispute contribution climate_order_purchase
            climate_order_refund""",
        "other": """other_adjustment adjustment transfer transfer_reversal transfer_refund
            transfer_cancel transfer_failure platform_earning platform_earning_refund
            application_fee application_fee_refund connect_collection_transfer topup
            topup_reversal advance advance_funding anticipation_repayment financing_paydown
            financing_payout unreconciled_customer_funds""",
    }
)
_CHARGE = re.compile(r"\b(?:ch|py)_[A-Za-z0-9_]+")
_INSTEAD = "the itemized balance report with payment_intent_id and the customer_facing columns"


def _row(cells: Cells) -> Row:
    settled_in = cells.currency("currency")
    gross, currency = cells.amount("gross", settled_in), settled_in
    source = cells["source"]
    named = _CHARGE.match(source) or _CHARGE.search(cells["description"])
    kind = _kind(cells, is_credit=gross > 0)
    charge = cells["charge"] or (named[0] if named else None)
    payment = cells["intent"] or charge or source
    if kind in SIGNS and not payment:
        kind = "unknown"
    if kind in SIGNS and cells["paid"] and cells["paid_in"]:
        currency = cells.currency("paid_in")
        gross = cells.amount("paid", currency).copy_sign(gross)
    when = cells.time("date", "UTC" if "utc" in folded(cells.titles.get("date", "")) else "")
    is_about_one = kind in SIGNS or cells["intent"] or cells["charge"]
    return cells.row(
        kind,
        (gross, currency),
        (cells.amount_or_zero("fee", settled_in), settled_in),
        (cells["id"],) if cells["id"] else (kind, payment, source, gross, minute(when)),
        when,
        payment_id=payment if is_about_one else None,
        may_be_neighbour=not cells["intent"],
        charge_id=charge if is_about_one else None,
        operation_id=(source or charge if kind == "sale" else source != charge and source) or None,
        may_be_converted=not cells["paid_in"],
        kind_is_exact=True,
    )


def _kind(cells: Cells, is_credit: bool) -> Kind:
    word = folded(cells["kind"])
    is_dispute = cells["source"].startswith(("dp_", "du_"))
    if word == "adjustment" and (is_dispute or "chargeback" in cells["description"].lower()):
        return "dispute_reversal" if is_credit else "dispute"
    if word == "adjustment" and cells["source"].startswith(("ch_", "py_", "re_", "pyr_")):
        return "unknown"
    return KINDS.get(word, "unknown")


def _refusal(places: Mapping[str, int]) -> str | None:
    if {"intent", "charge", "source"} & places.keys():
        return None
    return f"but none of its columns names a payment; download {_INSTEAD} instead"


ITEMIZED = Format(
    "stripe",
    "Stripe's itemized report",
    {
        "id": ["balance_transaction_id"],
        "kind": ["reporting_category"],
        "date": ["created_utc", "created"],
        "currency": ["currency"],
        "gross": ["gross"],
        "fee": ["fee"],
        "net": ["net"],
        "intent": ["payment_intent_id"],
        "charge": ["charge_id"],
        "source": ["source_id"],
        "paid": ["customer_facing_amount"],
        "paid_in": ["customer_facing_currency"],
    },
    ("kind", "gross", "currency"),
    _row,
    ("gross", "fee", "net", "paid"),
    refusal=_refusal,
)
ALL_ACTIVITY = Format(
    "stripe",
    "Stripe's all-activity export",
    {
        "id": ["id"],
        "kind": ["Type"],
        "date": ["Created (UTC)", "Created date (UTC)", "Created"],
        "currency": ["Currency"],
        "gross": ["Amount"],
        "fee": ["Fee"],
        "net": ["Net"],
        "source": ["Source"],
        "description": ["Description"],  # A dispute names its charge only here.
        "paid": ["Customer Facing Amount"],
        "paid_in": ["Customer Facing Currency"],
    },
    ("id", "kind", "source", "gross", "net", "currency"),
    _row,
    ("gross", "fee", "net", "paid"),
)
UNUSABLE = (
    Unusable(["category", "description", "net_amount"], "Stripe's balance summary", _INSTEAD),
    Unusable(["Arrival Date (UTC)", "Amount"], "Stripe's list of payouts", _INSTEAD),
)
