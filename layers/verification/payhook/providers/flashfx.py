"""FlashFX (Flash Payments): base64 HMAC-SHA256, by either of two schemes.

Regular webhooks sign the body, in `flashfx-signature`. For ad hoc callbacks the merchant signs
`externalId` alone, in the `signature` parameter of the URL that it gives to FlashFX.
"""

import hmac
from decimal import Decimal
from urllib.parse import quote, unquote

from payhook.errors import Reason, Refused
from payhook.model import exactjson
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, spelled, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Direction, Fact, Facts
from payhook.verify.keys import SECRET, KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.schemes import HeaderHmac
from payhook.verify.signatures import BASE64, from_base64, match_hmac, signed_field, to_base64

REGULAR = HeaderHmac("flashfx-signature", BASE64)
URL_SECRET = KeyForm(("url_secret",))

KINDS = ("deposit", "withdrawal", "payment", "conversion", "subclient", "ams", "rfi")
OUTCOMES: dict[str, Outcome] = {
    "deposit_initiated": "pending",
    "deposit_reviewing": "pending",
    "deposit_cleared": "succeeded",
    "deposit_cancelled": "canceled",
    "deposit_refunding": "pending",
    "deposit_refunded": "refunded",
    "withdrawal_initiated": "pending",
    "withdrawal_reviewing": "pending",
    "withdrawal_pending": "pending",
    "withdrawal_completed": "succeeded",
    "withdrawal_failed": "failed",
    "withdrawal_refunded": "refunded",
    "withdrawal_cancelled": "canceled",
    "payment_created": "pending",
    "currency_converted": "pending",
    "payment_complete": "succeeded",
    "payment_failed": "failed",
    "payment_cancelled": "canceled",
    "conversion_initialised": "pending",
    "conversion_pending": "pending",
    "conversion_converted": "succeeded",
    "conversion_failed": "failed",
    "conversion_cancelled": "canceled",
    "subclient_initiated": "pending",
    "subclient_active": "succeeded",
    "subclient_unapproved": "pending",  # A manual review.
    "subclient_failed_kyc": "failed",
    "subclient_deactivated": "canceled",
    "subclient_disabled": "canceled",
    # A search and a request that have ended give no verdict.
    **dict.fromkeys(("ams_initialised", "ams_pending", "rfi_created", "rfi_assessing"), "pending"),
    **dict.fromkeys(("ams_completed", "rfi_closed"), "succeeded"),
    "ams_failed": "failed",
    "rfi_cancelled": "canceled",
}
# The kinds that can be given an ad hoc URL.
AD_HOC = ("withdrawal", "payment", "conversion")
# A payment and a conversion are exchanges. Only a payment from abroad is known to bring money in.
DIRECTIONS: dict[str, Direction] = {"deposit": "in", "withdrawal": "out"}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    pairs = (pair.partition("=") for pair in request.query.split("&"))
    in_url = [value for name, _, value in pairs if name == "signature" and value]
    try:
        return [Proof(REGULAR.match(request, keyring.of(SECRET)))]
    except Refused:
        # Ad hoc calls carry the header too, under a key that merchants do not have.
        if not in_url:
            raise
    if not keyring.of(URL_SECRET):
        raise Refused(Reason.SIGNATURE_MISMATCH, "the URL is signed, but no url_secret is set")
    # FlashFX's sample does not escape the signature, so a plus may have become a space.
    signature = from_base64(unquote(",".join(in_url)).replace(" ", "+"))
    external_id = signed_field(request.unverified_json(), "externalId")
    key = match_hmac(keyring.of(URL_SECRET), external_id, [signature])
    check(request.unverified_json(), fully_signed=False)
    return [Proof(key, fields=("externalId",))]


def check(payload: Json, fully_signed: bool) -> None:
    """Whoever has a withdrawal's URL must not be able to announce a deposit."""
    event = text(payload, "event")
    if not fully_signed and event and _family(event) not in AD_HOC:
        raise Refused(Reason.FIELD_UNREADABLE, "FlashFX sends no such event to an ad hoc URL")


def sign(body: bytes, signing: Signing) -> Request:
    key = signing.key
    if key.form is URL_SECRET:
        external_id = signed_field(exactjson.loads(body), "externalId")
        return Request(body, query=_query(external_id, key.material))
    return REGULAR.sign(body, signing)


def callback_url(url: str, external_id: str, url_secret: str) -> str:
    """The `callbackUri` for the payment or withdrawal that has this `externalId`."""
    if not external_id:
        raise ValueError("external_id is empty")
    query = _query(external_id.encode(), URL_SECRET.read({"url_secret": url_secret}))
    return f"{url}{'&' if '?' in url else '?'}{query}"


