"""Transfaar: hex HMAC-SHA256 of the body, in `X-Transfaar-Signature`."""

from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, text
from payhook.model.money import amount
from payhook.model.request import Request
from payhook.payments.facts import STATES, About, Direction, Fact, Facts
from payhook.verify.provider import Change, Provider, Source
from payhook.verify.schemes import HeaderHmac

SCHEME = HeaderHmac("X-Transfaar-Signature")

TRANSACTION: dict[str, Outcome] = {
    "PENDING": "pending",
    "PROCESSING": "pending",
    "IN_PROGRESS": "pending",
    "COMPLETED": "succeeded",
    "FAILED": "failed",
    "CANCELLED": "canceled",
}
# Event type: the field that holds the object's id, and the outcomes.
ACCOUNT_EVENTS: dict[str, tuple[str, dict[str, Outcome]]] = {
    "virtual_bank_account": ("wallet_id", {"ACTIVE": "succeeded"}),
    "kyc_completed": ("customer_id", dict.fromkeys(("PASS", "VERIFIED", "APPROVED"), "succeeded")),
}
# An exchange and a transfer do not say which way their money goes.
DIRECTIONS: dict[str, Direction] = {"deposit": "in", "withdrawal": "out"}
# Event ids rest on this table, so it can never grow.
OLDER_EVENTS = {
    f"{transaction_type}_{status.lower()}": status
    for transaction_type in ("deposit", "withdrawal", "exchange", "transfer")
    for status in ("PENDING", "PROCESSING", "COMPLETED", "FAILED", "CANCELLED")
}


def describe(payload: Json, _request: Request) -> Change | None:
    event, status = text(payload, "event_type"), text(payload, "status")
    if event not in ACCOUNT_EVENTS:
        return _transaction(payload, event, status) if event else None
    id_field, outcomes = ACCOUNT_EVENTS[event]
    object_id = text(payload, id_field)
    if not object_id:
        return None
    outcome = outcomes.get(status or "", "unknown")
    summary = Summary(event, status, outcome, currency=text(payload, "currency"))
    return Change((event, object_id, status), object_id, summary)


def _transaction(payload: Json, event: str, status: str | None) -> Change | None:
    object_id = text(payload, "transaction_id")
    if not object_id or (event == "transaction" and not status):
        return None
    state = status if event == "transaction" else OLDER_EVENTS.get(event)
    # One change has one id in both forms, so that it is credited once if it comes in both.
    known = state is not None and (status or state).upper() == state.upper()
    summary = Summary(
        "transaction",
        status or event,
        _outcome(event, status),
        *_money(payload),
        text(payload, "origin_reference"),
    )
    identity = ("transaction", object_id, state) if known else (event, object_id, status)
    return Change(identity, object_id, summary)


def facts(payload: Json, _source: Source) -> Facts:
    event, provider_id = text(payload, "event_type") or "", text(payload, "transaction_id")
    kind = (text(payload, "transaction_type") or event.partition("_")[0]).lower()
    if provider_id and kind in DIRECTIONS:
        money, currency = _money(payload)
        reference, customer = text(payload, "origin_reference"), text(payload, "user_id")
        # No time: `timestamp` may be that of the attempt, and `created_at` is before any change.
        yield About(provider_id, DIRECTIONS[kind], currency, reference, customer=customer)
        state = STATES[_outcome(event, text(payload, "status"))]
        # A withdrawal can bounce. A deposit that has failed may as well have come late.
        yield Fact("capture", state, money, final=(kind, state) == ("deposit", "done"))


def _outcome(event: str, status: str | None) -> Outcome:
    """The older form has the status in its event's name too, and the two must agree."""
    state = status if event == "transaction" else event.partition("_")[2].upper()
    agree = state and (status or state).upper() == state.upper()
    return TRANSACTION.get(state or "", "unknown") if agree else "unknown"


def _money(payload: Json) -> tuple[str | None, str | None]:
    prefix = "" if at(payload, "source_amount") is None else "source_"
    return amount(payload, f"{prefix}amount"), text(payload, f"{prefix}currency")


PROVIDER = Provider(
    "transfaar",
    "Transfaar",
    SCHEME.authenticate,
    describe,
    SCHEME.sign,
    volatile=("timestamp",),
    facts=facts,
    form=lambda payload: text(payload, "event_type"),
    hint="The key is the secret of the business API key that holds the webhook URL.",
)
