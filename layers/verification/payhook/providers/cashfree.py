"""Cashfree Payments: base64 HMAC-SHA256 of the time and the body, in `x-webhook-signature`."""

import contextlib

from payhook.errors import Refused
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Fact, Facts, State
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Source
from payhook.verify.signatures import BASE64
from payhook.verify.stamped import StampedHmac

SCHEME = StampedHmac("x-webhook-signature", "x-webhook-timestamp", "{time}{body}", 1000, BASE64)
# Some callbacks, such as a payment link's, come with the same signature under these names.
OTHER_NAMES = SCHEME._replace(header="x-cashfree-signature", time_header="x-cashfree-timestamp")
_DIGITS_IN_SECONDS = 10

# An event's type: its kind, and the member of `data` that it is about.
EVENTS = {
    "PAYMENT_SUCCESS_WEBHOOK": ("payment", "payment"),
    "PAYMENT_FAILED_WEBHOOK": ("payment", "payment"),
    "PAYMENT_USER_DROPPED_WEBHOOK": ("payment", "payment"),
    "REFUND_STATUS_WEBHOOK": ("refund", "refund"),
    "AUTO_REFUND_STATUS_WEBHOOK": ("refund", "auto_refund"),
    "DISPUTE_CREATED": ("dispute", "dispute"),
    "DISPUTE_UPDATED": ("dispute", "dispute"),
    "DISPUTE_CLOSED": ("dispute", "dispute"),
}
IDS = {"payment": "cf_payment_id", "refund": "cf_refund_id", "dispute": "dispute_id"}
# Not `event_time`, which may be another in a retry.
CHANGED_AT = {
    "payment": ("authorization.action_time", "payment_completion_time", "payment_time"),
    "refund": ("processed_at",),
    "dispute": ("updated_at",),
}
OUTCOMES: dict[str, dict[str, Outcome]] = {
    "payment": {
        "PENDING": "pending",
        "SUCCESS": "succeeded",
        "FAILED": "failed",
        **dict.fromkeys(("USER_DROPPED", "CANCELLED", "VOID"), "canceled"),
    },
    "refund": {
        **dict.fromkeys(("INITIATED", "PENDING", "ONHOLD"), "pending"),
        "SUCCESS": "refunded",
        "FAILED": "failed",
        "CANCELLED": "canceled",
    },
}
# A dispute's status is its type, such as CHARGEBACK, and then one of these.
DISPUTE_ENDINGS: dict[str, Outcome] = {
    **dict.fromkeys(("_CREATED", "_DOCS_RECEIVED", "_UNDER_REVIEW"), "pending"),
    "_INSUFFICIENT_EVIDENCE": "pending",
    "_MERCHANT_WON": "canceled",
    **dict.fromkeys(("_MERCHANT_LOST", "_MERCHANT_ACCEPTED"), "refunded"),
}
HOLD_TERMS = ("status", "approve_by", "start_time", "end_time")
HOLD_ENDINGS: dict[str | None, Outcome] = {"CAPTURE": "succeeded", "VOID": "canceled"}
# A link's and a form's event: the paths in its `data` of the status and of the currency.
CONTAINERS = {
    "PAYMENT_LINK_EVENT": ("order.transaction_status", "link_currency"),
    "PAYMENT_FORM_ORDER_WEBHOOK": ("order.order_status", "form.form_currency"),
}
SUBSCRIPTION_CHARGES = (
    "SUBSCRIPTION_AUTH_STATUS",
    "SUBSCRIPTION_PAYMENT_SUCCESS",
    "SUBSCRIPTION_PAYMENT_FAILED",
    "SUBSCRIPTION_PAYMENT_CANCELLED",
    "SUBSCRIPTION_CONTROLLED_EXECUTION_STATUS",
)


def authenticate(request: Request, keyring: Keyring, now: float) -> list[Proof]:
    if OTHER_NAMES.header not in request.headers:
        return SCHEME.authenticate(request, keyring, now)
    with contextlib.suppress(Refused):
        return SCHEME.authenticate(request, keyring, now)
    # No page gives this time's unit. A body that begins with a digit may have taken it from there.
    time = request.header("x-cashfree-timestamp")
    in_seconds = len(time) == _DIGITS_IN_SECONDS and not request.body[:1].isdigit()
    scheme = OTHER_NAMES._replace(per_second=1) if in_seconds else OTHER_NAMES
    return scheme.authenticate(request, keyring, now)


def describe(payload: Json, _request: Request) -> Change | None:
    if not text(payload, "type"):
        return None
    summary, entity = _read(payload)
    own_id = text(entity, IDS[summary.kind]) if summary.kind in IDS else None
    if not own_id:
        return Change(None, None, summary)
    # A dispute's stages recur, and a hold is a SUCCESS both before and after it ends.
    changed = text(entity, "updated_at") if summary.kind == "dispute" else _hold_ending(entity)
    return Change((summary.kind, own_id, summary.status, changed), own_id, summary)


def _read(payload: Json) -> tuple[Summary, Json]:
    event, data = text(payload, "type") or "", at(payload, "data")
    if event not in EVENTS:
        return Summary("other", event), None
    kind, member = EVENTS[event]
    entity = at(data, member)
    status = text(entity, f"{kind}_status") or ""
    if kind == "dispute":
        endings = (each for end, each in DISPUTE_ENDINGS.items() if status.endswith(end))
        outcome: Outcome = next(endings, "unknown")
        if event == "DISPUTE_CLOSED" and outcome == "pending":
            outcome = "unknown"
        currency = text(entity, "dispute_amount_currency") or text(
            data, "order_details.payment_currency"
        )
    else:
        outcome, currency = OUTCOMES[kind].get(status, "unknown"), text(entity, f"{kind}_currency")
    order = at(data, "order") or at(data, "order_details") or entity
    money = amount(entity, f"{kind}_amount")
    if outcome == "succeeded" and _is_hold(entity):
        outcome = HOLD_ENDINGS.get(_hold_ending(entity), "unknown")
        if outcome == "succeeded":
            money = amount(entity, "authorization.captured_amount")
            outcome = outcome if money else "unknown"
    return Summary(kind, status or None, outcome, money, currency, text(order, "order_id")), entity


