"""Kuna Pay: hex HMAC-SHA384 of `JSON.stringify(body)`, in `kun-signature`."""

from decimal import Decimal

from payhook.errors import BadJson, Reason, Refused
from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, Number, at, elements, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.verify.javascript import stringify
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("kun-signature", algorithm="sha384")

# Kuna's page also lists SUSPENDED and ARRESTED, without saying what they mean for the money.
INVOICE: dict[str, Outcome] = {
    **dict.fromkeys(("CREATED", "PAYMENT_AWAITING", "CONFIRMATION_AWAITING"), "pending"),
    "PARTIALLY_PAID": "partial",
    "PAID": "succeeded",
    **dict.fromkeys(("TIMEOUT", "DEACTIVATED"), "canceled"),
    **dict.fromkeys(("DECLINED", "LIMITS_OUT_OF_RANGE"), "failed"),
}
TRANSFER: dict[str, Outcome] = {
    "Created": "pending",
    "Processing": "pending",
    "PartiallyProcessed": "partial",
    "Processed": "succeeded",
    "Failed": "failed",
    "Canceled": "canceled",
}
# Event name: kind, outcomes, and the field that holds the merchant's reference.
EVENTS: dict[str, tuple[str, dict[str, Outcome], str | None]] = {
    "Invoice": ("invoice", INVOICE, "externalOrderId"),
    "InvoiceDeposit": ("invoice_deposit", TRANSFER, "invoiceExternalOrderId"),
    "Withdraw": ("withdraw", TRANSFER, None),
    "Payout": ("payout", TRANSFER, "externalId"),
    "PayoutWithdraw": ("payout_withdraw", TRANSFER, "Payout.externalId"),
}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    try:
        return [Proof(SCHEME.match(request, keyring.keys))]
    except Refused as refusal:
        if refusal.reason is not Reason.SIGNATURE_MISMATCH:
            raise
        document, problem = request.parse()
        if problem:
            raise
    # Kuna does not promise to send the very text that it signed.
    try:
        signed = stringify(document).encode()
    except BadJson as error:
        raise Refused(Reason.SIGNATURE_MISMATCH, str(error)) from None
    return [Proof(SCHEME.match(request, keyring.keys, signed), content=signed)]


def describe(payload: Json, _request: Request) -> Change | None:
    event, data = text(payload, "event"), at(payload, "data")
    object_id, status = text(data, "id"), text(data, "status")
    if not (event and object_id and status):
        return None
    kind, outcomes, reference = EVENTS.get(event, ("other", {}, None))
    identity: tuple[str | None, ...] = (event, object_id, status)
    so_far = "payment.paidAmount" if kind == "invoice" else "processedAmount"
    partial = status in ("PARTIALLY_PAID", "PartiallyProcessed")
    if partial:  # It can come again with more money.
        identity += (_value(data, so_far),)
    if kind != "invoice":
        money, currency = so_far if partial else "amount", "asset"
    elif status == "PAID" and at(data, so_far) is None:
        money, currency = "invoiceAmount", "invoiceAssetCode"
    else:
        money, currency = so_far, "paymentAssetCode"
    summary = Summary(
        kind,
        status,
        _invoice_outcome(data) if kind == "invoice" else outcomes.get(status, "unknown"),
        amount(data, money),
        text(data, currency),
        text(data, reference) if reference else None,
    )
    return Change(identity, object_id, summary)


def _invoice_outcome(data: Json) -> Outcome:
    """An invoice that has timed out can hold money all the same."""
    status, paid = text(data, "status"), Decimal(amount(data, "payment.paidAmount") or 0)
    if status == "TIMEOUT" and paid > 0:
        due = amount(data, "paymentAmount")
        return "partial" if due and paid < Decimal(due) else "succeeded"
    return INVOICE.get(status or "", "unknown")


