"""Paystack: hex HMAC-SHA512 of the body, in `x-paystack-signature`, keyed with the API key."""

from payhook.model.clock import signed_time
from payhook.model.currencies import ISO_4217, minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("x-paystack-signature", algorithm="sha512")
DECIMALS = dict.fromkeys(ISO_4217, 2)  # Even where a currency has no minor unit, as XOF has none.

EVENTS: dict[str, tuple[str, Outcome]] = {
    "charge.success": ("charge", "succeeded"),
    "preauthorization.reserve.success": ("charge", "pending"),
    "preauthorization.capture.success": ("charge", "succeeded"),
    "preauthorization.capture.failed": ("charge", "failed"),
    "preauthorization.release.success": ("charge", "canceled"),
    "transfer.success": ("transfer", "succeeded"),
    "transfer.failed": ("transfer", "failed"),
    "transfer.reversed": ("transfer", "failed"),
    "refund.pending": ("refund", "pending"),
    "refund.processing": ("refund", "pending"),
    "refund.needs-attention": ("refund", "pending"),
    "refund.processed": ("refund", "refunded"),
    "refund.failed": ("refund", "failed"),
    "charge.dispute.create": ("dispute", "pending"),
    "charge.dispute.remind": ("dispute", "pending"),
    "charge.dispute.resolve": ("dispute", "unknown"),
}
RESOLUTIONS: dict[str | None, Outcome] = {
    "merchant-accepted": "refunded",
    "auto-accepted": "refunded",
    "declined": "canceled",
}


def describe(payload: Json, _request: Request) -> Change | None:
    event, data = text(payload, "event"), at(payload, "data")
    if not (event and isinstance(data, dict)):
        return None
    summary, own_id = _summary(payload), text(data, "id")
    parts: tuple[str | None, ...] = (event, text(data, "domain"), own_id)
    if summary.kind == "refund":  # Most have no id.
        charge = text(data, "transaction_reference")
        parts += (charge, text(data, "refund_reference"), text(data, "amount"))
        return Change(parts if charge else None, charge, summary)
    if summary.kind == "dispute":
        parts += (text(data, "status"), text(data, "resolution"), _updated(data))
    # An event of another kind can recur for one object, so only its bytes name it.
    return Change(parts if own_id and summary.kind != "other" else None, own_id, summary)


def _summary(payload: Json) -> Summary:
    event, data = text(payload, "event") or "", at(payload, "data")
    kind, outcome = EVENTS.get(event, ("other", "unknown"))
    live = {"live": True, "test": False}.get(text(data, "domain") or "")
    if kind == "other":
        return Summary(kind, event, live=live)
    if event == "charge.dispute.resolve":
        outcome = RESOLUTIONS.get(text(data, "resolution"), "unknown")
    field = "refund_amount" if kind == "dispute" else "amount"
    if event == "preauthorization.capture.success":
        field = "captured_amount"
    named = {"refund": "transaction_reference", "dispute": "transaction.reference"}
    money = minor_units(data, field, "currency", DECIMALS)
    return Summary(kind, event, outcome, *money, text(data, named.get(kind, "reference")), live)


def facts(payload: Json, _source: Source) -> Facts:
    """A refund names its charge only by the reference, which a test may have used before."""
    summary, data = _summary(payload), at(payload, "data")
    kind, state, own_id = summary.kind, STATES[summary.outcome], text(data, "id")
    named = (text(data, "transfer_code") if kind == "transfer" else summary.reference) or own_id
    is_paid_invoice = summary.status == "invoice.update" and text(data, "status") == "success"
    reference = text(data, "transaction.reference") if is_paid_invoice else summary.reference
    named = reference if is_paid_invoice else named
    if not named or (kind == "other" and not is_paid_invoice):
        return
    refund = text(data, "refund_reference") or own_id
    # A second refund of this amount would pass for a retry of this one.
    is_nameless = kind == "refund" and state == "done" and not refund
    updated = signed_time(data, "updated_at") or signed_time(data, "updatedAt")
    paid_at = signed_time(data, "paid_at") or signed_time(data, "paidAt")
    yield About(
        f"test:{named}" if summary.live is False else named,
        "out" if kind == "transfer" else "in",
        summary.currency,
        reference,
        review=("amount_unknown",) if is_nameless else (),
        customer=text(data, "customer.customer_code"),
        subscription=text(data, "subscription.subscription_code"),
        time=paid_at or updated,
    )
    if is_paid_invoice:  # It alone names the subscription. Its charge has an event of its own.
        return
    if kind == "refund":
        yield Fact("refund", state, summary.amount, refund or f"{state} {summary.amount}")
    elif kind == "dispute":
        yield Fact("dispute", state, summary.amount, own_id, updated, overlaps=state == "done")
    elif kind == "charge" and state != "done":
        yield Fact("status", state, summary.amount)
    else:  # A captured hold names its transaction, which a `charge.success` may tell again.
        yield Fact("capture", state, summary.amount, text(data, "transaction_id") or own_id)
        if requested := minor_units(data, "requested_amount", "currency", DECIMALS)[0]:
            yield Fact("due", amount=requested)  # A partial debit succeeds with less.


def _updated(data: Json) -> str | None:
    return text(data, "updated_at") or text(data, "updatedAt")


PROVIDER = Provider(
    "paystack",
    "Paystack",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    facts=facts,
    hint="The key is the account's secret API key. Test and live have different ones.",
)
