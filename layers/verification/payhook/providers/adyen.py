"""Adyen: base64 HMAC-SHA256 under a hex key, by either of two schemes.

Standard webhooks sign eight fields of each item, in its `additionalData.hmacSignature`. Platform
webhooks sign the body, in `HmacSignature`.
"""

import binascii
import hmac
import re

from payhook.errors import BadSecret, Reason, Refused
from payhook.model import exactjson
from payhook.model.clock import signed_time
from payhook.model.currencies import ISO_4217, minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, Path, at, elements, spelled, text
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Direction, Fact, Facts, State
from payhook.verify.keys import KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.schemes import HeaderHmac
from payhook.verify.signatures import BASE64, from_base64, match_hmac, signed_field, to_base64

PLATFORM = HeaderHmac("HmacSignature", BASE64)
SIGNED = (
    "pspReference",
    "originalReference",
    "merchantAccountCode",
    "merchantReference",
    "amount.value",
    "amount.currency",
    "eventCode",
    "success",
)
DECIMALS = ISO_4217 | {"CLP": 2, "CVE": 0, "IDR": 0, "ISK": 2}

# A dispute's stages in their order, since no time is signed. A chargeback is a debit: it counts
# as lost until it is reversed.
DISPUTE: dict[str, Outcome] = {
    "REQUEST_FOR_INFORMATION": "pending",
    "NOTIFICATION_OF_CHARGEBACK": "pending",
    "DISPUTE_OPENED_WITH_CHARGEBACK": "pending",
    "INFORMATION_SUPPLIED": "pending",
    "DISPUTE_DEFENSE_PERIOD_ENDED": "refunded",
    "CHARGEBACK": "refunded",
    "CHARGEBACK_REVERSED": "canceled",
    "ISSUER_RESPONSE_TIMEFRAME_EXPIRED": "canceled",
    "PREARBITRATION_OPEN": "pending",
    "PREARBITRATION_DECLINED": "pending",
    "PREARBITRATION_ISSUER_WITHDRAWN": "canceled",
    "PREARBITRATION_WON": "canceled",
    "PREARBITRATION_ACCEPTED": "refunded",
    "PREARBITRATION_LOST": "refunded",
    "SCHEME_ARBITRATION": "pending",
    "SCHEME_ARBITRATION_LOST": "refunded",
    "SECOND_CHARGEBACK": "refunded",
    "SCHEME_ARBITRATION_WON": "canceled",
}
# Event code: kind, and the outcome when `success` is true.
EVENTS: dict[str, tuple[str, Outcome]] = {
    "PENDING": ("payment", "pending"),
    "AUTHORISATION": ("payment", "pending"),
    "CAPTURE": ("payment", "succeeded"),
    "CAPTURE_FAILED": ("payment", "failed"),
    "SETTLED_REVERSED": ("payment", "unknown"),  # It never reached Adyen, and may be booked again.
    "EXPIRE": ("payment", "canceled"),
    "OFFER_CLOSED": ("payment", "canceled"),
    "CANCELLATION": ("cancellation", "canceled"),
    "TECHNICAL_CANCEL": ("cancellation", "canceled"),
    "CANCEL_OR_REFUND": ("cancellation", "unknown"),  # Only an unsigned field says which.
    "REFUND": ("refund", "refunded"),
    "REFUND_WITH_DATA": ("refund", "refunded"),
    "REFUND_FAILED": ("refund", "failed"),
    "REFUNDED_REVERSED": ("refund", "failed"),
    "PAYOUT_THIRDPARTY": ("payout", "pending"),
    "PAYOUT_DECLINE": ("payout", "canceled"),
    "PAYOUT_EXPIRE": ("payout", "canceled"),
    "PAIDOUT_REVERSED": ("payout", "failed"),
    "POSTPONED_REFUND": ("refund", "pending"),
    "NOTIFICATION_OF_FRAUD": ("dispute", "unknown"),
    "ISSUER_COMMENTS": ("dispute", "unknown"),
    **{code: ("dispute", outcome) for code, outcome in DISPUTE.items()},
}
# These can open a dispute. The rest may come under the payment's reference in place of its own.
OPENING = (
    "REQUEST_FOR_INFORMATION",
    "NOTIFICATION_OF_CHARGEBACK",
    "DISPUTE_OPENED_WITH_CHARGEBACK",
    "CHARGEBACK",
)
# These are `other` in a summary, but bear on a payment.
UNSUMMARISED: dict[str, tuple[str, Outcome]] = {
    "AUTHORISATION_ADJUSTMENT": ("payment", "pending"),
    "VOID_PENDING_REFUND": ("payout", "canceled"),  # Of a refund that names no payment.
}
# Bank payments that Adyen captures at once, even on an account that captures by hand.
IMMEDIATE = (
    *("alipay", "bcmc", "bcmc_mobile", "blik", "directEbanking", "eps", "ideal", "mbway"),
    *("molpay_ebanking_fpx_MY", "onlineBanking_PL", "swish", "trustly"),
)
# A platform transfer's `status`.
TRANSFER: dict[str | None, Outcome] = {
    **dict.fromkeys(("received", "authorised", "pendingApproval", "pendingExecution"), "pending"),
    **dict.fromkeys(("booked", "captured", "credited"), "succeeded"),
    **dict.fromkeys(("refused", "rejected", "error", "failed"), "failed"),
    **dict.fromkeys(("cancelled", "expired"), "canceled"),
    **dict.fromkeys(("returned", "refunded", "chargeback", "secondChargeback"), "refunded"),
}
DIRECTIONS: dict[str | None, Direction] = {"incoming": "in", "outgoing": "out"}

