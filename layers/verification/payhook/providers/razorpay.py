"""Razorpay: hex HMAC-SHA256 of the body, in `X-Razorpay-Signature`."""

from decimal import Decimal

from payhook.model.clock import signed_time
from payhook.model.currencies import minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, State
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("X-Razorpay-Signature")

# An event is named "<kind>.<step>". The step decides: its entity may show a later status.
STEPS: dict[str, dict[str, Outcome]] = {
    "payment": {"authorized": "pending", "captured": "succeeded", "failed": "failed"},
    "order": {"paid": "succeeded"},
    "refund": {"created": "pending", "processed": "refunded", "failed": "failed"},
    "payout": {
        **dict.fromkeys(("pending", "queued", "initiated"), "pending"),
        **dict.fromkeys(("failed", "rejected", "reversed"), "failed"),
        "processed": "succeeded",
    },
    "dispute": {
        **dict.fromkeys(("created", "action_required", "under_review"), "pending"),
        "won": "canceled",
        "lost": "refunded",
    },
}
# Events that hold one payment, while their own entity totals several.
CONTAINERS: dict[str, Outcome] = {
    **dict.fromkeys(("payment_link.paid", "invoice.paid", "subscription.charged"), "succeeded"),
    **dict.fromkeys(("payment_link.partially_paid", "invoice.partially_paid"), "partial"),
}
# An entity's own `status`, and the step of an event whose entity has none.
STATUSES: dict[str | None, State] = {
    **dict.fromkeys(("created", "authorized", "pending", "queued", "scheduled"), "pending"),
    **dict.fromkeys(("initiated", "processing"), "pending"),
    **dict.fromkeys(("captured", "refunded", "processed"), "done"),
    **dict.fromkeys(("failed", "rejected", "reversed"), "failed"),
    "cancelled": "canceled",
}


def describe(payload: Json, _request: Request) -> Change | None:
    event, first = text(payload, "event"), text(payload, ("contains", 0))
    subject = text(payload, ("payload", first or "", "entity", "id"))
    if not (event and subject):
        return None
    family, _, step = event.rpartition(".")
    kind = "dispute" if family == "payment.dispute" else family
    summary = Summary("other", event)
    if kind in STEPS:
        entity = _entity(payload, kind)
        money = minor_units(entity, "amount", "currency")
        reference = text(entity, "receipt") or text(entity, "reference_id")
        summary = Summary(kind, event, STEPS[kind].get(step, "unknown"), *money, reference)
        if step == "won" and (kept := _deducted(entity)):
            summary = summary._replace(outcome="refunded", amount=kept)
    elif event in CONTAINERS:
        money = minor_units(_entity(payload, "payment"), "amount", "currency")
        summary = Summary(kind, event, CONTAINERS[event], *money, _own_reference(payload))
    return Change(None, subject, summary)  # Its event id is in a header that is not signed.


def facts(payload: Json, source: Source) -> Facts:
    """Whatever holds a payment, such as an order, a link or a refund, also shows its state."""
    family, _, step = (text(payload, "event") or "").rpartition(".")
    account = text(payload, "account_id")
    # Some of Razorpay's examples have the event's time one level down.
    time = signed_time(payload, "created_at") or signed_time(payload, "payload.created_at")
    if family == "payout" and (payout_id := text(payout := _entity(payload, family), "id")):
        money, currency = minor_units(payout, "amount", "currency")
        reference = source.reference(at(payout, "notes")) or text(payout, "reference_id")
        yield About(payout_id, "out", currency, reference, account=account, time=time)
        state = STATUSES.get(step) or STATUSES.get(text(payout, "status"), "unknown")
        yield Fact("capture", state, money)
        return
    payment = _entity(payload, "payment")
    back = _entity(payload, {"refund": "refund", "payment.dispute": "dispute"}.get(family, ""))
    provider_id = text(back, "payment_id") or text(payment, "id") or text(back, "id")
    if not provider_id:
        return
    currency = minor_units(payment or back, "amount", "currency")[1]
    invoice, subscription = _entity(payload, "invoice"), _entity(payload, "subscription")
    customers = (text(each, "customer_id") for each in (payment, invoice, subscription))
    yield About(
        provider_id,
        "in",
        currency,
        *_reference(payload, source),
        account,
        customer=next(filter(None, customers), None),
        subscription=text(subscription, "id") or text(invoice, "subscription_id"),
        time=time,
        paid_at=signed_time(payment, "captured_at") or signed_time(invoice, "paid_at"),
    )
    # Razorpay gives back what was never captured as if it were a refund.
    released = at(payment, "captured") is False and (
        family == "refund" or text(payment, "status") == "refunded"
    )
    if released:
        money = minor_units(payment, "amount", "currency")[0]
        yield Fact("status", "canceled", money, step=1)
        yield Fact("release", amount=money)
        return
    if payment:
        yield from _payment_facts(payment, family, step, time)
    if back:
        yield _refund(back, step, time) if family == "refund" else _dispute(back, step, time)