def facts(payload: Json, _source: Source) -> Facts:
    """An invoice and its deposits are one payment. A payout only holds withdrawals."""
    event, data = text(payload, "event"), at(payload, "data")
    provider_id = text(data, "invoiceId" if event == "InvoiceDeposit" else "id")
    if not provider_id or event not in EVENTS or event == "Payout":
        return
    kind, _, reference = EVENTS[event]
    yield About(
        provider_id,
        "in" if kind.startswith("invoice") else "out",
        text(data, "paymentAssetCode" if kind == "invoice" else "asset"),
        text(data, reference) if reference else None,
        account=text(data, "companyId"),
        time=signed_time(data, "updatedAt"),
        paid_at=_paid_at(data) if kind == "invoice" else 0,
    )
    yield from _invoice_facts(data) if kind == "invoice" else _transfer_facts(data, kind)


def _paid_at(invoice: Json) -> int:
    deposits = (d for d in elements(invoice, "transactions") if text(d, "status") == "Processed")
    times = (signed_time(deposit, "updatedAt") for deposit in deposits)
    first = min(filter(None, times), default=signed_time(invoice, "completedAt"))
    return first if _invoice_outcome(invoice) in ("partial", "succeeded") else 0


def _invoice_facts(data: Json) -> Facts:
    outcome, paid = _invoice_outcome(data), amount(data, "payment.paidAmount")
    state = "pending" if outcome == "partial" else STATES[outcome]
    time = signed_time(data, "updatedAt")  # A hold can come and go.
    has_money = bool(paid and Decimal(paid)) and outcome in ("partial", "succeeded")
    # Only a verdict or more money ends a hold. A timeout does not.
    pays = text(data, "status") == "PAID" or (has_money and text(data, "status") != "TIMEOUT")
    step = int(outcome in ("unknown", "failed") or pays)
    if paid is None and outcome == "succeeded":
        price, currency = amount(data, "invoiceAmount"), text(data, "invoiceAssetCode")
        yield Fact("status", state, price, time=time, step=step, currency=currency)
        return
    yield Fact("status", state, paid, time=time, step=step)
    yield Fact("due")
    if has_money:
        yield Fact("paid_total", amount=paid, time=time)
    if outcome == "failed":  # Kuna does not say what becomes of money that came before.
        yield Fact("ceiling", time=time)
    elif paid and outcome not in ("pending", "unknown"):
        yield Fact("ceiling", amount=paid, time=time)


def _transfer_facts(data: Json, kind: str) -> Facts:
    outcome = TRANSFER.get(text(data, "status") or "", "unknown")
    stopped = outcome in ("canceled", "failed") and _is_part(data, kind)
    partial = stopped or outcome == "partial"
    # One of the two has the fee in it: `amount` for a withdrawal, and the other for a deposit.
    both = filter(None, (amount(data, "amount"), amount(data, "processedAmount")))
    money = amount(data, "processedAmount") if partial else max(both, key=Decimal, default=None)
    state = "done" if partial else STATES[outcome]
    # A part that has moved cannot be called back, and an invoice's total may count a deposit.
    final = partial or (state == "done" and kind == "invoice_deposit")
    time = signed_time(data, "updatedAt") if state in ("canceled", "failed") else 0
    yield Fact("capture", state, money, text(data, "id"), time, grows=partial, final=final)
    if kind == "invoice_deposit" or partial:  # Only the invoice says when it is covered.
        yield Fact("due")
    elif outcome == "succeeded":
        yield Fact("status")


def _is_part(data: Json, kind: str) -> bool:
    """Whether `processedAmount` is a part that has moved, and not just the whole with its fee."""
    processed, whole = (Decimal(amount(data, name) or 0) for name in ("processedAmount", "amount"))
    fee = "0" if kind == "invoice_deposit" else amount(data, "fee")
    return fee is not None and 0 < processed < whole - Decimal(fee)


def _value(data: Json, path: str) -> str | None:
    """The same for "40", "40.00" and 4e1."""
    plain = amount(data, path)
    return Number(plain).normal() if plain else text(data, path)


PROVIDER = Provider(
    "kuna",
    "Kuna Pay",
    authenticate,
    describe,
    SCHEME.sign,
    volatile=("data.callbackId", "data.transactions.*.callbackId"),
    facts=facts,
    settings=("live", "accounts"),
    hint="The key is the private key issued with the API key that created the object.",
)
