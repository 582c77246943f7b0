"""Mollie's next-gen webhooks: hex HMAC-SHA256 of the body, in `X-Mollie-Signature`."""

import re
from decimal import Decimal

from payhook.errors import Reason, Refused
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Source
from payhook.verify.schemes import HeaderHmac
from payhook.verify.signatures import HEX, match_hmac

SCHEME = HeaderHmac("X-Mollie-Signature", prefix="sha256=")
_CLASSIC = re.compile(rb"id=[A-Za-z0-9_.]+\s*")
_UNDER_A_PAYMENT = re.compile(r"/payments/(tr_[^/]+)/(?:captures|refunds|chargebacks)/")
_USE_NEXT_GEN = (
    "Mollie does not sign a classic webhook. Add a next-gen webhook with full payloads in "
    "Mollie's dashboard, and stop giving this URL as a payment's webhookUrl"
)

OUTCOMES: dict[str, dict[str, Outcome]] = {
    "payment": {
        **dict.fromkeys(("open", "pending", "authorized"), "pending"),
        "paid": "succeeded",
        "failed": "failed",
        **dict.fromkeys(("canceled", "expired"), "canceled"),
    },
    "payment_link": {"paid": "succeeded"},
    "capture": {"pending": "pending", "succeeded": "succeeded", "failed": "failed"},
    "refund": {
        **dict.fromkeys(("queued", "pending", "processing"), "pending"),
        "refunded": "refunded",
        "failed": "failed",
        "canceled": "canceled",
    },
    "chargeback": {"received": "refunded", "reversed": "canceled"},
    "payout": {
        **dict.fromkeys(("initiated", "processing-at-bank"), "pending"),
        "completed": "succeeded",
        "failed": "failed",
        "canceled": "canceled",
    },
}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    if SCHEME.header.lower() not in request.headers and _CLASSIC.fullmatch(request.body):
        raise Refused(Reason.UNSIGNED_CALLBACK, _USE_NEXT_GEN)
    sent = request.header(SCHEME.header).split(",")  # Two, while the secret is being changed.
    signatures = HEX.decode_any(each.strip(" ").removeprefix(SCHEME.prefix) for each in sent)
    return [Proof(match_hmac(keyring.keys, request.body, signatures))]


def describe(payload: Json, _request: Request) -> Change | None:
    event_id, event = text(payload, "id"), _as_event(payload)
    if not (event_id and text(event, "type")):
        return None
    identity = (event_id,) if event is payload else None
    return Change(identity, text(event, "entityId"), _summary(event))


def _as_event(payload: Json) -> Json:
    """The pages on each API's events show the entity with no event around it."""
    resource, status = text(payload, "resource"), text(payload, "status")
    if resource == "chargeback":
        status = "reversed" if text(payload, "reversedAt") else "received"
    if text(payload, "type") or resource not in OUTCOMES or not status:
        return payload
    event, own_id = f"{resource}.{status}", text(payload, "id")
    return {"type": event, "entityId": own_id, "_embedded": {"entity": payload}}


def _entity(payload: Json) -> Json:
    """Mollie's examples have it under `entity`, and under the name of its resource."""
    resource = (text(payload, "type") or "").partition(".")[0]
    return at(payload, "_embedded.entity") or at(payload, ["_embedded", resource])


def _summary(payload: Json) -> Summary:
    event, entity = text(payload, "type") or "", _entity(payload)
    resource, _, status = event.partition(".")
    kind, live = (
        resource.replace("-", "_"),
        {"live": True, "test": False}.get(text(entity, "mode") or ""),
    )
    if kind not in OUTCOMES:
        return Summary("other", event, live=live)
    outcome = OUTCOMES[kind].get(status, "unknown")
    captured = Decimal(amount(entity, "amountCaptured.value") or 0)
    money = at(entity, "amountCaptured" if captured and outcome == "succeeded" else "amount")
    return Summary(kind, event, outcome, amount(money, "value"), text(money, "currency"), live=live)


def facts(payload: Json, source: Source) -> Facts:
    """A payment link names no payment, and its money has events of its own."""
    payload = _as_event(payload)
    summary, entity = _summary(payload), _entity(payload)
    kind, own_id = summary.kind, text(payload, "entityId")
    parent = _parent(payload) if kind in ("capture", "refund", "chargeback") else None
    if not own_id or kind in ("other", "payment_link") or (kind == "capture" and not parent):
        return
    yield About(
        parent or own_id,
        "out" if kind == "payout" else "in",
        summary.currency,
        source.reference(at(entity, "metadata")) if kind == "payment" else None,
        account=text(entity, "profileId"),
        customer=text(entity, "customerId"),
        subscription=text(entity, "subscriptionId"),
        time=signed_time(payload, "createdAt"),
        paid_at=signed_time(entity, "paidAt") if summary.status == "payment.paid" else 0,
    )
    state, money = STATES[summary.outcome], summary.amount
    if kind == "payment":
        yield Fact("status", state, money)
        if state == "done" and money:  # So that it stands even if only some captures are told.
            yield Fact("paid_total", amount=money)
        # Neither total has a time, since the entity may be newer than its event.
        if Decimal(refunded := amount(entity, "amountRefunded.value") or "0"):
            yield Fact("refunded_total", amount=refunded)
        if Decimal(charged_back := amount(entity, "amountChargedBack.value") or "0"):
            yield Fact("dispute", amount=charged_back, follows=True)
    elif kind in ("capture", "payout"):
        yield Fact("capture", state, money, own_id)
    else:
        yield Fact("refund" if kind == "refund" else "dispute", state, money, own_id)


def _parent(payload: Json) -> str | None:
    """A simple payload has no entity, but the entity's address has its payment's id."""
    in_address = _UNDER_A_PAYMENT.search(text(payload, "_links.entity.href") or "")
    return text(_entity(payload), "paymentId") or (in_address[1] if in_address else None)


PROVIDER = Provider(
    "mollie",
    "Mollie",
    authenticate,
    describe,
    SCHEME.sign,
    volatile=("_embedded",),  # It may be the entity as it is at each attempt.
    facts=facts,
    metadata="_embedded.entity.metadata",
    settings=("live", "accounts", "reference_key"),
    hint="The key is the signing secret of a next-gen webhook, not an API key.",
)
