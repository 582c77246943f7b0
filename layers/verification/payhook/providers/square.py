"""Square: base64 HMAC-SHA256 of the registered URL and the body, in a header."""

import contextlib

from payhook.errors import BadSecret, Reason, Refused
from payhook.model.clock import signed_time
from payhook.model.currencies import minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.schemes import HeaderHmac
from payhook.verify.signatures import BASE64

SCHEME = HeaderHmac("x-square-hmacsha256-signature", BASE64)

OUTCOMES: dict[str, dict[str, Outcome]] = {
    "payment": {
        "PENDING": "pending",
        "APPROVED": "pending",
        "COMPLETED": "succeeded",
        "FAILED": "failed",
        "CANCELED": "canceled",
    },
    "refund": {
        "PENDING": "pending",
        "COMPLETED": "refunded",
        "REJECTED": "failed",
        "FAILED": "failed",
    },
    "payout": {"SENT": "pending", "PAID": "succeeded", "FAILED": "failed"},
    "dispute": {
        "INQUIRY_EVIDENCE_REQUIRED": "pending",
        "INQUIRY_PROCESSING": "pending",
        "EVIDENCE_REQUIRED": "pending",
        "PROCESSING": "pending",
        "INQUIRY_CLOSED": "canceled",
        "WON": "canceled",
        "LOST": "refunded",
        "ACCEPTED": "refunded",
    },
}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    # Never the request's own URL: whoever sends it chooses its Host header.
    if not keyring.url:
        raise Refused(Reason.NO_USABLE_SECRET, "the secret has no url, which Square signs")
    for url in (url for url in keyring.own_urls if url != keyring.url):
        with contextlib.suppress(Refused):
            return [Proof(SCHEME.match(request, keyring.keys, url.encode() + request.body))]
    return [Proof(SCHEME.match(request, keyring.keys, keyring.url.encode() + request.body))]


def sign(body: bytes, signing: Signing) -> Request:
    if not signing.url:
        raise BadSecret("signing as Square needs the url")
    return Request(body, SCHEME.headers(signing.key, signing.url.encode() + body))


def describe(payload: Json, _request: Request) -> Change | None:
    event_id, event = text(payload, "event_id"), text(payload, "type")
    if not (event_id and event):
        return None
    kind = event.partition(".")[0]
    data = _object(payload, kind)
    if event == "invoice.payment_made":
        covered: Outcome = "succeeded" if text(data, "status") == "PAID" else "partial"
        return Change((event_id,), text(payload, "data.id"), Summary(kind, event, covered))
    if kind not in OUTCOMES or not data:
        return Change((event_id,), text(payload, "data.id"), Summary("other", event))
    status = text(data, "state" if kind == "dispute" else "status")
    outcome = OUTCOMES[kind].get(status or "", "unknown")
    field = "total_money" if at(data, "total_money") else "amount_money"
    if outcome == "succeeded" and text(data, "refunded_money.amount") not in (None, "0"):
        outcome, field = "refunded", "refunded_money"  # It stays COMPLETED after a refund.
    summary = Summary(kind, status, outcome, *_money(data, field), text(data, "reference_id"))
    return Change((event_id,), text(payload, "data.id"), summary)


def facts(payload: Json, _source: Source) -> Facts:
    """An invoice and an order name no payment, and their money has events of its own."""
    kind = (text(payload, "type") or "").partition(".")[0]
    data = _object(payload, kind)
    own_id = text(data, "id") or text(data, "dispute_id") or text(payload, "data.id")
    time = signed_time(data, "updated_at") or signed_time(payload, "created_at")
    order = text(data, "order_id")
    if kind == "invoice" and order and (subscription := text(data, "subscription_id")):
        customer = text(data, "primary_recipient.customer_id")
        yield About(order, names="link", customer=customer, subscription=subscription, time=time)
    if not (
        kind in OUTCOMES and own_id and (status := text(data, "status") or text(data, "state"))
    ):
        return
    outgoing = kind == "payout" or at(data, "unlinked") is True  # A refund of no Square payment.
    named = text(data, "payment_id") or text(data, "disputed_payment.payment_id")
    money, currency = _money(data, "total_money" if at(data, "total_money") else "amount_money")
    yield About(
        own_id if outgoing or kind == "payment" else named or own_id,
        "out" if outgoing else "in",
        currency,
        text(data, "reference_id") if kind == "payment" else None,
        account=text(payload, "merchant_id"),
        customer=text(data, "customer_id"),
        time=time,
        paid_at=signed_time(data, "card_details.card_payment_timeline.captured_at"),
        links=(order,) if kind == "payment" and order and _may_pay_an_invoice(data) else (),
    )
    state = STATES[OUTCOMES[kind].get(status, "unknown")]
    if outgoing or kind == "payment":
        yield Fact("capture", state, money, grows=kind == "payment")  # By a tip.
        if refunded := _money(data, "refunded_money")[0]:
            yield Fact("refunded_total", amount=refunded, time=time)
    elif kind == "refund":
        step = {"done": 1, "failed": 2}.get(state, 0)
        yield Fact("refund", state, money, own_id, time, step, signed_time(data, "created_at"))
    else:
        yield Fact("dispute", state, money, own_id, time)


def _may_pay_an_invoice(payment: Json) -> bool:
    """Every payment has an order, and a link costs a write. Older versions name no product."""
    product = text(payment, "application_details.square_product")
    return product == "INVOICES" if product else bool(text(payment, "customer_id"))


def _object(payload: Json, kind: str) -> Json:
    """Square's docs put a dispute under its name, and its SDK under "object"."""
    return at(payload, ("data", "object", kind)) or at(payload, "data.object.object")


def _money(data: Json, field: str) -> tuple[str | None, str | None]:
    code = "currency" if at(data, (field, "currency")) else "currency_code"  # As a payout has it.
    return minor_units(data, (field, "amount"), (field, code))


PROVIDER = Provider(
    "square",
    "Square",
    authenticate,
    describe,
    sign,
    signs_url=True,
    facts=facts,
    settings=("live", "accounts"),
    hint="The key is the subscription's signature key, and the secret's url must be its "
    "notification URL to the letter.",
)
