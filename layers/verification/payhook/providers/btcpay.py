"""BTCPay Server: hex HMAC-SHA256 of the body, in `BTCPay-Sig: sha256=…`."""

from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, State
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("BTCPay-Sig", prefix="sha256=")

KINDS = {"payoutId": "payout", "invoiceId": "invoice", "paymentRequestId": "payment_request"}
# An invoice's event types, and the others' states.
OUTCOMES: dict[str | None, Outcome] = {
    "InvoiceCreated": "pending",
    "InvoiceReceivedPayment": "pending",
    "InvoicePaymentSettled": "pending",  # One payment, which may not cover the invoice.
    "InvoiceProcessing": "pending",
    "InvoiceSettled": "succeeded",
    "InvoicePaidAfterExpiration": "succeeded",
    "InvoiceRefund": "pending",  # The payer has yet to claim it.
    "InvoiceExpired": "canceled",
    "InvoiceExpiredPaidPartial": "partial",
    "InvoiceInvalid": "failed",
    **dict.fromkeys(("AwaitingApproval", "AwaitingPayment", "InProgress"), "pending"),
    **dict.fromkeys(("Pending", "Processing"), "pending"),
    **dict.fromkeys(("Cancelled", "Expired"), "canceled"),
    "Completed": "succeeded",
}
# These show a payment request's status again, though nothing has been paid.
EDITS = ("PaymentRequestArchived", "PaymentRequestUpdated")
# The order of an invoice's states, since a redelivery does not say when its own began.
STEPS: dict[str | None, int] = {
    "InvoiceExpired": 1,
    **dict.fromkeys(("InvoicePaidAfterExpiration", "InvoiceSettled", "InvoiceInvalid"), 2),
}
_BY_HAND = 3
PAYMENTS: dict[str | None, State] = {
    "Processing": "pending",
    "Settled": "done",
    "Invalid": "failed",
}


def describe(payload: Json, _request: Request) -> Change | None:
    delivery, event = text(payload, "originalDeliveryId"), text(payload, "type")
    if not (delivery and event):
        return None
    id_field = next((field for field in KINDS if text(payload, field)), "")
    kind = KINDS.get(id_field, "other")
    state = text(payload, "payoutState") or text(payload, "status")
    status = state if state and kind != "invoice" and event not in EDITS else event
    summary = Summary(
        "refund" if event == "InvoiceRefund" else kind,
        status,
        _outcome(payload, status),
        amount(payload, "payment.value"),
        _coin(payload),
        text(payload, "metadata.orderId"),
        False if "__test__" in delivery else None,
    )
    return Change((delivery,), text(payload, [id_field]), summary)


def facts(payload: Json, source: Source) -> Facts:
    """A payment is an invoice. Only the events of its single payments have an amount."""
    event, store = text(payload, "type"), text(payload, "storeId")
    pull_payment = text(payload, "pullPaymentId")
    # A redelivery bears the time at which it was sent again.
    time = 0 if at(payload, "isRedelivery") is True else signed_time(payload, "timestamp")
    if payout := text(payload, "payoutId"):
        state = STATES[_outcome(payload, text(payload, "payoutState"))]
        yield About(payout, "out", account=store, time=time)
        yield Fact("capture", state)
        if pull_payment:  # If that is an invoice's refund, this claim of it replaces the offer.
            yield About(pull_payment, names="link", time=time)
            yield Fact("refund", "canceled", key=pull_payment)
            yield Fact("refund", state, key=payout)
        return
    if not (invoice := text(payload, "invoiceId")) or event not in OUTCOMES:
        return
    ours, outcome = source.reference(at(payload, "metadata")), _outcome(payload, event)
    is_settled = event == "InvoicePaymentSettled" or text(payload, "payment.status") == "Settled"
    yield About(
        invoice,
        currency=_coin(payload),
        reference=ours or text(payload, "metadata.orderId"),
        reference_rank=int(bool(ours)),
        account=store,
        time=time,
        paid_at=signed_time(payload, "payment.receivedDate") if is_settled else 0,
        links=(pull_payment,) if pull_payment else (),
    )
    if event == "InvoiceRefund":  # Only an offer, but the webhook may not tell of payouts.
        yield Fact("refund", key=pull_payment)
    elif at(payload, "payment"):
        told: State = "done" if event == "InvoicePaymentSettled" else "pending"
        state = PAYMENTS.get(text(payload, "payment.status"), told)
        yield Fact("capture", state, amount(payload, "payment.value"), text(payload, "payment.id"))
        yield Fact("due")
    elif outcome == "partial":
        yield Fact("status", "partial", time=time, step=STEPS["InvoiceExpired"], echo=True)
    else:
        # Paid late, it may still be unconfirmed: then its payments' own events decide.
        late = event == "InvoicePaidAfterExpiration"
        step = _BY_HAND if at(payload, "manuallyMarked") is True else STEPS.get(event, 0)
        yield Fact("status", STATES[outcome], time=time, step=step, echo=late)


def _outcome(payload: Json, status: str | None) -> Outcome:
    partly_paid = status == "InvoiceExpired" and at(payload, "partiallyPaid") is True
    return "partial" if partly_paid else OUTCOMES.get(status, "unknown")


def _coin(payload: Json) -> str | None:
    """From such as BTC-CHAIN, or BTC-LightningNetwork before version 2."""
    method = text(payload, "paymentMethodId") or text(payload, "paymentMethod")
    return method and method.partition("-")[0]


PROVIDER = Provider(
    "btcpay",
    "BTCPay Server",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    volatile=("deliveryId", "isRedelivery", "timestamp"),
    facts=facts,
    metadata="metadata",
    settings=("live", "accounts", "reference_key"),
    hint="The key is the webhook's secret in the store's settings, not a Greenfield API key.",
)
