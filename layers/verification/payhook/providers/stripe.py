"""Stripe: hex HMAC-SHA256 of `t.body`, in `Stripe-Signature: t=…,v1=…`."""

from decimal import Decimal

from payhook.model.clock import signed_time
from payhook.model.currencies import ISO_4217, minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, elements, text
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Fact, Facts, State
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import TimedHmac

SCHEME = TimedHmac("Stripe-Signature", "t", "v1", between_parts=",", before_body=".")
DECIMALS = ISO_4217 | {"ISK": 2, "UGX": 2, "MGA": 0}

# By event, not by status: charge.updated repeats a status, and must not be credited again.
EVENTS: dict[str, Outcome] = {
    "payment_intent.created": "pending",
    "payment_intent.requires_action": "pending",
    "payment_intent.processing": "pending",
    "payment_intent.amount_capturable_updated": "pending",
    "payment_intent.partially_funded": "pending",
    "payment_intent.succeeded": "succeeded",
    "payment_intent.payment_failed": "failed",
    "payment_intent.canceled": "canceled",
    "charge.pending": "pending",
    "charge.succeeded": "succeeded",
    "charge.captured": "succeeded",
    "charge.failed": "failed",
    "charge.expired": "canceled",
    "charge.refunded": "refunded",
    "checkout.session.completed": "succeeded",
    "checkout.session.async_payment_succeeded": "succeeded",
    "checkout.session.async_payment_failed": "failed",
    "checkout.session.expired": "canceled",
    "invoice.created": "pending",
    "invoice.finalized": "pending",
    "invoice.payment_action_required": "pending",
    "invoice.paid": "succeeded",
    "invoice.payment_succeeded": "succeeded",
    "invoice.payment_failed": "failed",
    "invoice.marked_uncollectible": "failed",
    "invoice.voided": "canceled",
    "invoice_payment.paid": "succeeded",
    "transfer.created": "succeeded",
    "transfer.paid": "succeeded",
    "transfer.failed": "failed",
    "transfer.reversed": "refunded",
    "payout.created": "pending",
    "payout.paid": "succeeded",
    "payout.failed": "failed",
    "payout.canceled": "canceled",
}
# These objects' events say only "updated" or "closed".
STATUSES: dict[str, dict[str, Outcome]] = {
    "refund": {
        "pending": "pending",
        "requires_action": "pending",
        "succeeded": "refunded",
        "failed": "failed",
        "canceled": "canceled",
    },
    "dispute": {
        **dict.fromkeys(("warning_needs_response", "warning_under_review"), "pending"),
        **dict.fromkeys(("needs_response", "under_review"), "pending"),
        **dict.fromkeys(("appeal_needs_response", "appeal_under_review"), "pending"),
        **dict.fromkeys(("won", "warning_closed", "prevented", "charge_refunded"), "canceled"),
        "lost": "refunded",
    },
}
# Object: the field with its amount, and the one for each outcome that has its own.
AMOUNTS: dict[str, tuple[str, dict[Outcome, str]]] = {
    "payment_intent": ("amount", {"succeeded": "amount_received"}),
    "charge": ("amount", {"succeeded": "amount_captured", "refunded": "amount_refunded"}),
    "checkout.session": ("amount_total", {}),
    "invoice": ("amount_due", {"succeeded": "amount_paid"}),
    "invoice_payment": ("amount_requested", {"succeeded": "amount_paid"}),
    "transfer": ("amount", {"refunded": "amount_reversed"}),
    "refund": ("amount", {}),
    "payout": ("amount", {}),
    "dispute": ("amount", {}),
}
# A payout's `status`, and that of a transfer from the time when those went to banks.
PAYOUTS: dict[str | None, State] = {
    **dict.fromkeys(("pending", "in_transit"), "pending"),
    "paid": "done",
    "failed": "failed",
    "canceled": "canceled",
}
# Before this API version, to release an authorisation was to refund it.
RELEASE_IS_NO_REFUND = "2025-03-31"
# From this one on, every refund and dispute of an intent's charge names the intent.
RETURNS_NAME_THE_INTENT = "2020-03-02"
_PARENT = "parent.subscription_details"
# Whose metadata it is. Readings stored with 2 and 1 must keep their places, hence those below 0.
_PAYMENT, _INVOICE, _FAILED_CHARGE, _SUBSCRIPTION, _SESSION, _CLIENT_REFERENCE = 2, 1, 0, -1, -2, -3


