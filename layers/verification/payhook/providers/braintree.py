"""Braintree: hex HMAC-SHA1 of the form field `bt_payload`, which is XML in base64."""

import base64
import contextlib
import hashlib
import hmac
import re
from decimal import MAX_PREC, Context, Decimal
from urllib.parse import parse_qsl, urlencode

from payhook.errors import BadJson, BadSecret, Reason, Refused
from payhook.model import exactjson
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify import typed_xml
from payhook.verify.keys import Key, KeyForm, Keyring
from payhook.verify.provider import Change, Handshake, Proof, Provider, Signing, Source
from payhook.verify.signatures import HEX

_CHALLENGE = re.compile(r"[0-9a-f]{20,32}")
_MAX_FIELDS = 16
_SETTLEMENT = "settlement:{}"

# A notification's kind: ours, and its outcome.
KINDS: dict[str, tuple[str, Outcome]] = {
    "transaction_settled": ("transaction", "succeeded"),
    "transaction_settlement_declined": ("transaction", "failed"),
    "subscription_charged_successfully": ("subscription", "succeeded"),
    "subscription_charged_unsuccessfully": ("subscription", "failed"),
    "local_payment_completed": ("local_payment", "pending"),
    "local_payment_funded": ("local_payment", "succeeded"),
    "local_payment_expired": ("local_payment", "canceled"),
    "local_payment_reversed": ("local_payment", "refunded"),
    "refund_failed": ("refund", "failed"),
    **{f"dispute_{s}": ("dispute", "pending") for s in ("opened", "disputed", "under_review")},
    **{
        f"dispute_{stage}": ("dispute", "refunded")
        for stage in ("lost", "accepted", "auto_accepted", "expired")
    },
    "dispute_won": ("dispute", "canceled"),
    "disbursement": ("disbursement", "succeeded"),
    "disbursement_exception": ("disbursement", "failed"),
}
# A transaction's own status, for a notification that is about something else.
STATUSES: dict[str, Outcome] = {
    **dict.fromkeys(("authorizing", "authorized", "settlement_pending"), "pending"),
    **dict.fromkeys(("submitted_for_settlement", "settling", "settled"), "succeeded"),
    **dict.fromkeys(("failed", "gateway_rejected", "settlement_failed"), "failed"),
    **dict.fromkeys(("processor_declined", "settlement_declined"), "failed"),
    **dict.fromkeys(("voided", "authorization_expired"), "canceled"),
}
# The statuses that can follow a transaction's being paid.
UNDONE = ("voided", "settlement_declined", "settlement_failed")
BANK_PAYMENTS = ("us_bank_account", "sepa_debit_account")


def _material(public_key: str, secret: str) -> bytes:
    if "|" in public_key or "&" in public_key:
        raise BadSecret("public_key must be the API key's public key")
    return f"{public_key}|{hashlib.sha1(secret.encode()).hexdigest()}".encode()


def _pair(key: Key, message: bytes) -> tuple[str, bytes]:
    """The public key, and the signature."""
    public_key, _, digest = key.material.decode().partition("|")
    return public_key, hmac.digest(bytes.fromhex(digest), message, "sha1")


def _signature(key: Key, message: str) -> str:
    public_key, signature = _pair(key, message.encode())
    return f"{public_key}|{signature.hex()}"


def _field(form: str, name: str) -> str:
    try:
        fields = parse_qsl(form, encoding="latin-1", max_num_fields=_MAX_FIELDS)
    except ValueError:
        fields = []
    values = [value for each, value in fields if each == name]
    if not values:
        raise Refused(Reason.SIGNATURE_MISSING, f"no {name} field")
    if len(values) > 1:
        raise Refused(Reason.SIGNATURE_MALFORMED, f"{name} comes twice")
    return values[0]


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    form = request.body.decode("latin-1")
    pairs = [pair.partition("|") for pair in _field(form, "bt_signature").split("&")]
    payload = _field(form, "bt_payload")
    # We sign any such text for whoever asks, with this very key.
    if _CHALLENGE.fullmatch(payload):
        raise Refused(Reason.SIGNATURE_MALFORMED, "bt_payload is a challenge")
    signed = payload.encode("latin-1")
    for key in keyring.keys:
        for message in (signed, signed + b"\n"):  # As Braintree's own libraries allow.
            public_key, expected = _pair(key, message)
            theirs = [signature for name, _, signature in pairs if name == public_key]
            if theirs and any(hmac.compare_digest(expected, s) for s in HEX.decode_any(theirs)):
                return [Proof(key, document=_document(signed))]
    raise Refused(Reason.SIGNATURE_MISMATCH)


