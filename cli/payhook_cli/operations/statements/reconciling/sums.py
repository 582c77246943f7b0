"""What payhook has of a payment that can serve a row, and the note that says a row was booked."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from payhook.payments.decided import Amount
from payhook.payments.facts import Fact, Kind, State
from payhook.payments.fold import callbacks_of
from payhook.payments.operations import number, settle
from payhook.payments.payment import ENDED
from payhook_cli.operations import payments
from payhook_cli.operations.payments import audit
from payhook_cli.operations.payments.movements import Movement

_NOTE = re.compile(r"From the statement .*, line [0-9]+: (\w+) of (-?[0-9.]+)(?: \((\S+)\))?")
# What a note calls a booking that is no row of its own.
CORRECTION, TOTAL = "correction", "total"
_MOMENT = 60


class Sum(NamedTuple):
    side: Amount
    amount: Decimal
    """Below zero for money that went back."""
    time: float
    origin: Literal["callback", "person", "statement", "dispute", "failed_refund"]
    """The last two are no movements: a provider debits those, and may credit them again."""
    operation: str | None = None
    is_single: bool = True
    """Otherwise it is the rise of a total, which may be several rows."""
    decided: float = 0
    """When the decision was made that it comes of."""
    of: str | None = None
    """`refund` or `dispute`, where it is known which of them moved it."""

    @property
    def is_movement(self) -> bool:
        return self.origin not in ("dispute", "failed_refund")


class Held:
    def __init__(self, row: payments.Row, moved: Sequence[Movement]) -> None:
        self.row, self.payment = row, row.payment
        self.readings = callbacks_of(row.stored.readings())
        self.facts = [fact for each in self.readings for fact in each.facts]
        self.moved = [each for each in moved if not each.is_undone]

    def amounts(self, kind: Kind, *states: State) -> list[Decimal]:
        """Of its operations of this kind that ended so."""
        settled = settle(self.facts, kind, set())
        return [each.amount for each in settled if each.amount and each.state in states]

    def stated(self, kind: Kind) -> set[Decimal]:
        return {a for f in self.facts if f.kind == kind and (a := number(f.amount)) is not None}

    def sums(self) -> list[Sum]:
        found = self._movements()
        came_back = [s for s in found if s.side == "returned" and s.amount > 0]
        found += map(_debited, self.amounts("dispute", "pending"))
        for undone in self._undone():
            own = [s for s in came_back if s.amount == -undone.amount and s.of in (None, undone.of)]
            if own:  # It was counted first, so its movements are there.
                came_back.remove(own[0])
            else:
                found += (undone, undone._replace(amount=-undone.amount))
        return found

    def _undone(self) -> Iterator[Sum]:
        yield from map(_debited, self.amounts("dispute", "canceled"))
        for key in {fact.key for fact in self.facts if fact.kind == "refund"}:
            (refund,) = settle((f for f in self.facts if f.key == key), "refund", set())[:1]
            if refund.amount and refund.state in ("failed", "canceled"):
                yield Sum("returned", -refund.amount, 0, "failed_refund", key, of="refund")

    def _movements(self) -> list[Sum]:
        booked = self._booked()
        found: list[Sum] = []
        corrections: list[Sum] = []
        for moved in self.moved:
            if moved.amount is None:
                continue
            made = Sum(moved.kind, moved.amount, moved.time, "callback", moved.operation)
            if moved.dated_by != "decision":
                found.append(self._of_callback(made))
                continue
            notes = booked[moved.time, moved.amount]
            what, operation = notes.pop() if notes else (None, None)
            made = made._replace(
                origin="statement" if what else "person",
                operation=operation,
                is_single=what not in (None, TOTAL),
                decided=self._decided(moved),
                of=cause(what or ""),
            )
            is_lowered = what is None and made.side == "paid" and made.amount < 0
            (corrections if what == CORRECTION or is_lowered else found).append(made)
        for correction in corrections:
            sales = [each for each in found if each.side == "paid" and each.amount > 0]
            own = [each for each in sales if each.operation == correction.operation]
            if sale := max(own or sales, key=lambda each: each.amount, default=None):
                found[found.index(sale)] = sale._replace(amount=sale.amount + correction.amount)
            else:
                found.append(correction)
        return found

    def _decided(self, moved: Movement) -> float:
        own = (d for d in self.row.stored.decisions() if (d.date or d.made) / 1e6 == moved.time)
        return max((each.made / 1e6 for each in own), default=moved.time)

    def _of_callback(self, made: Sum) -> Sum:
        if made.side == "paid":
            return made
        alike = [fact for fact in self.facts if _is_operation_of(fact, abs(made.amount))]
        # A refund and the total that counts it can be a moment apart.
        then = (r for r in self.readings if not r.time or abs(r.time / 1e6 - made.time) < _MOMENT)
        told_then = [fact for each in then for fact in each.facts if fact in alike]
        if made.amount < 0 and told_then and all(fact.kind == "dispute" for fact in told_then):
            # A statement has it from when it was opened.
            stages = {fact for fact in alike if fact.kind == "dispute"}
            opened = (r.time / 1e6 for r in self.readings if r.time and stages & {*r.facts})
            made = made._replace(time=min(opened, default=made.time))
        moving = ("done",) if made.amount < 0 else ENDED
        causes = {cause(fact.kind) for fact in told_then if fact.state in moving}
        of = causes.pop() if len(causes) == 1 else None
        return made._replace(is_single=bool(made.operation or told_then), of=of)

    def _booked(self) -> dict[tuple[float, Decimal], list[tuple[str, str | None]]]:
        found: dict[tuple[float, Decimal], list[tuple[str, str | None]]] = defaultdict(list)
        if self.payment.decided_at:
            for decision, note in audit.noted(self.row.stored):
                if decision.undoes:
                    found.clear()
                elif said := _NOTE.fullmatch(note or ""):
                    found[decision.date / 1_000_000, Decimal(said[2])].append((said[1], said[3]))
        return found


def note(file: str, line: int, what: str, change: Decimal, operation: str | None) -> str:
    """By the id, the next statement's refund of the same amount is known to be another."""
    named = f" ({operation})" if operation and re.fullmatch(r"[\w.:-]{1,100}", operation) else ""
    name = " ".join(file[-200:].split())
    return f"From the statement {name}, line {line}: {what} of {change:f}{named}"


def cause(kind: str) -> str | None:
    """Of a row's or a fact's kind: `refund` or `dispute`, for their reversals too."""
    return name if (name := kind.removesuffix("_reversal")) in ("refund", "dispute") else None


def _debited(dispute: Decimal) -> Sum:
    return Sum("returned", -dispute, 0, "dispute", of="dispute")


def _is_operation_of(fact: Fact, amount: Decimal) -> bool:
    return fact.kind in ("refund", "dispute", "recovery") and number(fact.amount) == amount