def describe(payload: Json, _request: Request) -> Change | None:
    event_id, event = text(payload, "id"), text(payload, "type")
    if not (event_id and event):
        return None
    data, livemode = at(payload, "data.object"), at(payload, "livemode")
    subject = text(data, "id") or text(payload, "related_object.id")  # A thin event has no object.
    live = livemode if isinstance(livemode, bool) else None
    kind = text(data, "object") or ""
    if kind not in AMOUNTS:
        return Change((event_id,), subject, Summary("other", event, live=live))
    outcome = _outcome(kind, event, data)
    usual, by_outcome = AMOUNTS[kind]
    field = by_outcome.get(outcome, usual)
    if outcome == "succeeded" and at(data, field) is None:  # Older API versions lack it.
        field = usual
    money, currency = minor_units(data, field, "currency", DECIMALS)
    if (kind, outcome) == ("charge", "refunded"):
        money = _refunded(payload, data)
    status = text(data, "status") if kind in STATUSES else event
    reference = text(data, "client_reference_id")
    summary = Summary(kind.replace(".", "_"), status, outcome, money, currency, reference, live)
    return Change((event_id,), subject, summary)


def _outcome(kind: str, event: str, data: Json) -> Outcome:
    if kind in STATUSES:
        if text(data, "reason") == "expired_uncaptured_charge":
            return "canceled"
        return STATUSES[kind].get(text(data, "status") or "", "unknown")
    outcome = EVENTS.get(event, "unknown")
    if (kind, outcome) == ("charge", "refunded") and at(data, "captured") is False:
        # Between two captures, it is not yet `captured`, and a refund is a real one.
        return outcome if Decimal(_money(data, "amount_captured") or 0) else "canceled"
    if outcome != "succeeded":
        return outcome
    # A charge succeeds once it is authorized, and a checkout completes before a debit clears.
    if kind == "charge":
        return "succeeded" if at(data, "captured") is True else "pending"
    if kind == "checkout.session" and (paid := text(data, "payment_status")) != "paid":
        return "pending" if paid == "unpaid" else "unknown"
    return "pending" if text(data, "status") in ("pending", "in_transit") else "succeeded"


def facts(payload: Json, source: Source) -> Facts:
    """A payment is its intent, or else its charge. A payout and a transfer are their own."""
    data, event = at(payload, "data.object"), text(payload, "type") or ""
    kind, time = text(data, "object") or "", signed_time(payload, "created")
    if kind not in AMOUNTS:
        return
    reference, rank = _reference(kind, data, source)
    invoice = _id(data, "id" if kind == "invoice" else "invoice")
    provider_id = _payment_named(kind, data)
    whose = About(
        provider_id or invoice or "",
        reference=reference,
        reference_rank=rank,
        customer=_id(data, "customer"),
        subscription=_id(data, "subscription") or _id(data, f"{_PARENT}.subscription"),
        # Times are whole seconds, and an edit comes after whatever else its second holds.
        time=time and time + (at(payload, "data.previous_attributes.metadata") is not None),
    )
    if not provider_id:  # Two intents can pay one invoice, so its amount and status stay behind.
        if invoice and (reference or whose.customer or whose.subscription):
            yield whose._replace(names="link")
        return
    # A refund or a dispute that names only a charge does not say whether that has an intent.
    may_be_stray = kind in STATUSES and not _id(data, "payment_intent")
    yield whose._replace(
        direction="out" if kind in ("payout", "transfer") else "in",
        currency=minor_units(data, "amount", "currency")[1],
        account=text(payload, "account"),
        foreign=True,
        links=tuple(filter(None, (invoice, _charge_to_link(payload, data)))),
        names="either" if may_be_stray else "payment",
    )
    state, money = STATES[_outcome(kind, event, data)], _money(data, "amount")
    if kind in ("payment_intent", "charge"):
        yield from _payment_facts(payload, data, state, time)
    elif kind == "refund":
        made = signed_time(data, "created") or (time if event == "refund.created" else 0)
        # Once failed, a refund stays failed, whenever the rest of its events were made.
        ended = int(state in ("failed", "canceled"))
        yield Fact("refund", state, money, text(data, "id"), time, ended, made)
    elif kind == "dispute":
        yield _dispute(data, state, time)
    elif kind in ("payout", "transfer"):
        yield from _outgoing_facts(data, kind, event, time)
    else:  # A container knows less than the intent: it may name the rest of an invoice as paid.
        state = "unknown" if at(data, "paid_out_of_band") is True else state  # Not by its intent.
        usual, by_outcome = AMOUNTS[kind]
        field = by_outcome.get("succeeded", usual) if state == "done" else usual
        yield _status(state, _money(data, field), time)


