"""Which of a provider's ids its callbacks give a payment.

Money that is recorded under any other would come a second time, with a late callback.
"""

import re
from typing import NamedTuple

from payhook.model.event import safe_subject


class Form(NamedTuple):
    what: str
    incoming: str = ".+"
    outgoing: str = "(?!)"
    """Patterns. The second is for a provider whose payouts can be told by their ids."""


FORMS = {
    "adyen": Form("the authorisation's pspReference, never a capture's or a refund's", r"[^a-z]+"),
    "braintree": Form("the transaction's id"),
    "btcpay": Form("the invoice's id"),
    "cashfree": Form("cf_payment_id, never the order's id", r"[0-9]+"),
    "checkout": Form("the id that begins with pay_", r"pay_.+"),
    "coinsbuy": Form("the transfer's number, never the deposit's", r"[0-9]+"),
    "finrax": Form("paymentId, or a withdrawal's id"),
    "flashfx": Form("the deposit's, withdrawal's or payment's id"),
    "gocardless": Form("the id that begins with PM", r"PM.+", r"(PO|OUT).+"),
    "kuna": Form("the invoice's or withdrawal's id"),
    "mollie": Form("the id that begins with tr_", r"tr_.+", r"payout_.+"),
    "nowpayments": Form("payment_id, or payout: and a payout's id", r"[0-9]+", r"payout:.+"),
    "paddle": Form("the id that begins with txn_", r"txn_.+", r"pay_.+"),
    "paypal": Form(
        "the capture's or sale's id, never an order's or a subscription's",
        r"(?!(I|B|BA|EC|PAY|PAYID|PP|WH)-)[^a-z]+",
    ),
    "paystack": Form("the charge's reference"),
    "razorpay": Form("the id that begins with pay_", r"pay(ment)?_.+", r"p(ay)?out_.+"),
    "revolut": Form("the order's id"),
    "square": Form("the payment's id, never the order's"),
    "stripe": Form(
        "the payment intent's id, which begins with pi_, never a charge's", r"pi_.+", r"(po|tr)_.+"
    ),
    "transfaar": Form("the deposit's or withdrawal's id"),
    "wise": Form("the profile's id, a colon and the transfer's id", r"[^:]+:.+"),
}
_OF_A_SENDER = Form("the id at the path that its description gives")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)


def what(provider: str) -> str:
    return FORMS.get(provider, _OF_A_SENDER).what


def is_outgoing(provider: str, provider_id: str) -> bool:
    return bool(re.fullmatch(FORMS.get(provider, _OF_A_SENDER).outgoing, provider_id))


def objection(provider: str, provider_id: str) -> str | None:
    """Why a callback might not use this id."""
    form = FORMS.get(provider, _OF_A_SENDER)
    if provider_id.split() != [provider_id] or safe_subject(provider_id) != provider_id:
        return "the id is empty or too long, or has a space or an invisible character in it"
    if _ROUNDED.fullmatch(provider_id):
        return "a spreadsheet has rounded that id"
    if _UUID.fullmatch(provider_id) and provider_id != provider_id.lower() and provider in FORMS:
        return "callbacks write such an id in small letters"
    if not (re.fullmatch(form.incoming, provider_id) or is_outgoing(provider, provider_id)):
        return (
            "a late callback might come under another id, and credit the money again. "
            f"Give {form.what}"
        )
    return None