def _query(external_id: bytes, key: bytes) -> str:
    return "signature=" + quote(to_base64(hmac.digest(key, external_id, "sha256")), safe="")


def describe(payload: Json, _request: Request) -> Change | None:
    event, object_id = text(payload, "event"), text(payload, "id")
    if not (event and object_id):
        return None
    family = _family(event)
    summary = Summary(
        family if family in KINDS else "other",
        event,
        OUTCOMES.get(event, "unknown"),
        *_money(payload, family),
        spelled(payload, "externalId"),
    )
    # States recur (failed, pending again, failed again), and only the time tells them apart.
    return Change((event, object_id, text(payload, "eventScheduledAt")), object_id, summary)


def facts(payload: Json, source: Source) -> Facts:
    event, object_id = text(payload, "event") or "", text(payload, "id")
    family, step = _family(event), event.partition("_")[2]
    # Whoever has an ad hoc URL must not be able to announce money that comes in.
    is_inbound = family == "payment" and source.fully_signed and _ends_in_the_balance(payload)
    if not (object_id and (family in DIRECTIONS or is_inbound)):
        return
    money_at, currency_at = ("toAmount", "toCurrency") if is_inbound else ("amount", "currency")
    direction, reference = DIRECTIONS.get(family, "in"), spelled(payload, "externalId")
    # The payer starts these, so the only id of the merchant's that they have is the customer's.
    of_customer = text(payload, "subClient.externalId") if direction == "in" else None
    about = About(object_id, direction, text(payload, currency_at), reference or of_customer)
    state, money = STATES[OUTCOMES.get(event, "unknown")], amount(payload, money_at)
    time = signed_time(payload, "eventScheduledAt")
    refunded_at = signed_time(payload, "refundedAt") if step == "refunded" else 0
    if source.fully_signed:
        yield about._replace(
            # One that the merchant ordered may be for a recipient in Australia.
            unproven=("direction",) if is_inbound and reference else (),
            customer=text(payload, "subClient.id"),
            time=refunded_at or time,
            paid_at=signed_time(payload, "clearedAt") if state == "done" else 0,
        )
    else:
        unproven = ("amount", "currency", "direction", "state")
        yield about._replace(unproven=unproven, partly_signed=True)

    if step not in ("refunding", "refunded"):
        # With no time, nothing says whether it failed before it completed or after.
        yield Fact("capture", state, money, time=time, final=state == "done" and not time)
    elif family == "withdrawal":
        # It is debited at once. Its refund outranks its failure: it came back once.
        yield Fact("capture", "done", money, step=1)
        yield Fact("refund", state, amount(payload, "refundAmount") or money)
    elif step == "refunded":
        yield from _deposit_refund(payload, refunded_at or time)
    else:
        yield Fact("refund", state, amount(payload, "refundAmount"))


def _ends_in_the_balance(payment: Json) -> bool:
    """FlashFX converts what comes from abroad, and adds it to the balance in Australian dollars."""
    return text(payment, "toCurrency") == "AUD" and text(payment, "fromCurrency") != "AUD"


def _deposit_refund(payload: Json, time: int) -> Facts:
    money, back, fee = (amount(payload, name) for name in ("amount", "refundAmount", "totalFee"))
    if money and back and Decimal(money) - Decimal(fee or 0) <= Decimal(back) <= Decimal(money):
        # All but the fee. It leaves nothing, whether or not compliance ever let the deposit clear.
        yield Fact("capture", "done", money, step=1)
        yield Fact("refund", "done", ALL, "whole")
    else:  # A refund has no id, so its time tells it from another.
        yield Fact("refund", "done", back, str(time) if time else None, time, running=True)


def _family(event: str) -> str:
    return "payment" if event == "currency_converted" else event.partition("_")[0]


def _money(payload: Json, family: str) -> tuple[str | None, str | None]:
    if at(payload, "amount") is not None:
        money = amount(payload, "refundAmount") or amount(payload, "amount")
        return money, text(payload, "currency")
    # What a payment into the account credits is its `to` side. Such a payment ends in Australian
    # dollars, or has no id of the merchant's.
    inbound = text(payload, "toCurrency") == "AUD" or not text(payload, "externalId")
    side = "to" if family == "payment" and inbound and amount(payload, "toAmount") else "from"
    return amount(payload, f"{side}Amount"), text(payload, f"{side}Currency")


PROVIDER = Provider(
    "flashfx",
    "FlashFX",
    authenticate,
    describe,
    sign,
    key_forms=(SECRET, URL_SECRET),
    facts=facts,
    check=check,
    hint="`secret` is the endpoint's secret at FlashFX; `url_secret` is one that you choose.",
)
