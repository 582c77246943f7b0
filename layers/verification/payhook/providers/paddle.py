"""Paddle Billing: hex HMAC-SHA256 of `ts:body`, in `Paddle-Signature: ts=…;h1=…`."""

from payhook.model.clock import signed_time
from payhook.model.currencies import minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, State
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import TimedHmac

SCHEME = TimedHmac("Paddle-Signature", "ts", "h1", between_parts=";", before_body=":")

EVENTS: dict[str, Outcome] = {
    "transaction.created": "pending",
    "transaction.ready": "pending",
    "transaction.billed": "pending",
    "transaction.past_due": "pending",
    "transaction.paid": "pending",  # Not final: transaction.completed follows it.
    "transaction.completed": "succeeded",
    "transaction.payment_failed": "failed",
    "transaction.canceled": "canceled",
    "payout.created": "pending",
    "payout.paid": "succeeded",
}
# An adjustment's action: its kind, and its outcome once it is approved.
ACTIONS: dict[str, tuple[str, Outcome]] = {
    "refund": ("refund", "refunded"),
    "chargeback": ("dispute", "refunded"),
    "chargeback_warning": ("dispute", "refunded"),
    "chargeback_reverse": ("dispute", "canceled"),
    "chargeback_warning_reverse": ("dispute", "canceled"),
}
NOT_APPROVED: dict[str | None, Outcome] = {
    "pending_approval": "pending",
    "rejected": "failed",
    "reversed": "canceled",
}
# The buyer's money is captured at `paid`, though Paddle has yet to work out its fees.
TRANSACTIONS: dict[str, State] = {
    **dict.fromkeys(("draft", "ready", "billed", "past_due"), "pending"),
    **dict.fromkeys(("paid", "completed"), "done"),
    "canceled": "canceled",
}
AMOUNTS = {
    "transaction": "details.totals.grand_total",
    "adjustment": "totals.total",
    "payout": "amount",
}


def describe(payload: Json, _request: Request) -> Change | None:
    event_id, event = text(payload, "event_id"), text(payload, "event_type")
    if not (event_id and event):
        return None
    data, entity = at(payload, "data"), event.partition(".")[0]
    summary = Summary("other", event)
    if entity in AMOUNTS:
        money = minor_units(data, AMOUNTS[entity], "currency_code")
        summary = Summary(entity, event, EVENTS.get(event, "unknown"), *money)
    if entity == "adjustment":
        kind, approved = ACTIONS.get(text(data, "action") or "", (entity, "unknown"))
        status = text(data, "status")
        outcome = approved if status == "approved" else NOT_APPROVED.get(status, "unknown")
        summary = summary._replace(kind=kind, status=status, outcome=outcome)
    if event_id.startswith("ntfsimevt_"):  # From the webhook simulator.
        summary = summary._replace(live=False)
    return Change((event_id,), text(data, "id"), summary)


def facts(payload: Json, source: Source) -> Facts:
    """A payment is a transaction. A credit lowers what is owed, and moves no money."""
    data, event = at(payload, "data"), text(payload, "event_type") or ""
    entity, _, step = event.partition(".")
    own_id, status, action = text(data, "id"), text(data, "status"), text(data, "action") or ""
    if not own_id or entity not in AMOUNTS or (entity == "adjustment" and action not in ACTIONS):
        return
    money, currency = minor_units(data, AMOUNTS[entity], "currency_code")
    about = About(
        own_id,
        currency=currency,
        customer=text(data, "customer_id"),
        subscription=text(data, "subscription_id"),
        time=signed_time(payload, "occurred_at"),
    )
    if entity == "payout":
        yield about._replace(direction="out")
        yield Fact("capture", STATES[EVENTS.get(event, "unknown")], money)
    elif entity == "transaction":
        captures = (signed_time(each, "captured_at") for each in elements(data, "payments"))
        yield about._replace(
            reference=source.reference(at(data, "custom_data")),
            paid_at=min(filter(None, captures), default=0),
        )
        state = TRANSACTIONS.get(status or step, "unknown")
        if state == "done":
            yield Fact("capture", state, money)
        else:
            state = "failed" if step == "payment_failed" else state
            yield Fact("status", state, money, time=about.time)
    else:
        yield about._replace(provider_id=text(data, "transaction_id") or own_id)
        state = "done" if status == "approved" else STATES[NOT_APPROVED.get(status, "unknown")]
        if action.endswith("_reverse"):  # An adjustment of its own, which names no other.
            yield Fact("recovery", state, money and money.removeprefix("-"), own_id)
        else:
            yield Fact("refund" if action == "refund" else "dispute", state, money, own_id)


PROVIDER = Provider(
    "paddle",
    "Paddle",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    volatile=("notification_id",),
    tolerance_seconds=300,  # The 5 seconds of Paddle's SDK leave no room for a cold start.
    facts=facts,
    metadata="data.custom_data",
    settings=("live", "reference_key"),
    hint="The key is the notification destination's secret key, pdl_ntfset_ included.",
)
