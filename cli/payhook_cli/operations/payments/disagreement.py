"""What disagrees in a payment that is in review, and which events said each side of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from payhook.payments import contradictions, deciding, references
from payhook.payments.decided import CHANGED
from payhook.payments.facts import ALL, Fact
from payhook.payments.fold import callbacks_of
from payhook.payments.operations import number
from payhook.payments.payment import Payment
from payhook_cli.operations.payments import Row, phrases
from payhook_cli.operations.payments.story import Step

_KINDS = {
    "status": "Payment",
    "due": "Due",
    "capture": "Paid",
    "paid_total": "Paid in all",
    "ceiling": "Still paid, at most",
    "refund": "Refund",
    "refunded_total": "Refunded in all",
    "dispute": "Dispute",
    "release": "Released",
    "recovery": "Recovered",
}
_WENT_BACK = ("refund", "refunded_total", "dispute", "release", "recovery")
# Where the fault is in what went back, the rest would only be in the way.
_OF_RETURNS = ("unmatched", "amount_unknown", "dispute_unclear", "dispute_and_refund")


class Side(NamedTuple):
    what: str
    value: str
    said_by: tuple[Step, ...]
    choice: tuple[str, str] | None = None
    """The option of `payments resolve`, and its value, that takes this side."""

    def flat(self) -> dict[str, object]:
        ids = [step.reading.event_id for step in self.said_by if step.reading.event_id]
        return {"what": self.what, "value": self.value, "event_ids": ids}


Told: TypeAlias = list[tuple[Step, Fact]]


def of(row: Row, steps: Sequence[Step]) -> dict[str, list[Side]]:
    """By review code. A code that says only that payhook lacks something has no sides."""
    counting = callbacks_of([step.reading for step in steps])
    events = [step for step in steps if step.reading.event_id and step.reading in counting]
    return {
        code: _since_decision(row, steps) if code == CHANGED else _joined(_sides(code, events))
        for code in row.payment.review
    }


def flat(found: dict[str, list[Side]]) -> dict[str, object]:
    return {code: [side.flat() for side in sides] for code, sides in found.items()}


def _sides(code: str, steps: list[Step]) -> Iterator[Side]:
    def each(what: str, value: Callable[[Step], str | None], option: str = "") -> Iterator[Side]:
        for step in steps:
            if said := value(step):
                choice = (option, said) if option and said != phrases.MODES[None] else None
                yield Side(what, said, (step,), choice)

    if code == "references_differ":
        readings = [step.reading for step in steps]
        rivals = references.standing(readings) | contradictions.payers(readings)
        named = each("Reference", lambda step: step.reading.about.reference, "reference")
        return (side for side in named if side.value in rivals)
    if code == "mixed_directions":
        return each("Direction", lambda step: step.reading.about.direction, "direction")
    if code == "mixed_modes":
        return each("Mode", lambda step: phrases.MODES[step.reading.live], "mode")
    if code == "other_account":
        return each("Account", lambda step: step.reading.about.account)
    if code in ("refused_today", "unreadable_event", "too_many_facts", "too_many_amendments"):
        return each("Event", lambda s: s.reading.event_id if code in s.reading.about.review else "")
    told = [(step, fact) for step in steps for fact in step.reading.facts]
    return (_money(step, fact) for step, fact in _at_fault(code, told) or told)


def _at_fault(code: str, told: Told) -> Told:
    """Empty where it takes all that was said of the money to show the fault."""

    def contested(value: Callable[[Fact], object]) -> Told:
        said: dict[object, set[object]] = {}
        for _, fact in told:
            said.setdefault((fact.kind, fact.key), set()).add(value(fact))
        return [(step, f) for step, f in told if len(said[f.kind, f.key] - {None}) > 1]

    if code == "amounts_differ":
        return contested(lambda fact: number(fact.amount) if fact.state == "done" else None)
    if code == "states_differ":
        return contested(lambda fact: None if fact.state == "pending" else fact.state)
    if code == "negative_amount":
        return [(step, fact) for step, fact in told if (number(fact.amount) or 0) < 0]
    if code == "unknown_status":
        return [(step, fact) for step, fact in told if fact.state == "unknown"]
    if code in _OF_RETURNS:
        return [(step, fact) for step, fact in told if fact.kind in _WENT_BACK]
    return [(step, fact) for step, fact in told if number(fact.amount) or fact.kind in _WENT_BACK]


def _money(step: Step, fact: Fact) -> Side:
    what = _KINDS[fact.kind] + ("" if fact.state == "done" else f" ({fact.state})")
    if fact.kind == "capture" and fact.state != "done":
        what = f"Payment ({fact.state})"
    value = phrases.money(fact.amount, fact.currency or step.reading.about.currency)
    return Side(what, "all of it" if fact.amount == ALL else value or "no amount", (step,))


def _joined(sides: Iterable[Side]) -> list[Side]:
    found: dict[tuple[str, str], Side] = {}
    for side in sides:
        earlier = found[side[:2]].said_by if side[:2] in found else ()
        found[side[:2]] = side._replace(said_by=tuple(dict.fromkeys(earlier + side.said_by)))
    return list(found.values())


def _since_decision(row: Row, steps: Sequence[Step]) -> list[Side]:
    last = max(n for n, step in enumerate(steps) if step.noted)
    decided, alone = steps[last].after, deciding.callbacks_alone(row.stored.members)
    differing = [
        name
        for name, value in phrases.figures(decided).items()
        if name in ("Reference", "Mode") and value != phrases.figures(alone)[name]
    ]

    def figures(payment: Payment) -> str:
        all_of = phrases.figures(payment)
        names = ("Paid", "Returned", *differing)
        parts = [f"{name.lower()} {all_of[name] or 'not given'}" for name in names]
        parts += [f"money {payment.direction}"] * (decided.direction != alone.direction)
        parts += [f"so it is {payment.state}"] * (decided.state != alone.state)
        return ", ".join(parts)

    return [
        Side("As decided", figures(decided), (steps[last],)),
        Side("The callbacks alone", figures(alone), tuple(steps[last + 1 :])),
    ]