def _payment_facts(payment: Json, family: str, step: str, time: int) -> Facts:
    money = minor_units(payment, "amount", "currency")[0]
    status = text(payment, "status") or (step if family == "payment" else None)
    state = STATUSES.get(status, "unknown") if status else "done" if step == "paid" else "pending"
    if state == "done":
        yield Fact("capture", state, money)
    else:  # A payment that failed can still be authorised, days later.
        yield Fact("status", state, money, time=time)
    refunded = minor_units(payment, "amount_refunded", "currency")[0]
    may_hold_dispute = family == "payment.dispute" and step not in ("created", "won")
    if refunded and Decimal(refunded) and not may_hold_dispute:
        yield Fact("refunded_total", amount=refunded, time=time)


def _refund(refund: Json, step: str, time: int) -> Fact:
    told = step if step in ("processed", "failed") else text(refund, "status") or step
    state = STATUSES.get(told, "unknown")
    money, currency = minor_units(refund, "amount", "currency")
    rank, made = {"done": 1, "failed": 2}.get(state, 0), signed_time(refund, "created_at")
    return Fact("refund", state, money, text(refund, "id"), time, rank, made, currency)


def _dispute(dispute: Json, step: str, time: int) -> Fact:
    money, currency = minor_units(dispute, "amount", "currency")
    state = "canceled" if step == "closed" else STATES[STEPS["dispute"].get(step, "unknown")]
    # Its pages disagree on whether a win can leave something deducted. The field is believed.
    if state in ("done", "canceled") and (kept := _deducted(dispute)):
        state, money = "done", kept
    fact = Fact("dispute", state, money, text(dispute, "id"), time, currency=currency)
    return fact._replace(overlaps=state == "done")


def _deducted(dispute: Json) -> str | None:
    money = minor_units(dispute, "amount_deducted", "currency")[0]
    return money if money and Decimal(money) else None


def _reference(payload: Json, source: Source) -> tuple[str | None, int]:
    """The payment's own notes outrank its container's, and those a receipt."""
    for name in ("payment", "payment_link", "invoice", "order", "subscription"):
        if found := source.reference(at(_entity(payload, name), "notes")):
            return found, 3 if name == "payment" else 2
    # A link and an invoice make an order of their own, whose receipt may be another text.
    return _own_reference(payload), int(text(payload, "event") in CONTAINERS)


def _own_reference(payload: Json) -> str | None:
    fields = (("payment_link", "reference_id"), ("invoice", "receipt"), ("order", "receipt"))
    return next(filter(None, (text(_entity(payload, name), f) for name, f in fields)), None)


def _entity(payload: Json, name: str) -> Json:
    return at(payload, ("payload", name, "entity"))


PROVIDER = Provider(
    "razorpay",
    "Razorpay",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    facts=facts,
    metadata="payload.payment.entity.notes",
    settings=("live", "accounts", "reference_key"),
    hint="The key is the webhook's secret, not the API secret. Retries keep the old secret.",
)