def _is_hold(payment: Json) -> bool:
    """Of a pre-authorisation, SUCCESS and `payment_amount` say only what was blocked."""
    captured = at(payment, "is_captured")
    asked = at(payment, "payment_method.upi.authorize_only") is True
    has_terms = any(text(payment, ("authorization", name)) for name in HOLD_TERMS)
    return (
        captured is False
        or bool(text(payment, "authorization.action"))
        or (not captured and (asked or has_terms))
        or (text(payment, "payment_message") or "").startswith("PRE_AUTH")
    )


def _hold_ending(payment: Json) -> str | None:
    hold = at(payment, "authorization")
    return text(hold, "action") if text(hold, "status") == "SUCCESS" else None


def facts(payload: Json, source: Source) -> Facts:
    """A payment is one attempt to pay an order, since that is what refunds and disputes name."""
    event, data = text(payload, "type") or "", at(payload, "data")
    time = signed_time(payload, "event_time")
    if event in CONTAINERS:
        return _container(data, *CONTAINERS[event], time, source)
    if event in SUBSCRIPTION_CHARGES:
        return _subscription_charge(data, time)
    if event == "SUBSCRIPTION_REFUND_STATUS":
        return _subscription_refund(data, time)
    return _gateway(payload, time, source)


def _gateway(payload: Json, sent: int, source: Source) -> Facts:
    summary, entity = _read(payload)
    kind, state = summary.kind, STATES[summary.outcome]
    if kind not in IDS or not (own_id := text(entity, IDS[kind])):
        return
    named = text(entity, "cf_payment_id") or text(payload, "data.order_details.cf_payment_id")
    own_times = (signed_time(entity, name) for name in CHANGED_AT[kind])
    time = next(filter(None, own_times), 0)
    yield About(
        named or own_id,
        currency=summary.currency,
        reference=summary.reference,
        customer=text(payload, "data.customer_details.customer_id"),
        time=time,
    )
    if kind == "payment":  # A status, since a bank can confirm what had been given up on.
        ending = "VOID" if summary.status == "VOID" else _hold_ending(entity)
        if state == "done" and not ending and source.settings.capture == "manual":
            state = "unknown"  # A hold's callback may bear no mark of being one.
        yield Fact("status", state, summary.amount, step=int(bool(ending)))
        if ending == "CAPTURE":
            yield Fact("capture", state, summary.amount)
    elif kind == "refund":
        yield Fact("refund", state, summary.amount, own_id)
    else:
        # Cashfree can pay a dispute out as an automatic refund.
        yield Fact("dispute", state, summary.amount, own_id, time or sent, overlaps=state == "done")


def _container(data: Json, status: str, currency: str, time: int, source: Source) -> Facts:
    """An echo, since the payment's own event has what was paid after an offer or a surcharge."""
    named, link = text(data, "order.transaction_id"), text(data, "link_id")
    if not named or text(data, status) not in ("SUCCESS", "PAID"):
        return
    # Cashfree makes up the id of a link's order, so the link's id is the merchant's own.
    reference, rank = (link, 1) if link else (text(data, "order.order_id"), 0)
    yield About(named, "in", text(data, currency), reference, rank, time=time)
    state: State = "unknown" if source.settings.capture == "manual" else "done"
    yield Fact("status", state, amount(data, "order.order_amount"), echo=True)


def _subscription_charge(data: Json, time: int) -> Facts:
    """Its `cf_payment_id` is of another series. The gateway's events know it by `cf_txn_id`."""
    own_id, status = text(data, "cf_payment_id"), text(data, "payment_status") or ""
    if not own_id or status in ("INITIALIZED", "PENDING"):
        return
    state = STATES[OUTCOMES["payment"].get(status, "unknown")]
    is_paid = state == "done"
    yield About(
        text(data, "cf_txn_id") or own_id,
        currency=text(data, "payment_currency") or "INR",  # Version 2023-08-01 gives none.
        reference=text(data, "subscription_id"),
        reference_rank=1,
        subscription=text(data, "cf_subscription_id") or text(data, "subscription_id"),
        time=time,
        links=(own_id,) if is_paid else (),
    )
    # A step up, since it is no hold, whatever `--capture` makes of the gateway's event.
    yield Fact("status", state, amount(data, "payment_amount"), step=int(is_paid))
    goes_back = at(data, "authorization_details.authorization_amount_refund") is True
    if is_paid and goes_back and text(data, "payment_type") == "AUTH":  # It only tries the mandate.
        yield Fact("refund", amount=ALL)


def _subscription_refund(data: Json, time: int) -> Facts:
    if named := text(data, "cf_payment_id"):
        yield About(named, names="either", time=time)
        state = STATES[OUTCOMES["refund"].get(text(data, "refund_status") or "", "unknown")]
        key = text(data, "cf_refund_id") or text(data, "refund_id")
        yield Fact("refund", state, amount(data, "refund_amount"), key)


PROVIDER = Provider(
    "cashfree",
    "Cashfree Payments",
    authenticate,
    describe,
    SCHEME.sign,
    volatile=("event_time",),
    facts=facts,
    settings=("live", "capture"),
    hint="The key is the Payment Gateway's client secret. Test and production have different ones.",
)
