"""PayPal: base64 RSA with SHA-256 over `id|time|webhook id|CRC32 of the body`.

The key is in a certificate that the request names. Whoever verifies supplies the way to fetch it.
"""

import hashlib
import re
import zlib
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from payhook.errors import BadSecret, Reason, Refused
from payhook.model.clock import format_time, parse_time, signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, State
from payhook.verify import pkcs1
from payhook.verify.keys import Key, KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.signatures import from_base64, to_base64

# From a certificate's URL, its subject and the time to its public key. Raises Refused.
Fetch: TypeAlias = Callable[[str, str, float], bytes]

ALGORITHM = "SHA256withRSA"
COVERED = ("crc32(body)",)
SIMULATOR_ID = b"WEBHOOK_ID"  # Anyone can have PayPal's simulator sign with it.
_CERTIFICATE_URL = re.compile(
    r"https://api(?:-m)?(\.sandbox)?\.paypal\.com/v1/notifications/certs/[A-Za-z0-9-]{1,100}"
)
_SANDBOX_LINK = re.compile(r"https://api(-m)?\.sandbox\.paypal\.com/")
_PARENT_LINK = re.compile(r"/v[12]/payments/(?:captures?|sale)/([^/]+)$")
_UP_LINK = re.compile(r"/v2/(?:checkout/orders|payments/authorizations)/([^/]+)$")
_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")

_TAKEN: dict[str, Outcome] = {
    "PENDING": "pending",
    "COMPLETED": "succeeded",
    "DECLINED": "failed",
    "DENIED": "failed",
}
# An event's name without its last word: its kind, and the outcome for each last word.
EVENTS: dict[str, tuple[str, dict[str, Outcome]]] = {
    "PAYMENT.CAPTURE": ("capture", _TAKEN),
    "PAYMENT.SALE": ("sale", _TAKEN),
    "PAYMENT.REFUND": ("refund", {}),
    "PAYMENT.AUTHORIZATION": ("authorization", {"CREATED": "pending", "VOIDED": "canceled"}),
    "CHECKOUT.ORDER": ("order", {"APPROVED": "pending"}),
    "CUSTOMER.DISPUTE": ("dispute", {}),
    "CUSTOMER.PAYOUT": ("payout", _TAKEN | {"FAILED": "failed"}),
    "PAYMENT.PAYOUTS-ITEM": (
        "payout",
        {
            **dict.fromkeys(("HELD", "UNCLAIMED"), "pending"),
            "SUCCEEDED": "succeeded",
            **dict.fromkeys(("FAILED", "BLOCKED", "DENIED", "RETURNED", "REFUNDED"), "failed"),
            "CANCELED": "canceled",
        },
    ),
}
REFUNDS: dict[str, Outcome] = {
    "PENDING": "pending",
    "COMPLETED": "refunded",
    "FAILED": "failed",
    "CANCELLED": "canceled",
}
_AMOUNTS = {"dispute": ("dispute_amount",), "payout": ("payout_item.amount", "payout_amount")}
# PayPal's API spells them with a U, and its guide without. A payout is PayPal's own money.
DISPUTES: dict[str, Outcome] = {
    **dict.fromkeys(("RESOLVED_BUYER_FAVOUR", "RESOLVED_BUYER_FAVOR", "ACCEPTED"), "refunded"),
    **dict.fromkeys(("RESOLVED_SELLER_FAVOUR", "RESOLVED_SELLER_FAVOR", "DENIED"), "canceled"),
    **dict.fromkeys(("RESOLVED_WITH_PAYOUT", "CANCELED_BY_BUYER"), "canceled"),
    "NONE": "canceled",  # A new dispute of the same payment has taken its place.
}


def _webhook_id(given: str) -> bytes:
    if not _ID.fullmatch(given):
        raise BadSecret("webhook_id must be the webhook's id, which is letters and digits")
    return given.encode()