def _document(payload: bytes) -> bytes:
    """The notification as JSON, or as much of it as can be decoded."""
    with contextlib.suppress(ValueError):
        payload = base64.b64decode(payload)
        return exactjson.dumps(typed_xml.read(payload)).encode()
    return payload


def respond(query: str, keyring: Keyring) -> str:
    challenge = _field(query, "bt_challenge")
    if not _CHALLENGE.fullmatch(challenge):
        raise Refused(Reason.FIELD_UNREADABLE, "bt_challenge is not 20 to 32 hex digits")
    return _signature(keyring.keys[0], challenge)


def sign(body: bytes, signing: Signing) -> Request:
    """`body` is a notification's XML, or the JSON that payhook makes of one."""
    with contextlib.suppress(BadJson):
        body = typed_xml.write("notification", exactjson.loads(body)).encode(errors="replace")
    payload = base64.encodebytes(body).decode() or "\n"
    form = urlencode({"bt_signature": _signature(signing.key, payload), "bt_payload": payload})
    return Request(form.encode(), {"content-type": "application/x-www-form-urlencoded"})


def describe(payload: Json, _request: Request) -> Change | None:
    kind, time = text(payload, "kind"), text(payload, "timestamp")
    if not (kind and time):
        return None
    subject = _subject(payload)
    own_id = text(subject, "id") or text(subject, "payment-id")
    if own_id is None:
        return Change(None, None, _summary(payload))
    # One subscription can be charged twice in a second.
    charge = text(_holder(payload), "id") if kind.startswith("subscription_charged") else None
    return Change((kind, time, own_id, charge), own_id, _summary(payload))


def _summary(payload: Json) -> Summary:
    status, holder = text(payload, "kind") or "", _holder(payload)
    kind, outcome = KINDS.get(status, ("other", "unknown"))
    if kind == "other":
        return Summary(kind, status)
    if kind == "transaction" and text(holder, "type") == "credit":
        kind, outcome = "refund", "refunded" if outcome == "succeeded" else outcome
    if kind == "disbursement" and at(holder, "success") is False:
        outcome = "failed"
    elif kind == "disbursement" and text(holder, "disbursement-type") == "debit":
        outcome = "unknown"  # It is taken from the merchant's bank account, not paid into it.
    elif kind == "subscription" and (
        text(holder, "type") == "credit" or _told(holder) not in (None, outcome)
    ):
        outcome = "unknown"  # A cycle can pass with no charge, so this may be an older one.
    return Summary(kind, status, outcome, *_money(holder))


def facts(payload: Json, _source: Source) -> Facts:
    """A payment is a transaction. A local payment that is reversed never had one."""
    yield from _own_facts(payload)
    if (text(payload, "kind") or "").startswith("subscription_"):
        listed = elements(_subject(payload), "transactions")
        ids = {text(each, "id") for each in listed}
        for older in listed[1:]:
            yield from _taken_back(payload, older, ids)
            yield from _settled_late(payload, older)


def _own_facts(payload: Json) -> Facts:
    summary, holder = _summary(payload), _holder(payload)
    kind, state, own_id = summary.kind, STATES[summary.outcome], text(holder, "id")
    money, _, reference = _money(holder)
    is_listed = (summary.status or "").startswith(("subscription_", "local_payment_completed"))
    if is_listed and (told := _told(holder)):
        kind, state = "refund" if text(holder, "type") == "credit" else "transaction", STATES[told]
    if kind == "other" or not own_id:
        return
    about = _about(payload, holder, own_id)
    if kind == "refund":
        yield about._replace(provider_id=_refunded(holder) or own_id)
        yield Fact("refund", state, money, own_id)
    elif kind == "dispute":
        parent = text(holder, "transaction.id")
        yield about._replace(provider_id=parent or own_id, reference=reference)
        yield _dispute(holder, Fact("dispute", state, money, own_id, about.time))
    elif kind == "disbursement":
        yield about._replace(direction="out", reference=reference)
        yield Fact("capture", state, money, time=about.time)
    else:
        # It may be listed weeks later. All but a bank payment are paid as they are made.
        at_once = is_listed and text(holder, "payment-instrument-type") not in BANK_PAYMENTS
        paid_at = signed_time(holder, "created-at") if at_once and state == "done" else 0
        waits = at_once and text(holder, "status") == "settlement_pending"
        links = (_SETTLEMENT.format(own_id),) if waits else ()
        yield about._replace(reference=reference, paid_at=paid_at, links=links)
        yield Fact("capture", state, money)
        if is_listed:
            yield from _named_refunds(holder)


