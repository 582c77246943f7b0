"""Wise: base64 RSA PKCS#1 v1.5 with SHA-256 over the body, in `X-Signature-SHA256`."""

from payhook.errors import Reason, Refused
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, dumps, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Fact, Facts
from payhook.verify import pkcs1
from payhook.verify.keys import KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.signatures import from_base64, to_base64

HEADER = "X-Signature-SHA256"
_NO_SUBSCRIPTION = "00000000-0000-0000-0000-000000000000"  # That of a test notification.

TRANSFER: dict[str | None, Outcome] = {
    **dict.fromkeys(("incoming_payment_waiting", "incoming_payment_initiated"), "pending"),
    **dict.fromkeys(("waiting_recipient_input_to_proceed", "processing"), "pending"),
    "funds_converted": "pending",
    "outgoing_payment_sent": "succeeded",
    "bounced_back": "pending",  # It is then sent again, or refunded.
    "cancelled": "canceled",
    "funds_refunded": "failed",
    "charged_back": "unknown",  # Its funding was taken back, but the recipient may have been paid.
}
DEPOSIT: dict[str | None, Outcome] = {
    "PENDING": "pending",
    "PROCESSING": "pending",
    "COMPLETED": "succeeded",
    "CANCELLED": "canceled",
    "REFUNDED": "refunded",
}
# The kinds that have a payment. A Swift payment that comes in has a transfer's states too.
UNPROVEN: dict[str, tuple[str, ...]] = {
    "deposit": (),
    "transfer": ("direction",),
    "refund": ("amount", "direction"),
}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    signature = from_base64(request.header(HEADER))
    for key in keyring.keys:
        if pkcs1.holds(key.material, request.body, signature):
            return [Proof(key)]
    raise Refused(Reason.SIGNATURE_MISMATCH)


def sign(body: bytes, signing: Signing) -> Request:
    signature = pkcs1.sign(signing.entry.get("private_key", ""), body)
    return Request(body, {HEADER: to_base64(signature)})


def describe(payload: Json, _request: Request) -> Change | None:
    event, data = text(payload, "event_type"), at(payload, "data")
    if not (event and isinstance(data, dict)):
        return None
    summary = _summary(event, data)
    if text(payload, "subscription_id") == _NO_SUBSCRIPTION:
        summary = summary._replace(live=False)
    # There is no event id, and a state can recur. The data holds the time of the change.
    return Change((event, dumps(data, canonical=True)), _own_id(data), summary)


def _summary(event: str, data: Json) -> Summary:
    state = text(data, "current_state") or text(data, "current_status")  # Its docs have both.
    if event == "transfers#state-change":
        return Summary("transfer", state, TRANSFER.get(state, "unknown"))
    if event == "transfers#payout-failure":  # The transfer's state may still say that it was sent.
        return Summary("transfer", event, "unknown")
    is_credit = (text(data, "transfer.type") or "credit").lower() == "credit"
    if event == "account-details-payment#state-change" and is_credit:
        money = amount(data, "transfer.amount"), text(data, "transfer.currency")
        return Summary("deposit", state, DEPOSIT.get(state, "unknown"), *money)
    if event == "transfers#refund":
        money = amount(data, "resource.refund_amount"), text(data, "resource.refund_currency")
        return Summary("refund", event, "refunded", *money)
    if event in ("balances#credit", "balances#update"):
        # Never `succeeded`: a conversion and a returned transfer are credits too.
        money = amount(data, "amount"), text(data, "currency")
        way, reference = text(data, "transaction_type"), text(data, "transfer_reference")
        return Summary("balance", way, "unknown", *money, reference)
    return Summary("other", event)


def facts(payload: Json, source: Source) -> Facts:
    """A balance's events repeat this money, with no sure link to it."""
    event, data = text(payload, "event_type") or "", at(payload, "data")
    summary, own_id = _summary(event, data), _own_id(data)
    profile = text(data, "resource.profile_id") or text(data, "profile_id")
    if is_swift := event == "swift-in#credit":
        settled = at(data, "resource.settled_amount")
        money = amount(settled, "value"), text(settled, "currency")
        summary = Summary("deposit", event, "succeeded", *money)
        own_id, profile = text(data, "action.id"), text(data, "action.profile_id")
    elif summary.kind == "deposit":
        own_id = text(data, "transfer.id")
    if summary.kind not in UNPROVEN or not own_id:
        return
    # The key is the same for all of Wise's customers, so only the profile says whose this is.
    whose = () if profile in (source.settings.accounts or ()) else ("recipient",)
    time = signed_time(data, "occurred_at")
    yield About(
        # One transfer has two ends, and the other customer's must not join this payment.
        f"{profile}:{own_id}",
        "in" if summary.kind == "deposit" else "out",
        summary.currency,
        account=profile,
        unproven=UNPROVEN[summary.kind] + whose,
        time=time,
    )
    if summary.kind == "refund":  # No event says what was sent, but it was at least this.
        yield Fact("capture", "failed", time=time)
        yield Fact("paid_total", amount=summary.amount)
        yield Fact("refund", amount=summary.amount)
        return
    yield Fact("capture", STATES[summary.outcome], summary.amount, time=time, echo=is_swift)
    if summary.outcome == "refunded":
        yield Fact("refund", amount=ALL)


def _own_id(data: Json) -> str | None:
    return text(data, "transfer.id") or text(data, "transfer_id") or text(data, "resource.id")


PROVIDER = Provider(
    "wise",
    "Wise",
    authenticate,
    describe,
    sign,
    key_forms=(KeyForm(("public_key",), pkcs1.read_public_key),),
    volatile=("sent_at", "subscription_id", "schema_version"),
    facts=facts,
    settings=("live", "accounts"),
    hint="The key is Wise's own public key for webhooks. Sandbox and production have different "
    "ones.",
)