def _pinned(public_key: str, webhook_id: str) -> bytes:
    return _webhook_id(webhook_id) + b"|" + pkcs1.read_public_key(public_key)


WEBHOOK_ID = KeyForm(("webhook_id",), _webhook_id)
# For a stack that fetches nothing, such as a local one.
PINNED = KeyForm(("public_key", "webhook_id"), _pinned, by_name_only=True)


def _no_fetch(_url: str, _subject: str, _now: float) -> bytes:
    detail = "nothing local fetches PayPal's certificate; put its public_key beside the webhook_id"
    raise Refused(Reason.CERTIFICATE_UNAVAILABLE, detail)


def authenticate(
    request: Request, keyring: Keyring, now: float, fetch: Fetch = _no_fetch
) -> list[Proof]:
    signature = from_base64(request.header("PayPal-Transmission-Sig"))
    sent_id, time = (request.header(f"PayPal-Transmission-{name}") for name in ("Id", "Time"))
    if request.header("PayPal-Auth-Algo") != ALGORITHM:
        raise Refused(Reason.SIGNATURE_MALFORMED, f"the algorithm is not {ALGORITHM}")
    if not _ID.fullmatch(sent_id):
        raise Refused(Reason.SIGNATURE_MALFORMED, "the transmission id is not an id")
    signed_at = _seconds(time)

    def holds(public_key: bytes, webhook_id: bytes) -> bool:
        message = _message(sent_id, time, webhook_id, request.body)
        return pkcs1.holds(public_key, message, signature)

    key = _match(request, keyring, holds, lambda url, subject: fetch(url, subject, now))
    if key.material.partition(b"|")[0] == SIMULATOR_ID:
        key = _as_test(key, simulated=True)
    keyring.check_time(signed_at, now)
    # A body with a chosen CRC32 is easy to make, so a transmission serves only its first body.
    once, body = f"paypal|{sent_id}".encode(), hashlib.sha256(request.body).hexdigest()
    return [Proof(key, COVERED, single_use=once, bound_to=body)]


def _match(
    request: Request,
    keyring: Keyring,
    holds: Callable[[bytes, bytes], bool],
    fetch: Callable[[str, str], bytes],
) -> Key:
    pinned = set()
    for key in keyring.of(PINNED):
        webhook_id, _, public_key = key.material.partition(b"|")
        pinned.add(webhook_id)
        if holds(public_key, webhook_id):
            return key
    others = [key for key in keyring.of(WEBHOOK_ID) if key.material not in pinned]
    url = request.headers.get("paypal-cert-url")
    if others and url:
        found = _CERTIFICATE_URL.fullmatch(url)
        if not found:
            raise Refused(Reason.CERTIFICATE_INVALID, "its URL is not PayPal's")
        public_key = fetch(url, f"messageverificationcerts{found[1] or ''}.paypal.com")
        for key in others:
            if holds(public_key, key.material):
                return _as_test(key) if found[1] else key
    raise Refused(Reason.SIGNATURE_MISMATCH, None if url or pinned else "it names no certificate")


def _as_test(key: Key, *, simulated: bool = False) -> Key:
    return key._replace(settings=key.settings._replace(live=False, simulated=simulated))


def _seconds(time: str) -> float:
    try:
        if time.isascii() and "|" not in time:
            return parse_time(time)
    except (ValueError, OverflowError):
        pass
    raise Refused(Reason.SIGNATURE_MALFORMED, "the transmission time is not a time")


def _message(sent_id: str, time: str, webhook_id: bytes, body: bytes) -> bytes:
    return b"%s|%s|%s|%d" % (sent_id.encode(), time.encode(), webhook_id, zlib.crc32(body))


