"""Finrax: base64 RSA PKCS#1 v1.5 with SHA-512 over `body.timestamp`, in `Signature`."""

from payhook.errors import Reason, Refused
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify import pkcs1
from payhook.verify.keys import Key, KeyForm, Keyring
from payhook.verify.provider import Change, Proof, Provider, Signing, Source
from payhook.verify.signatures import from_base64, to_base64

DEPOSIT: dict[str, Outcome] = {
    "UNCONFIRMED": "pending",
    "COMPLIANCE_REVIEW": "pending",
    "CONFIRMED": "succeeded",
    "BLOCKED": "failed",
    "UNPROCESSABLE": "failed",
    "FAILED": "failed",
}
WITHDRAWAL: dict[str, Outcome] = {"COMPLETED": "succeeded", "FAILED": "failed", "BLOCKED": "failed"}
# Approved is not paid: the withdrawal's own callback follows.
APPROVAL: dict[str, Outcome] = {
    "PENDING": "pending",
    "APPROVED": "pending",
    "SKIPPED": "pending",
    "REJECTED": "failed",
}


def authenticate(request: Request, keyring: Keyring, now: float) -> list[Proof]:
    signature = from_base64(request.header("Signature"))
    timestamp = request.header("Timestamp")
    # Its format is undocumented. But the body has dots too, so without this check a captured
    # request would verify again with the end of its body moved into the header.
    if not (timestamp.isascii() and set(timestamp).isdisjoint('"]}')):
        raise Refused(Reason.SIGNATURE_MALFORMED, "Timestamp is not a time")
    _check_ending(request.body)
    key = _match(keyring, request.body + b"." + timestamp.encode(), signature)
    if keyring.tolerance_seconds is not None:
        keyring.check_time(_seconds(timestamp), now)
    return [Proof(key)]


def _check_ending(body: bytes) -> None:
    """Nor may the beginning of a Timestamp that has a dot be moved to the end of the body."""
    _, brace, tail = body.rpartition(b"}")
    if brace and tail.lstrip().startswith(b"."):
        raise Refused(Reason.BODY_UNREADABLE, "the body ends in a part of the Timestamp")


def _match(keyring: Keyring, message: bytes, signature: bytes) -> Key:
    for key in keyring.keys:
        if pkcs1.holds(key.material, message, signature, pkcs1.SHA512):
            return key
    raise Refused(Reason.SIGNATURE_MISMATCH)


def _seconds(timestamp: str) -> float:
    if not timestamp.isdigit() or len(timestamp) > 13:
        raise Refused(Reason.TIMESTAMP_OUT_OF_WINDOW, "Timestamp is not in seconds or milliseconds")
    return int(timestamp) / (1000 if len(timestamp) > 11 else 1)


def sign(body: bytes, signing: Signing) -> Request:
    _check_ending(body)
    private, timestamp = signing.entry.get("private_key", ""), str(int(signing.now))
    signature = pkcs1.sign(private, body + b"." + timestamp.encode(), pkcs1.SHA512)
    return Request(body, {"Signature": to_base64(signature), "Timestamp": timestamp})


def describe(payload: Json, _request: Request) -> Change | None:
    status = text(payload, "status")
    # Not paymentId: one payment can hold several deposits.
    if status and (object_id := text(payload, "depositId")):
        summary = Summary(
            "deposit",
            status,
            DEPOSIT.get(status, "unknown"),
            amount(payload, "actualDepositAmount"),
            text(payload, "depositCurrency"),
            text(payload, "clientPaymentId"),
        )
    elif status and (object_id := text(payload, "withdrawalId")):
        currency = text(payload, "withdrawCurrency")
        approval = status in APPROVAL or (status not in WITHDRAWAL and currency is None)
        summary = Summary(
            "withdrawal_approval" if approval else "withdrawal",
            status,
            (APPROVAL if approval else WITHDRAWAL).get(status, "unknown"),
            amount(payload, "actualWithdrawAmount"),
            currency,
            text(payload, "clientWithdrawalId"),
        )
    else:
        return None
    return Change((summary.kind, object_id, status), object_id, summary)


def facts(payload: Json, _source: Source) -> Facts:
    status = text(payload, "status") or ""
    unproven = ("recipient",)  # The key is Finrax's, and the same for all its merchants.
    if deposit := text(payload, "depositId"):
        currency, reference = text(payload, "depositCurrency"), text(payload, "clientPaymentId")
        provider_id = text(payload, "paymentId") or deposit
        state = STATES[DEPOSIT.get(status, "unknown")]
        # It says when the money came, and not when the deposit was blocked.
        time = signed_time(payload, "paymentReceivedAt") if state == "done" else 0
        yield About(provider_id, "in", currency, reference, unproven=unproven, time=time)
        yield Fact("capture", state, amount(payload, "actualDepositAmount"), deposit)
        if expected := amount(payload, "expectedDepositAmount"):  # An underpayment has no status.
            yield Fact("due", amount=expected)
    elif withdrawal := text(payload, "withdrawalId"):
        currency, reference = text(payload, "withdrawCurrency"), text(payload, "clientWithdrawalId")
        account = text(payload, "businessId")
        yield About(withdrawal, "out", currency, reference, account=account, unproven=unproven)
        state = STATES[(APPROVAL | WITHDRAWAL).get(status, "unknown")]
        yield Fact("capture", state, amount(payload, "actualWithdrawAmount"))


PROVIDER = Provider(
    "finrax",
    "Finrax",
    authenticate,
    describe,
    sign,
    key_forms=(KeyForm(("public_key",), pkcs1.read_public_key),),
    facts=facts,
    settings=("live", "accounts"),
    hint="Sandbox and production have different public keys, and Finrax has changed them before.",
)