# Both schemes may share a key. An item's signed text ends like this, and JSON never does, so
# neither scheme's signature is good for the other.
_ENDS_AS_AN_ITEM = re.compile(rb":[A-Za-z]{0,16}\Z")


def _key(secret: str) -> bytes:
    try:
        return binascii.unhexlify(secret.strip())
    except ValueError:
        raise BadSecret("secret must be the HMAC key in hex, as Adyen shows it") from None


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    if request.headers.get(PLATFORM.header.lower()) and not _is_item_text(request.body):
        try:
            key = PLATFORM.match(request, keyring.keys)
            return [Proof(key, path=path) for path in _items(request.parse()[0]) or [()]]
        except Refused:
            if not _items(request.parse()[0]):
                raise
    document = request.unverified_json()
    return [_prove(at(document, path), path, keyring) for path in _items(document)]


def _prove(item: Json, path: Path, keyring: Keyring) -> Proof:
    sent = text(item, "additionalData.hmacSignature")
    if not sent:
        raise Refused(Reason.SIGNATURE_MISSING, f"item {path[1]} has no hmacSignature")
    message = _signed_text(item)
    key = match_hmac(keyring.keys, message, [from_base64(sent)])
    _check_unambiguous(item, message)
    return Proof(key, SIGNED, path, content=message)


def sign(body: bytes, signing: Signing) -> Request:
    document = Request(body).parse()[0]
    if _is_item_text(body):
        raise Refused(Reason.BODY_UNREADABLE, "it reads as an item's signed text")
    if not _items(document):
        return PLATFORM.sign(body, signing)
    for item in (at(document, path) for path in _items(document)):
        if not isinstance(item, dict):
            raise Refused(Reason.FIELD_UNREADABLE, "an item has no NotificationRequestItem")
        message = _signed_text(item)
        _check_unambiguous(item, message)
        signature = hmac.digest(signing.key.material, message, "sha256")
        others = item.get("additionalData")
        kept = others if isinstance(others, dict) else {}
        item["additionalData"] = {**kept, "hmacSignature": to_base64(signature)}
    return Request(exactjson.dumps(document).encode())


def _items(document: Json) -> list[Path]:
    count = len(elements(document, "notificationItems"))
    return [("notificationItems", index, "NotificationRequestItem") for index in range(count)]