def sign(body: bytes, signing: Signing) -> Request:
    """It names no certificate, so it verifies only under a pinned public_key."""
    sent_id = signing.message_id or hashlib.sha256(body).hexdigest()[:32]
    time = format_time(signing.now)[:19] + "Z"
    message = _message(sent_id, time, WEBHOOK_ID.read(signing.entry), body)
    signature = pkcs1.sign(signing.entry.get("private_key", ""), message)
    headers = {
        "PayPal-Transmission-Id": sent_id,
        "PayPal-Transmission-Time": time,
        "PayPal-Transmission-Sig": to_base64(signature),
        "PayPal-Auth-Algo": ALGORITHM,
    }
    return Request(body, headers)


def describe(payload: Json, _request: Request) -> Change | None:
    event_id = text(payload, "id")
    if not (event_id and text(payload, "event_type")):
        return None
    return Change((event_id,), _own_id(at(payload, "resource")), _summary(payload))


def _summary(payload: Json) -> Summary:
    event, resource = text(payload, "event_type") or "", at(payload, "resource")
    family, _, word = event.rpartition(".")
    kind, outcomes = EVENTS.get(family, ("other", {}))
    outcome = outcomes.get(word, "unknown")
    status = (text(resource, "status") or text(resource, "state") or "").upper()
    if kind == "refund" or (kind in ("capture", "sale") and word in ("REFUNDED", "REVERSED")):
        kind, outcome = "refund", REFUNDS.get(status, "unknown")
    elif word == "COMPLETED" and outcome == "succeeded":  # It also comes for one that is held.
        outcome = _TAKEN.get(status, outcome)
    elif kind == "dispute":
        code = text(resource, "dispute_outcome.outcome_code") or ""
        is_over = "RESOLVED" in (word, status)
        outcome = DISPUTES.get(code, "unknown") if is_over else "pending"
    field = next((name for name in _AMOUNTS.get(kind, ()) if at(resource, name)), "amount")
    if outcome == "refunded" and at(resource, "dispute_outcome.amount_refunded"):
        field = "dispute_outcome.amount_refunded"
    elif outcome == "refunded" and _is_inquiry(resource):  # It may have ended in a replacement.
        outcome = "unknown"
    money, currency = _money(resource, field) if kind != "other" else (None, None)
    if money and kind == "refund":  # A sale's is negative.
        money = money.removeprefix("-")
    links = (text(link, "href") or "" for link in elements(payload, "links"))
    live = False if any(map(_SANDBOX_LINK.match, links)) else None
    return Summary(kind, event, outcome, money, currency, _reference(resource), live)


def facts(payload: Json, _source: Source) -> Facts:
    """A payment is a capture or a sale. An order and an authorisation only say whose it is."""
    summary, resource = _summary(payload), at(payload, "resource")
    kind, own_id = summary.kind, _own_id(resource) or text(resource, "payout_id")
    if not own_id or kind == "other":
        return
    time = signed_time(resource, "update_time") or signed_time(payload, "create_time")
    account = text(resource, "payee.merchant_id")
    about = About(own_id, "in", summary.currency, account=account, unproven=("body",), time=time)
    state, money = STATES[summary.outcome], summary.amount
    if kind in ("order", "authorization"):
        yield from _link_facts(resource, About(own_id, time=time, names="link"))
    elif kind == "refund":
        yield from _refund_facts(resource, about, summary)
    elif kind == "dispute":
        yield from _dispute_facts(resource, about, state, money)
    else:
        yield about._replace(
            direction="out" if kind == "payout" else "in",
            reference=summary.reference,
            subscription=text(resource, "billing_agreement_id"),
            links=_neighbours(resource, summary) if kind == "capture" else (),
        )
        yield Fact("capture", state, money)


def _link_facts(resource: Json, about: About) -> Facts:
    """An order with several references does not say which is a given capture's."""
    references = {_reference(unit) for unit in elements(resource, "purchase_units") or [resource]}
    reference = references.pop() if len(references) == 1 else None
    names = ("payer.payer_id", "payment_source.paypal.account_id")
    customer = next(filter(None, (text(resource, name) for name in names)), None)
    if reference or customer:
        rank = -2 if at(resource, "purchase_units") else -1
        yield about._replace(reference=reference, reference_rank=rank, customer=customer)


