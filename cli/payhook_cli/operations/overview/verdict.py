"""The answer to "why does this order say unpaid?", for the first lines of a payment."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from payhook.model.clock import parse_time
from payhook.payments.codes import REVIEW
from payhook.payments.operations import number
from payhook.payments.payment import MONEY_CAME
from payhook_cli.operations import events, payments
from payhook_cli.operations.delivery import tracing
from payhook_cli.operations.payments import declines
from payhook_cli.operations.payments.phrases import money
from payhook_cli.operations.payments.story import Step
from payhook_cli.operations.stack import provider_names, times
from payhook_cli.operations.stack.target import Target
from payhook_cli.text import counted

_NOT_COME = {"pending": "is still open", "failed": "failed", "canceled": "was canceled"}


class Finding(NamedTuple):
    code: str
    headline: str
    detail: str


class Verdict(NamedTuple):
    findings: list[Finding]
    """The first is the answer. One of them is always about delivery."""
    tried: str | None
    reason: str | None
    delivery: tracing.Trace

    def flat(self) -> dict[str, object]:
        first, *others = self.findings
        return first._asdict() | {
            "also": [each._asdict() for each in others],
            "tried": self.tried,
            "reason": self.reason,
            "delivery": self.delivery._asdict(),
        }


def of(target: Target, row: payments.Row, steps: Sequence[Step]) -> Verdict:
    payment, tried, reason = row.payment, None, None
    before = list(_reasons_for_no_credit(row))
    if payment.state not in MONEY_CAME and "unmatched" not in payment.review:
        attempts = [step for step in reversed(steps) if _is_about_paying(step)]
        tried, reason = _tried(attempts), _reason(target, attempts)
        before.append(_not_come(row, steps, attempts, tried, reason))
    delivery = tracing.trace(target, row, steps)
    found, after = _delivery(target, row, delivery), list(_reasons_for_less(row))
    is_held_up = delivery.result in ("not_taken", "not_queued")
    ordered = [*before, found, *after] if is_held_up else [*before, *after, found]
    if not payment.reference and payment.direction == "in" and payment.state in MONEY_CAME:
        detail = "No callback gives a reference, so your app needs another way to find the order."
        ordered.append(Finding("no_reference", "It names no order.", detail))
    return Verdict(ordered, tried, reason, delivery)


def _reasons_for_no_credit(row: payments.Row) -> Iterator[Finding]:
    payment = row.payment
    if payment.review:
        why = [REVIEW[code] for code in payment.review if code in REVIEW]
        why += ["Dismissing it only stopped the alarm."] * row.is_dismissed
        detail = " ".join([*why, "It is worth nothing to your app until a person decides."])
        yield Finding("review", "It waits for review.", detail)
    if payment.live is False:
        yield Finding("test", "It is a test.", "No real money moved, so it is worth nothing.")


def _reasons_for_less(row: payments.Row) -> Iterator[Finding]:
    payment = row.payment
    if payment.review or payment.state not in MONEY_CAME:
        return
    paid = money(payment.paid, payment.currency) or "An unknown amount"
    if payment.direction == "out":
        yield Finding("payout", "It is a payout.", f"{paid} went out, which credits no order.")
    elif payment.state == "returned":
        yield Finding("returned", "The money has gone back.", f"{paid} came, and none is left.")
    elif payment.state == "partial":
        yield Finding("short", "Only a part of the money has come.", f"{paid} is paid so far.")
    if payment.worth is None:
        detail = "Your app credits it only once its own order confirms it."
        yield Finding("unproven", "No signature proves all of it.", detail)


def _not_come(
    row: payments.Row,
    steps: Sequence[Step],
    attempts: Sequence[Step],
    tried: str | None,
    reason: str | None,
) -> Finding:
    payment, provider = row.payment, provider_names.title(row.payment.provider)
    is_out = payment.direction == "out"
    subject = f"The {'payout' if is_out else 'payment'}{f' of {tried}' if tried else ''}"
    parts = [f"{subject} {_NOT_COME[payment.state]}."]
    noted = next((step.noted for step in reversed(steps) if step.noted), None)
    if payment.decided_at and noted and noted.decision.figures.paid:
        parts.append(f"{noted.decision.by} decided that nothing was paid.")
    elif reason:
        parts.append(f"{provider} says: {reason}")
    elif status := next((s.event.summary.status for s in attempts if s.event), None):
        parts.append(f"{provider} gives no reason, and its last status is {status}.")
    return Finding(
        "not_paid", f"The money has not {'gone' if is_out else 'come'}.", " ".join(parts)
    )


def _is_about_paying(step: Step) -> bool:
    kinds = {fact.kind for fact in step.reading.facts}
    return step.reading.event_id is not None and not kinds & {"refund", "dispute", "recovery"}


def _tried(newest_first: Sequence[Step]) -> str | None:
    told = [(s.reading.about, fact) for s in newest_first for fact in s.reading.facts]
    stated = [(f.amount, f.currency or about.currency) for about, f in told if f.kind == "due"]
    stated += [(s.event.summary.amount, s.event.summary.currency) for s in newest_first if s.event]
    stated += [(fact.amount, fact.currency or about.currency) for about, fact in told]
    return next((money(*each) for each in stated if (number(each[0]) or Decimal(0)) > 0), None)


def _reason(target: Target, newest_first: Sequence[Step]) -> str | None:
    found = events.whole_events(target, (step.event.id for step in newest_first if step.event))
    return next(filter(None, map(declines.reason, found)), None)


def _delivery(target: Target, row: payments.Row, trace: tracing.Trace) -> Finding:
    attempt, version = trace.attempt, f"version {row.payment.version}"
    if trace.result == "not_queued":
        detail = f"This is {version}, which is not on the queue yet. The sweeper will send it."
        return Finding("not_queued", "Your app has not been told.", detail)
    if attempt and trace.result == "taken":
        headline = f"Your app took this version at {_when(attempt['time'])}."
        worth = money(row.payment.worth, row.payment.currency) or "what its order confirms"
        detail = f"It answered {attempt['answer']} to {version}, which is worth {worth}."
        return Finding("taken", headline, detail)
    if trace.result == "not_taken":
        return Finding("not_taken", "Your app has not taken it.", _why_not_taken(trace))
    parts = [f"It was queued at {_when(trace.queued_at)}."] if trace.queued_at else []
    if row.stored.is_outdated:
        parts.append("An earlier release sent it last, so run payhook payments rebuild.")
    parts.append(
        "The forwarder has no note of this version."
        if target.forwards
        else "Your app reads the queue itself, so only its own log can say."
    )
    parts.append(
        f"Of all payments, the queue holds {counted(trace.waiting or 0, 'message')} and "
        f"{counted(trace.dead_letters or 0, 'dead letter')}."
    )
    return Finding("unknown", "payhook cannot see whether your app took it.", " ".join(parts))


def _why_not_taken(trace: tracing.Trace) -> str:
    attempt, held = trace.attempt, trace.held_because
    if attempt is None:
        return f"Nothing is sent: {held}." if held else "The forwarder has noted no attempt yet."
    answer = attempt["answer"]
    how = f"it answered {answer}" if answer[:1].isdigit() else f"there was no answer: {answer}"
    last = f"At {_when(attempt['time'])}, on attempt {attempt['tries']}, {how}."
    if attempt["result"] == "dead_letter":
        return f"{last} The message became a dead letter, which goes again only if it is redriven."
    if held:
        return f"{last} Nothing is sent: {held}."
    return f"{last} The next try is at {_when(attempt['next_try'] or attempt['time'])}."


def _when(time: str) -> str:
    return f"{times.to_the_second(parse_time(time))} UTC"
