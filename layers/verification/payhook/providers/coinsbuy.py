"""Coinsbuy (B2BINPAY): hex HMAC-SHA256 of status + amount + tracking id + time, in `meta.sign`."""

import hashlib
import hmac
import re

from payhook.errors import Reason, Refused
from payhook.model import exactjson
from payhook.model.clock import parse_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, spelled, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Direction, Fact, Facts
from payhook.verify.keys import SECRET, KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.signatures import from_hex, match_hmac, signed_field

API_V2 = KeyForm(
    ("login", "password"),
    lambda login, password: hashlib.sha256((login + password).encode()).digest(),
)

TRANSFER: dict[str, Outcome] = {
    "-3": "canceled",
    "-2": "pending",  # Blocked for compliance, which can end either way.
    "-1": "failed",
    "0": "pending",
    "1": "pending",
    "2": "succeeded",
}
WITHOUT_TRANSFER: dict[str, dict[str, Outcome]] = {
    "deposit": {"2": "pending", "3": "succeeded", "4": "canceled", "5": "pending"},
    "payout": {"1": "pending", "2": "pending", "3": "canceled"},
}
DIRECTIONS: dict[str | None, Direction] = {"deposit": "in", "payout": "out"}
UNRESOLVED = "an unresolved deposit: its money was late or too much"

# The signed values are run together, so only their forms say where one ends and the next begins.
_STATUS = re.compile(r"-?[0-9]")
_AMOUNT = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]{8,18}(Z|[+-][0-9:]{4,5})?")
_END_OF_AN_AMOUNT = re.compile(r"-?[0-9]*\.[0-9]")


def authenticate(request: Request, keyring: Keyring, now: float) -> list[Proof]:
    document = request.unverified_json()
    sent = at(document, "meta.sign")
    if sent is None or sent == "":
        if not text(document, "data.type") or _included(document, "transfer"):
            raise Refused(Reason.SIGNATURE_MISSING)
        unresolved = text(document, "data.attributes.status") == "5"
        raise Refused(Reason.UNSIGNED_CALLBACK, UNRESOLVED if unresolved else None)
    if not isinstance(sent, str):
        raise Refused(Reason.FIELD_UNREADABLE, "meta.sign is not text")
    signature = from_hex(sent)
    message, fields = _signed_text(document)
    key = match_hmac(keyring.keys, message, [signature])
    check(document)
    if keyring.tolerance_seconds is not None:
        keyring.check_time(_signed_at(document), now)
    # No id is signed, so a captured signature would also verify beside another transfer's id.
    return [Proof(key, fields, single_use=signature)]


def sign(body: bytes, signing: Signing) -> Request:
    document = exactjson.loads(body)
    meta = at(document, "meta")
    if not isinstance(meta, dict):
        raise Refused(Reason.FIELD_UNREADABLE, "meta.time is missing")
    check(document)
    meta["sign"] = hmac.digest(signing.key.material, _signed_text(document)[0], "sha256").hex()
    return Request(exactjson.dumps(document).encode())


def check(document: Json, _fully_signed: bool = False) -> None:
    """Refuse what could be a genuine callback with characters moved or an id taken out."""
    status, money, tracking_id = (value.decode() for value in _signed_values(document))
    has_transfer = _transfer_index(document) is not None
    names = text(document, "data.type"), text(document, "data.id"), text(_transfer(document), "id")
    faults = {
        # None of them is signed, and without one its money would be in no payment.
        "a transfer's callback lacks its type or an id": has_transfer and not all(names),
        "the status is not one digit": not _STATUS.fullmatch(status),
        "the amount is not a plain decimal": has_transfer and not _AMOUNT.fullmatch(money),
        "tracking_id begins like the end of an amount": "." not in money
        and _END_OF_AN_AMOUNT.match(tracking_id),
        "meta.time is not a time": not _TIME.fullmatch(
            signed_field(document, "meta.time").decode()
        ),
    }
    for fault in (fault for fault, found in faults.items() if found):
        raise Refused(Reason.FIELD_UNREADABLE, fault)


def _signed_text(document: Json) -> tuple[bytes, tuple[str, ...]]:
    index = _transfer_index(document)
    head = [f"included[{index}].attributes.{name}" for name in ("status", "amount")]
    fields = ["data.attributes.status"] if index is None else head
    message = signed_content(document) + signed_field(document, "meta.time")
    return message, (*fields, "data.attributes.tracking_id", "meta.time")


def signed_content(document: Json) -> bytes:
    """All that is signed but the time, which is new with each attempt."""
    return b"".join(_signed_values(document))