def _neighbours(capture: Json, summary: Summary) -> tuple[str, ...]:
    """A link costs a write, and an authorisation can add nothing but a reference."""
    related = at(capture, "supplementary_data.related_ids")
    found = [text(related, "order_id")]
    if not summary.reference:
        found += [text(related, "authorization_id"), _linked(capture, _UP_LINK)]
    return tuple(sorted(set(filter(None, found))))


def _refund_facts(refund: Json, about: About, summary: Summary) -> Facts:
    parent = text(refund, "sale_id") or _linked(refund, _PARENT_LINK)
    yield about._replace(provider_id=parent or about.provider_id)
    state, voluntary = STATES[summary.outcome], not (summary.status or "").endswith("REVERSED")
    step = {"done": 1, "failed": 2, "canceled": 2}.get(state, 0)
    made = signed_time(refund, "create_time") if voluntary else 0
    own_id, time = about.provider_id, about.time
    yield Fact("refund", state, summary.amount, own_id, time, step, made, voluntary=voluntary)
    holder = at(refund, "seller_payable_breakdown") or refund  # A sale's has none.
    total, currency = _money(holder, "total_refunded_amount")
    if total and parent and state == "done":
        yield Fact("refunded_total", amount=total.removeprefix("-"), time=time, currency=currency)


def _dispute_facts(dispute: Json, about: About, state: State, money: str | None) -> Facts:
    """Of several payments, each has its whole amount at stake, and an award is not divided."""
    own_id, time = about.provider_id, about.time
    disputed = elements(dispute, "disputed_transactions") or [None]
    code = text(dispute, "dispute_outcome.outcome_code")
    is_undecided = code == "NONE" or (code == "CANCELED_BY_BUYER" and _is_inquiry(dispute))
    for each in disputed:
        yield about._replace(provider_id=text(each, "seller_transaction_id") or own_id)
        if len(disputed) > 1:
            state, money = "unknown" if state == "done" else state, _money(each, "gross_amount")[0]
        if state == "done" and money:
            # Its money leaves by a refund or a reversal, which must not count a second time.
            yield Fact("dispute", "canceled", money, own_id, time)
            opened = signed_time(dispute, "create_time")
            yield Fact("refunded_total", amount=money, key=own_id, time=time, since=opened)
        else:
            is_won = state == "canceled" and not is_undecided
            yield Fact("dispute", state, money, own_id, time, overlaps=is_won)


def _is_inquiry(dispute: Json) -> bool:
    """Between the buyer and the seller alone, so nothing has been reversed."""
    return text(dispute, "dispute_life_cycle_stage") == "INQUIRY"


def _own_id(resource: Json) -> str | None:
    return text(resource, "id") or text(resource, "dispute_id") or text(resource, "payout_item_id")


def _reference(resource: Json) -> str | None:
    names = ("invoice_id", "custom_id", "invoice_number", "custom", "payout_item.sender_item_id")
    return next(filter(None, (text(resource, name) for name in names)), None)


def _linked(resource: Json, pattern: re.Pattern[str]) -> str | None:
    links = (pattern.search(text(link, "href") or "") for link in elements(resource, "links"))
    return next((found[1] for found in links if found), None)


def _money(resource: Json, field: str) -> tuple[str | None, str | None]:
    money = at(resource, field)
    currency = text(money, "currency_code") or text(money, "currency")
    return amount(money, "value") or amount(money, "total"), currency


def fetching_with(fetch: Fetch) -> Provider:
    return PROVIDER._replace(authenticate=partial(authenticate, fetch=fetch))


PROVIDER = Provider(
    "paypal",
    "PayPal",
    authenticate,
    describe,
    sign,
    key_forms=(WEBHOOK_ID, PINNED),
    facts=facts,
    settings=("live", "accounts"),
    hint="The key is the Webhook ID that PayPal shows beside this URL, not the app's client id. "
    "Sandbox has its own.",
)
