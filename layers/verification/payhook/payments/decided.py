"""A payment under a decision: the person's figures, and what later callbacks make of them."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from payhook.model.clock import format_time
from payhook.payments import news
from payhook.payments.decision import NOTHING, Decision, Figures
from payhook.payments.facts import Reading
from payhook.payments.operations import number
from payhook.payments.payment import ENDED, MONEY_CAME, Payment

# The fold of these callbacks, with these figures in place of their own.
Reckon: TypeAlias = Callable[[Sequence[Reading], Figures], Payment]
Amount: TypeAlias = Literal["paid", "returned"]

CHANGED = "changed_since_decision"
# Where the fold has to pick, and the figure by which a person says which.
PICKED = {"references_differ": "reference", "mixed_directions": "direction", "mixed_modes": "live"}
# An answer to one of these covers only what had gone back by then.
_OF_RETURNS = ("dispute_and_refund", "release_unclear", "returned_more_than_paid", "unmatched")


def under(decision: Decision, callbacks: Sequence[Reading], reckon: Reckon) -> Payment:
    return _Decided(decision, callbacks, reckon).payment()


def figures_of(payment: Payment) -> Figures:
    return Figures(*(getattr(payment, name) for name in Figures._fields))


class _Decided:
    def __init__(self, decision: Decision, callbacks: Sequence[Reading], reckon: Reckon) -> None:
        self._decision, self._callbacks, self._reckon = decision, callbacks, reckon
        self._alone = reckon(callbacks, NOTHING)
        told = news.without_false_starts(callbacks, decision)
        new = news.grounds(told, decision.figures, self._alone) - set(decision.grounds)
        self._topics = {each.partition(":")[0] for each in new}

    def payment(self) -> Payment:
        decision, given = self._decision, self._decision.figures
        in_force = given._replace(
            paid=None if self._is_reached("paid") else given.paid,
            returned=None if self._is_reached("returned") else given.returned,
        )
        payment = self._reckon(self._relabelled(), in_force)
        review = {code for code in payment.review if not self._is_answered(code)}
        if self._contradicts(in_force) or review & {*PICKED} & {*decision.answers}:
            review.add(CHANGED)
        is_proven = given.paid is not None and number(payment.paid) == number(given.paid)
        moved_at = format_time(decision.date / 1_000_000) if in_force.paid else None
        return payment._replace(
            unproven=() if is_proven else payment.unproven,
            review=tuple(sorted(review)),
            paid_at=(payment.paid_at or moved_at) if payment.state in MONEY_CAME else None,
            decided_at=format_time(decision.made / 1_000_000),
        )

    def _is_reached(self, name: Amount) -> bool:
        """Whether the callbacks have caught up, so that counting both would double it."""
        decision = self._decision
        wanted = number(getattr(decision.figures, name))
        if wanted is None or self._is_relabelled():
            return False
        currency = decision.figures.currency or decision.saw.currency
        if (wanted, currency) == (number(getattr(decision.saw, name)), decision.saw.currency):
            return True
        # A refund of the whole, or of a payment with no amount, takes its measure from `paid`.
        beside = Figures(decision.figures.paid) if name == "returned" else NOTHING
        as_of = decision.as_of[name == "returned"]
        for point in filter(None, news.points(self._callbacks, decision.knew, as_of)):
            then = self._reckon(point, beside)
            # While a refund has no amount, another's that happens to fit is not the same money.
            is_whole = name == "paid" or "amount_unknown" not in then.review
            in_currency = None in (currency, then.currency) or currency == then.currency
            told = getattr(then, name) or ("0" if then.state in ENDED else None)
            if is_whole and in_currency and number(told) == wanted:
                return True
        return False

    def _has_moved(self, name: Amount) -> bool:
        then, now = (number(getattr(each, name)) for each in (self._decision.saw, self._alone))
        if name in self._topics or (then or 0) != (now or 0):
            return True
        # To the callbacks alone, a whole refund of what they never saw paid is a cancellation.
        return name == "paid" and "ended" in self._topics and "returned" not in self._topics

    def _contradicts(self, in_force: Figures) -> bool:
        """Whether the news touches a figure that only the decision vouches for."""
        moved = {"paid": self._has_moved("paid"), "returned": self._has_moved("returned")}
        if self._is_relabelled() and any(moved.values()):
            return True
        if "too_many_facts" in self._topics and (in_force.paid or in_force.returned):
            return True  # Nobody knows what that event said.
        return any(
            moved[name] if name in moved else self._says_otherwise(name, value)
            for name, value in in_force.given().items()
        )

    def _says_otherwise(self, name: str, given: object) -> bool:
        then, now = getattr(self._decision.saw, name), getattr(self._alone, name)
        return now not in (None, then, given)

    def _is_answered(self, code: str) -> bool:
        if code not in self._decision.answers or code in self._topics:
            return False
        return not (code in _OF_RETURNS and self._has_moved("returned"))

    def _is_relabelled(self) -> bool:
        """Whether the decision gives a currency that no callback has, in place of theirs."""
        given, theirs = self._decision.figures.currency, self._decision.saw.currency
        named = {f.currency or r.about.currency for r in self._callbacks for f in r.facts}
        return None not in (given, theirs) and given not in named

    def _relabelled(self) -> Sequence[Reading]:
        if not self._is_relabelled():
            return self._callbacks
        labels = {self._decision.saw.currency: self._decision.figures.currency}
        return [
            reading._replace(
                facts=tuple(
                    fact._replace(currency=labels.get(own, own))
                    for fact in reading.facts
                    for own in [fact.currency or reading.about.currency]
                )
            )
            for reading in self._callbacks
        ]
