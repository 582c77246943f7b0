"""GoCardless: hex HMAC-SHA256 of a body of up to 250 events, in `Webhook-Signature`."""

from payhook.model.clock import signed_time
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, text
from payhook.model.request import Request
from payhook.payments.facts import ALL, STATES, About, Fact, Facts
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("Webhook-Signature")

ACTIONS: dict[str, dict[str, Outcome]] = {
    "payment": {
        "created": "pending",
        "customer_approval_granted": "pending",
        "submitted": "pending",
        "resubmission_requested": "pending",
        "confirmed": "succeeded",
        "paid_out": "succeeded",
        "customer_approval_denied": "failed",
        "failed": "failed",
        "late_failure_settled": "failed",
        "cancelled": "canceled",
    },
    "dispute": {
        "charged_back": "refunded",
        "chargeback_settled": "refunded",
        "chargeback_cancelled": "canceled",
    },
    "refund": {
        "created": "pending",
        "paid": "refunded",
        "refund_settled": "refunded",
        "failed": "failed",
        "funds_returned": "failed",
    },
    "payout": {"paid": "succeeded", "bounced_payout": "failed"},
    "outbound_payment": {
        **dict.fromkeys(("created", "set_to_pending_approval", "set_to_executing"), "pending"),
        "executed": "succeeded",
        "failed": "failed",
        "cancelled": "canceled",
    },
    "mandate": {},
    "subscription": {},
}
# These tell of a payout that accounts for something earlier, and bear that payout's time.
ECHOES = ("paid_out", "late_failure_settled", "chargeback_settled")
# Events of what made a payment, and where they name it. They say whose it is, and move no money.
CREATORS = {
    ("subscription", "payment_created"): "links.payment",
    ("billing_request", "fulfilled"): "links.payment_request_payment",
}


def authenticate(request: Request, keyring: Keyring, _now: float) -> list[Proof]:
    key = SCHEME.match(request, keyring.keys)
    count = len(elements(request.parse()[0], "events"))
    return [Proof(key, path=("events", index)) for index in range(count)] or [Proof(key)]


def describe(payload: Json, _request: Request) -> Change | None:
    event_id, resources, action = (text(payload, n) for n in ("id", "resource_type", "action"))
    if not (event_id and resources and action):
        return None
    resource = resources.removesuffix("s")
    kind = _kind(resource, action)
    outcome = ACTIONS.get(kind, {}).get(action, "unknown")
    summary = Summary(kind if kind in ACTIONS else "other", action, outcome)
    return Change((event_id,), text(payload, ("links", resource)), summary)


def facts(payload: Json, source: Source) -> Facts:
    """No event has an amount. A payment can fail and be retried, so the latest state holds."""
    action = text(payload, "action") or ""
    kind = _kind((text(payload, "resource_type") or "").removesuffix("s"), action)
    about = About(
        text(payload, ("links", "payment" if kind == "dispute" else kind)) or "",
        "out" if kind in ("payout", "outbound_payment") else "in",
        reference=source.reference(at(payload, "resource_metadata")),
        account=text(payload, "links.organisation"),
        foreign=True,
        customer=text(payload, "links.customer"),
        subscription=text(payload, "links.subscription"),
        time=signed_time(payload, "created_at"),
    )
    if (path := CREATORS.get((kind, action))) and (created := text(payload, path)):
        yield about._replace(provider_id=created, reference_rank=-1)
    if not about.provider_id or action not in ACTIONS.get(kind, {}):
        return
    state, is_echo = STATES[ACTIONS[kind][action]], action in ECHOES
    if kind == "refund":
        yield _refund(about, text(payload, "links.payment"))
        yield Fact("refund", state, key=about.provider_id)
    elif kind == "dispute":
        yield about
        yield Fact("dispute", state, ALL, time=about.time, echo=is_echo)
    else:
        yield about
        yield Fact("capture", state, time=about.time, echo=is_echo)


def _refund(about: About, payment: str | None) -> About:
    """It seldom names its payment. If any one of its events does, that serves for all."""
    if payment:
        return about._replace(provider_id=payment, reference=None, links=(about.provider_id,))
    # Its own metadata at least lists it beside its order's payment.
    return about._replace(names="either", reference_rank=-2)


def _kind(resource: str, action: str) -> str:
    if action == "bounced_payout":  # An event of the creditor.
        return "payout"
    return "dispute" if resource == "payment" and action in ACTIONS["dispute"] else resource


PROVIDER = Provider(
    "gocardless",
    "GoCardless",
    authenticate,
    describe,
    SCHEME.sign,
    facts=facts,
    metadata="resource_metadata",
    settings=("live", "accounts", "reference_key"),
    hint="The key is the webhook endpoint's secret, not an access token. Sandbox has its own.",
)
