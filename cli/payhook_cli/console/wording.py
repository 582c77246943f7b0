"""Codes and changes, in plain sentences."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from payhook.model.event import Summary
from payhook.payments.codes import REVIEW, UNPROVEN
from payhook.payments.payment import Payment
from payhook_cli.console.formats import label, money
from payhook_cli.operations.payments import advice
from payhook_cli.operations.payments.finding import COUNTS_AGAIN as COUNTS_AGAIN
from payhook_cli.operations.payments.phrases import decided as decided
from payhook_cli.operations.payments.story import Step
from payhook_cli.operations.payments.totals import change
from payhook_cli.text import counted

_REASONS = {
    "signature_missing": "It came without a signature.",
    "signature_malformed": "Its signature is not in the provider's form.",
    "signature_mismatch": "Its signature fitted none of the keys that were set at the time.",
    "signature_reused": "Its signature had been used for another event or body.",
    "certificate_invalid": "The certificate that it names is not the provider's, or not valid.",
    "certificate_unavailable": "The provider's certificate could not be fetched.",
    "timestamp_out_of_window": "Its signed time was too far from the time of its arrival.",
    "unsigned_callback": "The provider sends this kind of callback unsigned.",
    "source_not_allowed": "It came from an address that the secret does not allow.",
    "body_too_large": "Its body was too large.",
    "body_unreadable": "Its body could not be read.",
    "field_unreadable": "A signed field could not be read.",
    "request_unreadable": "The request could not be read.",
    "no_usable_secret": "The provider had no usable secret.",
    "store_unavailable": "The event table could not be reached.",
    "internal_error": "payhook failed while it handled the request.",
}
_STATES = {
    "pending": ("Waiting for the money", "plain"),
    "partial": ("Partly paid", "warn"),
    "paid": ("Paid", "good"),
    "returned": ("All of it went back", "back"),
    "failed": ("The payment failed", "bad"),
    "canceled": ("The payment was canceled", "plain"),
}
_TONES = {
    **dict.fromkeys(("paid", "succeeded", "delivered", "delivering"), "good"),
    **dict.fromkeys(("partial", "waiting", "paused"), "warn"),
    **dict.fromkeys(("failed", "dead_letter", "failing", "nothing is sent"), "bad"),
    **dict.fromkeys(("returned", "refunded"), "back"),
}
_FINDINGS = {
    "returned": "back",
    "test": "test",
    **dict.fromkeys(("review", "short", "not_paid", "not_queued"), "warn"),
    "not_taken": "bad",
}
_UNKNOWN_CODE = "Upgrade payhook to read this code."


class Told(NamedTuple):
    step: Step
    headline: str
    tone: str


def review(code: str) -> str:
    return REVIEW.get(code, _UNKNOWN_CODE)


def what_to_check(code: str) -> str:
    return advice.remedy(code).check.replace("its --returned", "what was returned")


def finding_tone(code: str, is_first: bool) -> str:
    """A delivery is good news only if nothing stands before it."""
    return "good" if code == "taken" and is_first else _FINDINGS.get(code, "plain")


def unproven(code: str) -> str:
    return UNPROVEN.get(code, _UNKNOWN_CODE)


def reason(code: str) -> str:
    return _REASONS.get(code, _UNKNOWN_CODE)


def tone(word: str) -> str:
    return _TONES.get(word, "plain")


def is_zero(amount: str | None) -> bool:
    return not Decimal(amount or 0)


def how_it_failed(attempt: dict[str, Any] | None) -> str:
    if attempt is None or attempt["result"] != "dead_letter":
        return "Your consumer took it too often without deleting it. Its log should say why."
    tries, answer = counted(attempt["tries"], "attempt"), attempt["answer"]
    if answer[:1].isdigit():
        return f"After {tries}, your app still answered {answer}."
    return f"After {tries}, it still failed: {answer}."


def said(summary: Summary) -> str:
    """A status such as `charge.succeeded` names its kind already."""
    if "." in (status := summary.status or ""):
        return status
    return ": ".join(filter(None, (label(summary.kind), status)))


def told(steps: Sequence[Step]) -> Iterator[Told]:
    before = None
    for step in steps:
        yield Told(step, *_headline(step, before))
        before = step.after


def _headline(step: Step, before: Payment | None) -> tuple[str, str]:
    after, kinds = step.after, {fact.kind for fact in step.reading.facts}
    if step.noted:
        return "Decision undone" if step.noted.decision.undoes else "Decided by a person", "decided"
    if step.reading.event_id is None:
        return " ".join(map(review, step.reading.about.review)) or "Changed by a rebuild", "warn"
    paid, returned, disputed = (
        change(getattr(before, name, None), getattr(after, name))
        for name in ("paid", "returned", "disputed")
    )
    back = "lost in a dispute" if "dispute" in kinds else "refunded"
    for moved, rose, fell, its_tone in (
        (returned, back, "did not go back after all", "back"),
        (paid, "paid out" if after.direction == "out" else "paid", "is no longer paid", "good"),
        (disputed, "disputed", "is no longer disputed", "warn"),
    ):
        if moved:
            text = f"{money(moved.copy_abs(), after.currency)} {rose if moved > 0 else fell}"
            return text, its_tone if moved > 0 else "warn"
    if before and {*after.review} - {*before.review}:
        return "Sent it to review", "warn"
    if before is None or before.state != after.state:
        return _STATES[after.state]
    return "No change to the money", "plain"