def _reference(kind: str, data: Json, source: Source) -> tuple[str | None, int]:
    """With its rank. A refund's metadata is about the refund."""
    if kind in STATUSES or text(data, "original_payout"):
        return None, 0
    charge = _FAILED_CHARGE if text(data, "status") == "failed" else _PAYMENT
    own = {"payment_intent": _PAYMENT, "charge": charge, "checkout.session": _SESSION}
    # An invoice repeats its subscription's metadata, in a place that moved twice.
    lines = (line for line in elements(data, "lines.data") if text(line, "type") == "subscription")
    repeats = (at(data, _PARENT), at(data, "subscription_details"), *lines)
    found = [
        (source.reference(at(data, "metadata")), own.get(kind, _INVOICE)),
        *((source.reference(at(each, "metadata")), _SUBSCRIPTION) for each in repeats),
        (text(data, "client_reference_id"), _CLIENT_REFERENCE),
    ]
    return next((each for each in found if each[0]), (None, 0))


def _id(data: Json, path: str) -> str | None:
    """Given bare, or as the whole object."""
    return text(data, path) or text(data, f"{path}.id")


def _charge_to_link(payload: Json, data: Json) -> str | None:
    """A link costs a write, so a charge gives one only where a stray may come, or has."""
    is_old = "" < (text(payload, "api_version") or "") < RETURNS_NAME_THE_INTENT
    if text(data, "object") != "charge":
        charges = elements(data, "charges.data")
        return (_id(data, "latest_charge") or text(charges, [0, "id"])) if is_old else None
    gave_back = at(data, "disputed") is True or Decimal(_money(data, "amount_refunded") or 0)
    return text(data, "id") if is_old or gave_back else None


def _status(state: State, money: str | None, time: int) -> Fact:
    """Attempts fail and begin again until one ends it. A mere update says nothing new."""
    if state == "unknown":
        return Fact("status", "pending", money)
    return Fact("status", state, money, time=time, step={"canceled": 1, "done": 2}.get(state, 0))


def _payment_named(kind: str, data: Json) -> str | None:
    if kind in ("payment_intent", "payout", "transfer"):
        return text(data, "original_payout") or text(data, "id")
    named = at(data, "payment") if kind == "invoice_payment" else data
    charge = text(data, "id") if kind == "charge" else text(named, "charge")
    return _id(named, "payment_intent") or charge


def _payment_facts(payload: Json, data: Json, told: State, time: int) -> Facts:
    """An intent and its charge both give running totals of the same money."""
    status, is_charge = text(data, "status"), text(data, "object") == "charge"
    if is_charge:
        taken = _money(data, "amount_captured")
        cleared = status == "succeeded" if status else told not in ("pending", "failed")
        whole = cleared and at(data, "captured") is True
    else:
        taken, cleared, whole = _money(data, "amount_received"), True, told == "done"
    if whole:
        yield Fact("paid_total", amount=taken or _money(data, "amount"))
        yield _status("done", None, time)
    elif cleared and taken and Decimal(taken) and told != "canceled":  # One capture of several.
        yield Fact("paid_total", amount=taken)
        yield Fact("due")
    else:
        yield _status("pending" if told == "done" else told, _money(data, "amount"), time)
    yield from _release_facts(payload, data, time)
    if (total := _money(data, "amount_refunded")) and Decimal(total) and told != "canceled":
        yield Fact("refunded_total", amount=total, time=time)