def _signed_values(document: Json) -> tuple[bytes, bytes, bytes]:
    """The status, the amount and the tracking id."""
    tracking_id = signed_field(document, "data.attributes.tracking_id", optional=True)
    index = _transfer_index(document)
    if index is None:  # Unconfirmed: Coinsbuy's helpdesk says that these are not signed at all.
        return signed_field(document, "data.attributes.status"), b"", tracking_id
    transfer = at(document, ("included", index))
    status, money = (signed_field(transfer, f"attributes.{name}") for name in ("status", "amount"))
    return status, money, tracking_id


def _signed_at(document: Json) -> float:
    try:
        return parse_time(text(document, "meta.time") or "")
    except ValueError:
        raise Refused(Reason.TIMESTAMP_OUT_OF_WINDOW, "meta.time is not a time") from None


def _transfer_index(document: Json) -> int | None:
    """The signature and the summary both come through here, so they read the same transfer."""
    named = text(document, "data.relationships.transfer.data.id")
    found = _included(document, "transfer", named)
    if len(found) > 1 or (named and not found):
        raise Refused(Reason.FIELD_UNREADABLE, "relationships.transfer does not name one transfer")
    return found[0] if found else None


def _included(document: Json, kind: str, resource_id: str | None = None) -> list[int]:
    return [
        index
        for index, resource in enumerate(elements(document, "included"))
        if text(resource, "type") == kind and resource_id in (None, text(resource, "id"))
    ]


def describe(payload: Json, _request: Request) -> Change | None:
    data_type, object_id = text(payload, "data.type"), text(payload, "data.id")
    transfer = _transfer(payload)
    transfer_id = text(transfer, "id")
    status = text(transfer or at(payload, "data"), "attributes.status")
    if not (data_type and object_id and status) or (transfer and not transfer_id):
        return None
    known = data_type in WITHOUT_TRANSFER
    outcomes = (TRANSFER if transfer else WITHOUT_TRANSFER[data_type]) if known else {}
    summary = Summary(
        # Without a transfer it is no more money, but a new state of the deposit or the payout.
        (data_type if transfer else f"{data_type}_status") if known else "other",
        status,
        outcomes.get(status, "unknown"),
        amount(transfer, "attributes.amount"),
        _currency(payload, transfer),
        spelled(payload, "data.attributes.tracking_id"),
    )
    return Change((data_type, object_id, transfer_id, status), object_id, summary)


def facts(payload: Json, _source: Source) -> Facts:
    """A deposit is an address, so each transfer is a payment of its own."""
    transfer, direction = _transfer(payload), DIRECTIONS.get(text(payload, "data.type"))
    if not (transfer_id := text(transfer, "id")):
        return
    # No form fixes where an amount's digits end. After a point they are worth next to nothing,
    # but the reference that gains or loses them is another customer's. Without a point, the
    # signed text can also be that of a callback which had no transfer.
    loose = () if "." in (spelled(transfer, "attributes.amount") or "") else ("amount", "state")
    yield About(
        transfer_id,
        direction or "in",
        _currency(payload, transfer),
        spelled(payload, "data.attributes.tracking_id"),
        account=text(payload, "data.relationships.wallet.data.id"),
        unproven=("currency", "direction", "reference", *loose),
    )
    state = STATES[TRANSFER.get(text(transfer, "attributes.status") or "", "unknown")]
    if state == "done" and not direction:  # The type is not signed, and must not hide the money.
        state = "unknown"
    yield Fact("capture", state, amount(transfer, "attributes.amount"), final=state == "done")


def _transfer(payload: Json) -> Json:
    index = _transfer_index(payload)
    return None if index is None else at(payload, ("included", index))


def _currency(payload: Json, transfer: Json) -> str | None:
    link = "relationships.currency.data.id"
    named = text(transfer, link) or text(payload, f"data.{link}")
    found = _included(payload, "currency", named) if named else []
    return text(payload, ("included", found[0], "attributes", "alpha")) if found else None


PROVIDER = Provider(
    "coinsbuy",
    "Coinsbuy",
    authenticate,
    describe,
    sign,
    key_forms=(SECRET, API_V2),
    volatile=(
        "meta",
        # A resend shows the deposit as it is by then.
        "data.attributes.status",
        "data.attributes.target_paid",
        "data.attributes.target_paid_pending",
        "data.attributes.updated_at",
        "included.*.attributes.confirmations",
        "included.*.attributes.updated_at",
    ),
    facts=facts,
    check=check,
    signed_content=signed_content,
    settings=("live", "accounts"),
    hint="API v3 signs with the callback secret; API v2 with the API login and password.",
)