def _signed_text(item: Json) -> bytes:
    return b":".join(signed_field(item, name, optional=True) for name in SIGNED)


def _check_unambiguous(item: Json, message: bytes) -> None:
    """Nothing is escaped, so a colon in the merchant's reference could be moved to a neighbour."""
    colons = len(SIGNED) - 1 + (text(item, "merchantReference") or "").count(":")
    if message.count(b":") != colons or not _is_item_text(message):
        raise Refused(Reason.FIELD_UNREADABLE, "the signed fields can be divided in another way")


def _is_item_text(data: bytes) -> bool:
    return bool(_ENDS_AS_AN_ITEM.search(data[-17:])) and data.count(b":") >= len(SIGNED) - 1


def describe(payload: Json, request: Request) -> Change | None:
    psp_reference, code = spelled(payload, "pspReference"), text(payload, "eventCode")
    if not (psp_reference and code):
        return _platform(payload) if payload is request.parse()[0] else None
    kind, outcome = EVENTS.get(code, ("other", "unknown"))
    if (success := text(payload, "success")) != "true":
        outcome = "failed" if success == "false" and code in EVENTS else "unknown"
    summary = Summary(
        kind,
        code,
        outcome,
        *minor_units(payload, "amount.value", "amount.currency", DECIMALS),
        spelled(payload, "merchantReference"),
        {"true": True, "false": False}.get(text(request.parse()[0], "live") or ""),
    )
    identity = tuple(spelled(payload, name) for name in SIGNED)
    return Change(identity, spelled(payload, "originalReference") or psp_reference, summary)


def _platform(payload: Json) -> Change | None:
    event = text(payload, "type")
    if not event:
        return None
    money = minor_units(payload, "data.amount.value", "data.amount.currency", DECIMALS)
    live = {"live": True, "test": False}.get(text(payload, "environment") or "")
    is_transfer = event.startswith("balancePlatform.transfer.")
    outcome = TRANSFER.get(text(payload, "data.status"), "unknown") if is_transfer else "unknown"
    summary = Summary("platform", event, outcome, *money, text(payload, "data.reference"), live)
    return Change(None, text(payload, "data.id"), summary)


def facts(payload: Json, source: Source) -> Facts:
    """A payment is its authorisation's pspReference, which the rest give as originalReference."""
    own_id, code = spelled(payload, "pspReference"), text(payload, "eventCode") or ""
    if not (own_id and code):
        yield from _transfer_facts(payload)
        return
    kind, outcome = EVENTS.get(code) or UNSUMMARISED.get(code, ("other", "unknown"))
    if kind == "other" or (kind, outcome) == ("dispute", "unknown"):
        return
    original = spelled(payload, "originalReference")
    outgoing = kind == "payout" or (code == "REFUND_WITH_DATA" and not original)
    money, currency = minor_units(payload, "amount.value", "amount.currency", DECIMALS)
    succeeded = text(payload, "success") == "true"
    if not succeeded and original and code != "CAPTURE":
        return  # A request was refused, and the payment is as it was.
    is_stage = kind == "dispute" and succeeded
    is_immediate = code == "AUTHORISATION" and succeeded and _is_immediate(payload, source)
    yield About(
        original or own_id,
        "out" if outgoing else "in",
        currency,
        None if original or kind == "dispute" else spelled(payload, "merchantReference"),
        account=spelled(payload, "merchantAccountCode"),
        unproven=("capture",) if is_immediate else (),
        time=signed_time(payload, "eventDate"),  # It is not signed, so no fact has it.
        # A stage without originalReference has the dispute's pspReference, or the payment's.
        links=(own_id,) if is_stage and original else (),
        names="either" if is_stage and not original else "payment",
    )
    state = STATES[outcome]
    if not succeeded:
        yield Fact("status", "failed", money)
    elif outgoing:  # No later event says that a payout has arrived.
        yield Fact("capture", "done" if state == "pending" else state, money)
    elif code == "AUTHORISATION":
        yield Fact("status", "done" if is_immediate else _authorisation(payload, source), money)
    elif code == "AUTHORISATION_ADJUSTMENT":
        if source.settings.capture == "automatic":  # Only a CAPTURE can now say what was taken.
            yield Fact("status", "authorised", money, step=1)
    elif code == "OFFER_CLOSED":  # The shopper can still pay, so an authorisation outranks it.
        yield Fact("status", state, money, step=-1)
    elif code in ("CAPTURE", "CAPTURE_FAILED"):
        is_retried = code == "CAPTURE" and "recaptured" in (text(payload, "reason") or "").lower()
        yield Fact("capture", state, money, own_id, retried=is_retried)
    elif code == "CANCEL_OR_REFUND":
        yield Fact("refund", "done", ALL, own_id)
    elif kind == "refund":
        yield Fact("refund", state, money, own_id)
    elif kind == "dispute":
        yield _stage(code, Fact("dispute", state, money, own_id, follows=code not in OPENING))
    else:
        step = -2 if code == "PENDING" else int(state == "canceled")
        yield Fact("status", state, money, step=step)