def _release_facts(payload: Json, data: Json, time: int) -> Facts:
    """Whether a release was a refund goes by the API version of the request, which no event has.

    Only `charge.captured` shows it. Otherwise the endpoint's version is a hint, and no more.
    """
    names = ("amount", "amount_captured", "amount_refunded")
    asked, taken, refunded = (Decimal(_money(data, name) or 0) for name in names)
    is_part = text(payload, "type") == "charge.captured" and 0 < taken < asked
    if is_part and at(data, "amount_refunded") is not None and refunded <= asked - taken:
        state: State = "done" if refunded == asked - taken else "canceled"
        yield Fact("release", state, format(asked - taken, "f"))
    elif text(data, "status") == "canceled" and not Decimal(_money(data, "amount_received") or 0):
        yield Fact("release", amount=format(asked, "f"))  # With nothing taken, no refund is real.
    elif at(data, "captured") is False:
        if released := _released(payload, data):
            yield Fact("release", amount=format(released, "f"))
    elif text(data, "status") in ("succeeded", "canceled", None) and (rest := _rest(data)):
        is_capture = text(payload, "type") in ("payment_intent.succeeded", "charge.captured")
        if text(data, "object") == "charge" and refunded < rest:
            return
        state = "pending" if _released(payload, data) else "unknown"
        yield Fact("release", state, format(rest, "f"), time=time if is_capture else 0)


def _rest(data: Json) -> Decimal:
    """What a partial capture left."""
    is_charge = text(data, "object") == "charge"
    taken = Decimal(_money(data, "amount_captured" if is_charge else "amount_received") or 0)
    return taken and max(Decimal(_money(data, "amount") or 0) - taken, Decimal(0))


def _released(payload: Json, data: Json) -> Decimal:
    """What was authorised and never captured, where the API version counts that as refunded."""
    asked, refunded = (Decimal(_money(data, name) or 0) for name in ("amount", "amount_refunded"))
    is_charge = text(data, "object") == "charge"
    taken = _money(data, "amount_captured" if is_charge else "amount_received")
    if at(data, "captured") is False:
        return Decimal(0) if Decimal(taken or 0) else refunded
    if taken is None or (text(payload, "api_version") or "") >= RELEASE_IS_NO_REFUND:
        return Decimal(0)
    rest = max(asked - Decimal(taken), Decimal(0))
    counted = refunded >= rest if is_charge else text(data, "status") in ("succeeded", "canceled")
    return rest if counted else Decimal(0)


def _refunded(payload: Json, data: Json) -> str | None:
    total = _money(data, "amount_refunded")
    return total and format(Decimal(total) - _released(payload, data), "f")


def _dispute(data: Json, state: State, time: int) -> Fact:
    """One that is partly won is `lost`, and one that is `prevented` may have been refunded."""
    money, moves = _money(data, "amount"), elements(data, "balance_transactions")
    amounts = [Decimal(_money(move, "amount") or 0) for move in moves]
    partly_won = state == "done" and any(each > 0 for each in amounts)
    if partly_won or (text(data, "status") == "prevented" and sum(amounts) < 0):
        comparable = all(text(move, "currency") == text(data, "currency") for move in moves)
        state, money = ("done", format(-sum(amounts), "f")) if comparable else ("unknown", money)
    return Fact("dispute", state, money, text(data, "id"), time, since=signed_time(data, "created"))


def _outgoing_facts(data: Json, kind: str, event: str, time: int) -> Facts:
    money, status = _money(data, "amount"), text(data, "status")
    without_status = "done" if kind == "transfer" else STATES[EVENTS.get(event, "unknown")]
    state = PAYOUTS.get(status, "unknown") if status else without_status
    if text(data, "original_payout"):  # A reversal is a payout of its own, below zero.
        yield Fact("refund", state, money and money.removeprefix("-"), text(data, "id"))
        return
    yield Fact("capture", state, money)
    if (reversed_ := _money(data, "amount_reversed")) and Decimal(reversed_):
        yield Fact("refunded_total", amount=reversed_, time=time)


def _money(data: Json, field: str) -> str | None:
    return minor_units(data, field, "currency", DECIMALS)[0]


PROVIDER = Provider(
    "stripe",
    "Stripe",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    volatile=("pending_webhooks",),
    tolerance_seconds=300,
    facts=facts,
    form=lambda payload: text(payload, "api_version"),
    metadata="data.object.metadata",
    settings=("live", "accounts", "reference_key"),
    hint="The key is this endpoint's signing secret, whsec_ included. It is not an API key, and "
    "test mode and `stripe listen` each have their own.",
)
