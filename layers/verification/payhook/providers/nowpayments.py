"""NOWPayments: hex HMAC-SHA512 of the body as JavaScript writes it with its keys sorted."""

import contextlib
from decimal import Decimal

from payhook.errors import BadJson, Reason, Refused
from payhook.model import exactjson
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, Number, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Fact, Facts
from payhook.verify.javascript import stringify
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("x-nowpayments-sig", algorithm="sha512")

PAYMENT: dict[str, Outcome] = {
    **dict.fromkeys(("waiting", "confirming", "confirmed", "sending"), "pending"),
    "partially_paid": "partial",
    "finished": "succeeded",
    "failed": "failed",
    **dict.fromkeys(("expired", "cancelled", "canceled"), "canceled"),
    "refunded": "refunded",
}
PAYOUT: dict[str, Outcome] = {
    **dict.fromkeys(("NEW", "CREATING", "WAITING", "PROCESSING", "SENDING"), "pending"),
    "FINISHED": "succeeded",
    **dict.fromkeys(("FAILED", "REJECTED", "REJECTED_NOT_CHECKED"), "failed"),
    **dict.fromkeys(("CANCELLED", "CANCELED"), "canceled"),
}


def signed_text(document: Json, *, arrays_as_objects: bool = False) -> bytes:
    """NOWPayments' SDK keeps arrays, and the sample in its docs makes objects of them."""

    def ordered(value: Json) -> Json:
        if isinstance(value, list) and arrays_as_objects:
            return {str(index): ordered(item) for index, item in enumerate(value)}
        if isinstance(value, list):
            return [ordered(item) for item in value]
        if isinstance(value, dict):  # JavaScript compares UTF-16 code units.
            names = sorted(value, key=lambda name: name.encode("utf-16-be", "surrogatepass"))
            return {name: ordered(value[name]) for name in names}
        return value

    return stringify(ordered(document)).encode()


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    try:  # The body may be the very text that was signed.
        return [Proof(SCHEME.match(request, keyring.keys))]
    except Refused as refusal:
        if refusal.reason is not Reason.SIGNATURE_MISMATCH:
            raise
        document, problem = request.parse()
        if problem:
            raise
    for as_objects in (False, True):
        try:
            signed = signed_text(document, arrays_as_objects=as_objects)
        except BadJson as error:
            raise Refused(Reason.SIGNATURE_MISMATCH, str(error)) from None
        with contextlib.suppress(Refused):
            return [Proof(SCHEME.match(request, keyring.keys, signed), content=signed)]
    raise Refused(Reason.SIGNATURE_MISMATCH)


def sign(body: bytes, signing: Signing) -> Request:
    try:
        signed = signed_text(exactjson.loads(body))
    except BadJson:
        signed = body
    return Request(body, SCHEME.headers(signing.key, signed))


def describe(payload: Json, _request: Request) -> Change | None:
    summary, own_id = _summary(payload), _own_id(payload)
    if not (own_id and summary.status):
        return None
    # A status can come again with more money.
    paid = summary.amount and Number(summary.amount).normal()
    return Change((summary.kind, own_id, summary.status, paid), own_id, summary)


def _summary(payload: Json) -> Summary:
    if status := text(payload, "payment_status"):
        outcome, paid = PAYMENT.get(status, "unknown"), amount(payload, "actually_paid")
        if outcome in ("succeeded", "partial") and not Decimal(paid or 0):
            outcome = "unknown"
        elif outcome == "succeeded" and text(payload, "parent_payment_id"):
            outcome = "partial"  # A further deposit is `finished` whatever the price was.
        currency, reference = _currency(payload, "pay_currency"), text(payload, "order_id")
        return Summary("payment", status, outcome, paid, currency, reference)
    status = text(payload, "status")
    money = amount(payload, "amount"), _currency(payload, "currency")
    if not text(payload, "batch_withdrawal_id"):  # Nothing says which way its money goes.
        return Summary("other", status, "unknown", *money)
    return Summary("payout", status, PAYOUT.get((status or "").upper(), "unknown"), *money)


def facts(payload: Json, _source: Source) -> Facts:
    summary, own_id = _summary(payload), _own_id(payload)
    outcome, money = summary.outcome, summary.amount
    if summary.kind == "other" or not own_id:
        return
    if summary.kind == "payout":
        yield About(f"payout:{own_id}", "out", summary.currency)  # Numbered apart from payments.
        yield Fact("capture", STATES[outcome], money)
        return
    # It has no time, since `updated_at` may be another in each attempt.
    yield About(own_id, "in", summary.currency, summary.reference)
    if summary.status in ("cancelled", "canceled") and Decimal(money or 0):
        # The merchant has this underpayment and owes it back. No callback tells of that refund.
        yield Fact("status", "unknown")
        outcome = "partial"
    if outcome in ("succeeded", "partial", "refunded") and Decimal(money or 0):
        yield Fact("paid_total", amount=money)
    if outcome == "refunded":
        yield Fact("refund", amount=ALL)
    elif summary.status == "expired" and Decimal(money or 0):
        # Money came, and only another ending says whose it is. So this is below those.
        yield Fact("status", "unknown", money, step=-1)
    else:
        state = "partial" if outcome == "partial" else STATES[outcome]
        yield Fact("status", state, money, step=-2 if state == "pending" else 0)


def _own_id(payload: Json) -> str | None:
    return text(payload, "payment_id" if text(payload, "payment_status") else "id")


def _currency(payload: Json, path: str) -> str | None:
    code = text(payload, path)
    return code.upper() if code and code.isascii() else code


PROVIDER = Provider(
    "nowpayments",
    "NOWPayments",
    authenticate,
    describe,
    sign,
    volatile=("updated_at",),
    facts=facts,
    hint="The key is the IPN secret key in the account's payment settings, not an API key.",
)
