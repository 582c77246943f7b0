"""Checkout.com: hex HMAC-SHA256 of the body, in `Cko-Signature`."""

import re

from payhook.model.clock import signed_time
from payhook.model.currencies import ISO_4217, minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, Kind
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("Cko-Signature")
DECIMALS = ISO_4217 | {"CLP": 2}
_SANDBOX_LINK = re.compile(r"https://([a-z0-9]+\.)?api\.sandbox\.checkout\.com/")

EVENTS: dict[str, tuple[str, Outcome]] = {
    "payment_pending": ("payment", "pending"),
    "payment_approved": ("payment", "pending"),
    "payment_declined": ("payment", "failed"),
    "payment_voided": ("payment", "canceled"),
    "payment_canceled": ("payment", "canceled"),
    "payment_expired": ("payment", "canceled"),
    "payment_returned": ("payment", "refunded"),  # A bank undid a debit or a payout.
    "payment_capture_pending": ("capture", "pending"),
    "payment_captured": ("capture", "succeeded"),
    "payment_capture_declined": ("capture", "failed"),
    "payment_refund_pending": ("refund", "pending"),
    "payment_refunded": ("refund", "refunded"),
    "payment_refund_declined": ("refund", "failed"),
    "payment_paid": ("payout", "succeeded"),
}
DISPUTES: dict[str, Outcome] = {
    **dict.fromkeys(("received", "evidence_required", "evidence_submitted"), "pending"),
    "evidence_acknowledged_by_scheme": "pending",
    **dict.fromkeys(("arbitration_evidence_submitted", "arbitration_sent_to_scheme"), "pending"),
    **dict.fromkeys(("lost", "expired", "accepted", "arbitration_lost"), "refunded"),
    **dict.fromkeys(("won", "canceled", "arbitration_won"), "canceled"),
}
TOTALS: dict[str, tuple[Kind, str]] = {
    "capture": ("paid_total", "balances.total_captured"),
    "refund": ("refunded_total", "balances.total_refunded"),
}
RESOLVED_REASONS: dict[str | None, Outcome] = {
    **dict.fromkeys((None, "already_refunded"), "canceled"),  # That refund has its own event.
    "rapid_dispute_resolution": "refunded",
}


def describe(payload: Json, _request: Request) -> Change | None:
    event_id = text(payload, "id")
    if not (event_id and text(payload, "type")):
        return None
    return Change((event_id,), text(payload, "data.id"), _summary(payload))


def _summary(payload: Json) -> Summary:
    event, data = text(payload, "type") or "", at(payload, "data")
    live = False if _SANDBOX_LINK.match(text(payload, "_links.self.href") or "") else None
    kind, outcome = EVENTS.get(event, ("other", "unknown"))
    if event == "dispute_resolved":
        kind, outcome = "dispute", RESOLVED_REASONS.get(text(data, "resolved_reason"), "unknown")
    elif event.startswith("dispute_"):
        kind, outcome = "dispute", DISPUTES.get(event.removeprefix("dispute_"), "unknown")
    elif kind == "payment" and at(data, "destination"):
        kind = "payout"
    elif kind == "other":
        return Summary(kind, event, live=live)
    reference = text(data, "payment_reference" if kind == "dispute" else "reference")
    money = minor_units(data, "amount", "currency", DECIMALS)
    return Summary(kind, event, outcome, *money, reference, live)


def facts(payload: Json, _source: Source) -> Facts:
    summary, data = _summary(payload), at(payload, "data")
    kind, own_id = summary.kind, text(data, "id")
    is_chargeback = summary.status == "payment_chargeback"
    if not own_id or (kind == "other" and not is_chargeback):
        return
    time = signed_time(payload, "created_on") or signed_time(payload, "timestamp")
    if is_chargeback:  # The previous platform's. It has no time, to yield to the dispute's events.
        money, currency = minor_units(data, "amount", "currency", DECIMALS)
        yield About(own_id, currency=currency, time=time)
        yield Fact("dispute", amount=money, follows=True)
        return
    # A capture, a void and a refund can each have a reference of their own.
    is_own = kind == "refund" or summary.status == "payment_voided"
    yield About(
        (text(data, "payment_id") if kind == "dispute" else None) or own_id,
        "out" if kind == "payout" else "in",
        summary.currency,
        None if is_own else summary.reference,
        reference_rank=0 if kind == "capture" else 1,
        customer=text(data, "customer.id"),
        time=signed_time(data, "processed_on") or time,
    )
    state, money = STATES[summary.outcome], summary.amount
    action = text(data, "action_id") or text(payload, "id")
    if summary.status == "payment_returned":  # Beside a refund, it may be the refund that bounced.
        yield Fact("dispute", state, money, action, overlaps=True)
    elif kind in ("payment", "payout"):
        yield Fact("status", state, money)
    elif kind == "dispute":
        is_rapid = summary.status == "dispute_resolved" and state == "done"
        yield Fact("dispute", state, money, own_id, time, overlaps=is_rapid)
    else:
        yield Fact("capture" if kind == "capture" else "refund", state, money, action)
        total_kind, field = TOTALS[kind]
        total = minor_units(data, field, "currency", DECIMALS)[0]
        if state == "done" and total not in (None, money):  # It shows others, which may not come.
            yield Fact(total_kind, amount=total)


PROVIDER = Provider(
    "checkout",
    "Checkout.com",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    facts=facts,
    hint="The key is the webhook's signature key, not its authorization header key or an API key.",
)