def _taken_back(payload: Json, older: Json, listed: set[str | None]) -> Facts:
    """Never what an older transaction paid, which may have been credited before payhook came."""
    own_id, told, money = text(older, "id"), _told(older), amount(older, "amount")
    if not own_id:
        return
    about = _about(payload, older, own_id)
    if text(older, "type") == "credit":
        made = signed_time(older, "created-at") or about.time
        yield about._replace(provider_id=_refunded(older) or own_id, time=made)
        yield Fact("refund", STATES[told or "unknown"], money, own_id)
    elif told and text(older, "status") in UNDONE:
        yield about
        yield Fact("capture", STATES[told], money)
    elif refunds := [each for each in _named_refunds(older) if each.key not in listed]:
        yield about
        yield from refunds


def _settled_late(payload: Json, older: Json) -> Facts:
    """Said of a link, so that it reaches only a payment that payhook saw waiting."""
    history = {text(each, "status"): each for each in elements(older, "status-history")}
    has_own_event = text(older, "payment-instrument-type") in BANK_PAYMENTS
    is_paid = _told(older) == "succeeded" and text(older, "type") != "credit"
    if is_paid and "settlement_pending" in history and not has_own_event:
        about = _about(payload, older, _SETTLEMENT.format(text(older, "id")))
        yield about._replace(names="link", paid_at=signed_time(history.get("settled"), "timestamp"))
        yield Fact("capture", amount=amount(older, "amount"))


def _about(payload: Json, holder: Json, own_id: str) -> About:
    is_subscription = (text(payload, "kind") or "").startswith("subscription_")
    return About(
        own_id,
        currency=_money(holder)[1],
        account=text(holder, "merchant-account-id") or text(holder, "merchant-account.id"),
        customer=text(holder, "customer.id"),
        subscription=(
            text(_subject(payload), "id") if is_subscription else text(holder, "subscription-id")
        ),
        time=signed_time(payload, "timestamp"),
    )


def _named_refunds(sale: Json) -> list[Fact]:
    """No notification tells of a card's refund, and this gives no amount."""
    ids = elements(sale, "refund-ids") or [text(sale, "refund-id")]
    return [Fact("refund", key=each) for each in ids if isinstance(each, str)]


def _refunded(credit: Json) -> str | None:
    return text(credit, "refunded-transaction-id") or text(credit, "refunded-transaction-fk")


def _dispute(dispute: Json, fact: Fact) -> Fact:
    if text(dispute, "kind") == "retrieval":  # A request for papers, which takes no money.
        return fact._replace(state="canceled")
    won = amount(dispute, "amount-won")
    if fact.state != "canceled" or not (won and fact.amount):
        return fact
    lost = Context(prec=MAX_PREC).subtract(Decimal(fact.amount), Decimal(won))
    if lost <= 0:
        return fact
    return fact._replace(state="done" if Decimal(won) else "unknown", amount=format(lost, "f"))


def _told(transaction: Json) -> Outcome | None:
    return STATUSES.get(text(transaction, "status") or "")


def _money(holder: Json) -> tuple[str | None, str | None, str | None]:
    """The amount, the currency and the reference."""
    return (
        amount(holder, "amount-disputed") or amount(holder, "amount"),
        text(holder, "currency-iso-code") or text(holder, "merchant-account.currency-iso-code"),
        text(holder, "order-id") or text(holder, "transaction.order-id"),
    )


def _subject(payload: Json) -> Json:
    subject = at(payload, "subject")
    return next(iter(subject.values()), None) if isinstance(subject, dict) else None


def _holder(payload: Json) -> Json:
    """What has the money. A subscription lists its newest transaction first."""
    kind, subject = text(payload, "kind") or "", _subject(payload)
    if kind.startswith("subscription"):
        return next(iter(elements(subject, "transactions")), None)
    return at(subject, "transaction") if kind.startswith("local_payment") else subject


PROVIDER = Provider(
    "braintree",
    "Braintree",
    authenticate,
    describe,
    sign,
    key_forms=(KeyForm(("public_key", "secret"), _material),),
    handshake=Handshake("bt_challenge", respond),
    facts=facts,
    settings=("live", "accounts"),
    hint="The key is an API key's public key, with its private key as the secret. Sandbox has "
    "its own.",
)