def _stage(code: str, fact: Fact) -> Fact:
    # These two also come for a mere inquiry, which the second ends. Neither outranks a chargeback.
    if code == "INFORMATION_SUPPLIED":
        return fact
    if code == "DISPUTE_DEFENSE_PERIOD_ENDED":
        return fact._replace(state="canceled")
    return fact._replace(step=list(DISPUTE).index(code), restores=code == "CHARGEBACK_REVERSED")


def _is_immediate(payload: Json, source: Source) -> bool:
    """Whether unsigned fields say that it was captured, on an account that captures by hand."""
    operations = elements(payload, "operations")
    is_said = text(payload, "paymentMethod") in IMMEDIATE or (
        "REFUND" in operations and "CAPTURE" not in operations
    )
    has_money = spelled(payload, "amount.value") != "0"
    return is_said and has_money and source.settings.capture == "manual"


def _authorisation(payload: Json, source: Source) -> State:
    mode = source.settings.capture
    if mode == "automatic" or spelled(payload, "amount.value") == "0":  # That only stores a card.
        return "done"
    return "pending" if mode == "manual" else "authorised"


def _transfer_facts(payload: Json) -> Facts:
    """Only to or from a bank or a card. The rest repeat a payment, or stay inside the platform."""
    data, direction = at(payload, "data"), DIRECTIONS.get(text(payload, "data.direction"))
    if not (
        (text(payload, "type") or "").startswith("balancePlatform.transfer.")
        and text(data, "category") in (None, "bank", "card")
        and text(data, "type") in (None, "bankTransfer", "cardTransfer")
        and direction
        and (transfer := text(data, "id"))
    ):
        return
    money, currency = minor_units(data, "amount.value", "amount.currency", DECIMALS)
    reference, account = text(data, "reference"), text(data, "balanceAccount.id")
    booked = (signed_time(each, "bookingDate") for each in elements(data, "events"))
    time = max(booked, default=0) or signed_time(payload, "timestamp")
    yield About(transfer, direction, currency, reference, account=account, time=time)
    outcome = TRANSFER.get(text(data, "status"), "unknown")
    number = text(data, "sequenceNumber") or ""
    step = int(number) if number.isascii() and number.isdigit() and len(number) < 10 else 0
    yield Fact("capture", STATES[outcome], money, step=step)
    if outcome == "refunded":
        yield Fact("refund", "done", money)


PROVIDER = Provider(
    "adyen",
    "Adyen",
    authenticate,
    describe,
    sign,
    key_forms=(KeyForm(("secret",), _key),),
    volatile=("eventDate", "additionalData.hmacSignature"),
    answer="[accepted]",
    facts=facts,
    recaptures=True,
    unsigned_mode=True,
    settings=("live", "accounts", "capture"),
    hint="The key is the webhook's HMAC key, in hex. Each webhook has its own.",
)
