"""Why money did not come, in the provider's own words. They are only shown, and never acted on."""

from payhook.model.event import Event
from payhook.model.exactjson import text

_MAX_LENGTH = 200


def _under(holder: str, *names: str) -> tuple[str, ...]:
    return tuple(f"{holder}.{name}" for name in names)


_BRAINTREE = (
    "gateway-rejection-reason",
    "processor-settlement-response-text",
    "processor-response-text",
)
_MOLLIE = ("details.failureMessage", "details.failureReason", "statusReason.message")
_PAYPAL = ("status_details.reason", "pending_reason", "reason_code", "errors.message")
# Where a payload gives the reason, the most telling first. Those with none give only a status.
PATHS: dict[str, tuple[str, ...]] = {
    "adyen": ("reason",),
    "braintree": (
        *_under("subject.transaction", *_BRAINTREE),
        *_under("subject.subscription.transactions.0", *_BRAINTREE),
        "subject.disbursement.exception-message",
    ),
    "cashfree": (
        *_under("data.error_details", "error_description", "error_reason"),
        "data.payment.payment_message",
    ),
    "checkout": _under("data", "response_summary", "response_code"),
    "flashfx": ("statusMessage", "refundReason"),
    "gocardless": _under("details", "description", "cause"),
    "mollie": (
        *_under("_embedded.entity", *_MOLLIE),
        *_under("_embedded.payment", *_MOLLIE),
        *_MOLLIE,
    ),
    "nowpayments": ("error",),
    "paddle": ("data.payments.0.error_code",),
    "paypal": (
        *_under("resource", *_PAYPAL),
        "resource.purchase_units.0.payments.captures.0.status_details.reason",
    ),
    "paystack": _under("data", "gateway_response", "transaction.gateway_response"),
    "razorpay": (
        *_under("payload.payment.entity", "error_description", "error_reason"),
        *_under("payload.payout.entity", "failure_reason", "status_details.description"),
    ),
    "square": (
        *_under("data.object.payment.card_details.errors.0", "detail", "code"),
        *_under("data.object.payment.bank_account_details.errors.0", "detail", "code"),
    ),
    "stripe": (
        *_under("data.object.last_payment_error", "message", "decline_code", "code"),
        *_under("data.object", "failure_message", "outcome.reason", "failure_code"),
        "data.object.cancellation_reason",
    ),
    "wise": _under("data", "failure_description", "failure_reason_code"),
    **dict.fromkeys(("btcpay", "coinsbuy", "finrax", "kuna", "revolut", "transfaar"), ()),
}
# These fill the same fields when all is well: Adyen with a part of the card's number.
_ALSO_ON_SUCCESS = ("adyen", "braintree", "cashfree", "checkout", "paystack")


def reason(event: Event) -> str | None:
    """Such as `Your card was declined. (insufficient_funds)`."""
    has_ended = event.summary.outcome in ("failed", "canceled")
    if not event.is_json or (event.provider in _ALSO_ON_SUCCESS and not has_ended):
        return None
    payload = event.payload()
    paths = (
        tuple(int(step) if step.isdigit() else step for step in path.split("."))
        for path in PATHS.get(event.provider, ())
    )
    said = list(dict.fromkeys(filter(None, (text(payload, path) for path in paths))))
    said = [each for each in said if each != "Approved"]  # Of an earlier step, which did not fail.
    return " ".join(said[:1] + [f"({each})" for each in said[1:2]])[:_MAX_LENGTH] or None
