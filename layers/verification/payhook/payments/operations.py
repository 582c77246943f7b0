"""The fold's first step: from all that was said of an operation to what became of it.

One rule serves every kind. The facts with one key are one operation, and the last of them holds:
that with the highest `step`, then the latest `time`, and then the state that is furthest on.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from payhook.payments.facts import ALL, Fact, Kind, State

# An operation can fail after it succeeded, as a direct debit does.
_OPERATION_ORDER: Sequence[State] = ("pending", "unknown", "done", "failed", "canceled")
# A payment as a whole succeeds after attempts that failed.
_STATUS_ORDER: Sequence[State] = (
    "pending",
    "authorised",
    "failed",
    "canceled",
    "partial",
    "done",
    "unknown",
)
# Each of these moves one sum. A status or a total tells how much there is so far.
ONE_SUM: Sequence[Kind] = ("capture", "refund", "dispute", "recovery")


class Operation(NamedTuple):
    state: State
    amount: Decimal | None
    currency: str | None
    whole: bool
    """It takes back all of the payment."""
    time: int
    """When it was first said to be in this state."""
    since: int
    echo: bool
    voluntary: bool = False


def number(amount: str | None) -> Decimal | None:
    return None if amount is None or amount == ALL else Decimal(amount)


def in_state(operations: Iterable[Operation], *states: State) -> list[Operation]:
    return [operation for operation in operations if operation.state in states]


def settle(facts: Iterable[Fact], kind: Kind, review: set[str]) -> list[Operation]:
    """One for each operation of this kind. Adds its doubts to `review`."""
    if not (own := [fact for fact in facts if fact.kind == kind]):
        return []
    groups = _by_operation(own, review)
    return [each for group in groups for each in _in_parts(_without_echoes(group), review)]


def _by_operation(facts: list[Fact], review: set[str]) -> list[list[Fact]]:
    """By key. A fact that `follows`, under a key that nothing opened, joins the only operation,
    or else the only one that took money."""
    groups: dict[str | None, list[Fact]] = {fact.key: [] for fact in facts if not fact.follows}
    strays: list[Fact] = []
    for fact in facts:
        groups.get(fact.key, strays).append(fact)
    if strays and len(groups) <= 1:
        return [strays + next(iter(groups.values()), [])]
    debited = [group for group in groups.values() if any(f.state == "done" for f in group)]
    if len(debited) == 1:
        debited[0].extend(strays)
    elif strays:
        review.add("dispute_unclear")
    return list(groups.values())


def _without_echoes(facts: list[Fact]) -> list[Fact]:
    """An echo's time is not that of the change, so it counts only if a state would be lost."""
    firsthand = [fact for fact in facts if not fact.echo]
    return firsthand if {f.state for f in firsthand} == {f.state for f in facts} else facts


def _in_parts(facts: list[Fact], review: set[str]) -> list[Operation]:
    """What a win did not restore stays lost, and a dispute's later stages are about the rest."""
    whole = _settled(facts, review)
    wins = [fact for fact in facts if fact.restores]
    earlier = [fact for fact in facts if wins and fact.step < wins[0].step]
    debits = [fact for fact in earlier if fact.state == "done"]
    if not debits:
        return [whole]
    debit = _settled(debits, review)
    if any(win.currency != debit.currency for win in wins):
        review.add("mixed_currencies")
        return [whole]
    restored = {amount for win in wins if (amount := number(win.amount)) is not None}
    if not restored or debit.amount is None or (lost := debit.amount - sum(restored)) <= 0:
        return [whole]
    if len(restored) > 1 and any(fact.step > wins[0].step for fact in facts):
        review.add("dispute_unclear")  # The second may be of a second debit.
    rest = whole.amount and min(whole.amount, max(whole.amount, debit.amount) - lost)
    return [debit._replace(amount=lost), whole._replace(amount=rest)]


def _settled(facts: list[Fact], review: set[str]) -> Operation:
    kind = facts[0].kind
    order = _STATUS_ORDER if kind == "status" else _OPERATION_ORDER
    last = max(facts, key=lambda fact: (fact.step, fact.time, order.index(fact.state)))
    agreeing = [fact for fact in facts if fact.state == last.state]
    if kind == "dispute":  # What is at stake can change from one stage to the next.
        agreeing = [fact for fact in agreeing if (fact.step, fact.time) == (last.step, last.time)]
    priced = [(amount, fact) for fact in agreeing if (amount := number(fact.amount)) is not None]
    amount, largest = max(priced, key=lambda pair: pair[0], default=(None, last))

    if last.state == "unknown" or (last.state == "failed" and any(f.retried for f in facts)):
        review.add("unknown_status")
    if last.state == "done" and kind != "status":
        if kind in ONE_SUM and len({each for each, fact in priced if not fact.grows}) > 1:
            review.add("amounts_differ")
        if len({fact.currency for fact in agreeing} - {None}) > 1:
            review.add("mixed_currencies")
    return Operation(
        last.state,
        amount,
        largest.currency,
        whole=last.amount == ALL,
        time=min(fact.time for fact in agreeing),
        since=min((fact.since for fact in facts if fact.since), default=0),
        echo=last.echo,
        voluntary=all(fact.voluntary for fact in facts),
    )
