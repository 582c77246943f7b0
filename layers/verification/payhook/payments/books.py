"""One payment's operations by kind, and which of them brought its money."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from payhook.payments.decision import NOTHING, Figures
from payhook.payments.facts import Fact, Kind
from payhook.payments.operations import Operation, in_state, number, settle

ZERO = Decimal(0)


class Books:
    def __init__(self, facts: Sequence[Fact], given: Figures = NOTHING) -> None:
        self.facts = facts
        self.given = given
        self.review: set[str] = set()
        self.status = next(iter(self.settled("status")), None)
        self.captures = self.settled("capture")
        self.paid_totals = self.settled("paid_total")
        self.disputes = self.settled("dispute")
        self.taken = self._taken()
        paying = [*self.taken, *self.paid_totals]
        self.is_paid = bool(paying if given.paid is None else number(given.paid))
        self.currency = given.currency or _currency(paying) or _currency(facts)

    def told(self, kind: Kind) -> list[Fact]:
        return [fact for fact in self.facts if fact.kind == kind]

    def settled(self, kind: Kind) -> list[Operation]:
        return settle(self.facts, kind, self.review)

    def sum(self, parts: Iterable[Operation | Fact]) -> Decimal:
        """In the payment's currency. A part in any other is left out, and is a doubt."""
        total = ZERO
        for part in parts:
            amount = number(part.amount) if isinstance(part, Fact) else part.amount
            if part.currency not in (None, self.currency):
                self.review.add("mixed_currencies")
            elif amount is not None:
                total += amount
        return total

    def _taken(self) -> list[Operation]:
        """The captures that stand. A paid status is one, until a capture or a total says more.

        Adyen's automatic capture has no event, so its authorisation's status is all there is.
        """
        status = self.status
        if not status or status.state not in ("done", "partial") or self.paid_totals:
            return in_state(self.captures, "done")
        # BTCPay calls an invoice paid late before its payments are confirmed. That is an echo,
        # which yields even to a capture that is pending.
        overruled = any(status.echo or capture.state != "pending" for capture in self.captures)
        return in_state(self.captures, "done") if overruled else [status]


def _currency(parts: Iterable[Operation | Fact]) -> str | None:
    return min((part.currency for part in parts if part.currency), default=None)
