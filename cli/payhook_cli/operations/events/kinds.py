"""The kinds of event that each provider can have, so that a misspelt type is known as one."""

from payhook import providers
from payhook.model.event import AMENDMENT, UNRECOGNIZED
from payhook.verify.verification import verify
from payhook_cli import samples

# Stored events keep their kinds, so a name is never taken out.
_KINDS = {
    "adyen": "payment refund cancellation dispute payout platform",
    "braintree": "transaction subscription local_payment refund dispute disbursement",
    "btcpay": "invoice payment_request payout refund",
    "cashfree": "payment refund dispute",
    "checkout": "payment capture refund dispute payout",
    "coinsbuy": "deposit payout deposit_status payout_status",
    "finrax": "deposit withdrawal withdrawal_approval",
    "flashfx": "deposit withdrawal payment conversion subclient ams rfi",
    "gocardless": "payment dispute refund payout outbound_payment mandate subscription",
    "kuna": "invoice invoice_deposit payout payout_withdraw withdraw",
    "mollie": "payment payment_link capture refund chargeback payout",
    "nowpayments": "payment payout",
    "paddle": "transaction adjustment refund dispute payout",
    "paypal": "capture sale refund authorization order dispute payout",
    "paystack": "charge transfer refund dispute",
    "razorpay": "payment order refund payout dispute payment_link invoice subscription",
    "revolut": "order payout dispute subscription",
    "square": "payment refund payout dispute invoice",
    "standard": "event",
    "stripe": "payment_intent charge checkout_session invoice invoice_payment transfer refund "
    "payout dispute",
    "transfaar": "transaction virtual_bank_account kyc_completed",
    "wise": "transfer deposit refund balance",
}


def of(provider: str) -> list[str]:
    """A provider that is not in the table has the kinds of its samples."""
    own = _KINDS[provider].split() if provider in _KINDS else in_samples(provider)
    return [*own, "other", UNRECOGNIZED, AMENDMENT]


def in_samples(provider: str) -> list[str]:
    scheme = providers.load(provider)
    keyring = scheme.keyring(samples.secret(provider))
    requests = (samples.signed(provider, name, now=0) for name in samples.names(provider))
    return sorted(
        {each.event.summary.kind for r in requests for each in verify(scheme, r, keyring, 0)}
    )
