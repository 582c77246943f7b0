"""What went back: refunds and lost disputes."""

from decimal import Decimal
from typing import NamedTuple

from payhook.payments import awards
from payhook.payments.books import ZERO, Books
from payhook.payments.facts import Fact
from payhook.payments.operations import Operation, in_state, number

_AT_ONCE = 5_000_000  # Microseconds.


class Returns(NamedTuple):
    amount: Decimal
    refunds: list[Operation]
    """Those that were completed."""
    losses: list[Operation]

    @property
    def operations(self) -> list[Operation]:
        return self.refunds + self.losses

    @property
    def whole(self) -> bool:
        return any(each.whole for each in self.operations)


def returns(books: Books, paid: Decimal | None) -> Returns:
    refunds = books.settled("refund")
    if (decided := number(books.given.returned)) is not None:
        return Returns(decided, [], [])
    released = _released(books, refunds, paid or ZERO)
    refunds = _without_release(refunds, released)
    completed, losses = in_state(refunds, "done"), in_state(books.disputes, "done")
    # Single refunds and a running total tell of the same money, and either may lack some of it.
    totals = [t for t in books.told("refunded_total") if not awards.is_award(t)]
    told = max([books.sum(completed), *(_corrected(books, t, refunds, released) for t in totals)])
    refunded = awards.with_awards(books, completed, told)
    if any(each.whole for each in completed):
        refunded = max(refunded, paid or ZERO)
    amount = refunded + max(ZERO, books.sum(losses) - _recovered(books))
    if any(each.whole for each in losses):
        amount = max(amount, paid or ZERO)
    # The refunds are enough to hold the money of a dispute that `overlaps`.
    overlapping = (f for f in books.facts if f.overlaps and f.state != "canceled")
    if any(0 < books.sum([fact]) <= refunded for fact in overlapping):
        books.review.add("dispute_and_refund")
    return Returns(amount, completed, losses)


def _released(books: Books, refunds: list[Operation], paid: Decimal) -> set[Decimal]:
    """Razorpay, and Stripe before 2025-03-31, call it a refund when they let go of a hold."""
    told = books.told("release")
    released = set()
    for amount in filter(None, {number(fact.amount) for fact in told}):
        alike = [fact for fact in told if number(fact.amount) == amount]
        states = {fact.state for fact in alike}
        if "canceled" not in states and (
            "done" in states or _left_a_trace(books, alike, amount, refunds, paid)
        ):
            released.add(amount)
    return released


def _left_a_trace(
    books: Books, hints: list[Fact], amount: Decimal, refunds: list[Operation], paid: Decimal
) -> bool:
    """A release that was a refund is made with its capture, and stays in the running total."""
    totals = [(books.sum([each]), each.time) for each in books.told("refunded_total")]
    made = [(each.amount, each.since or each.time) for each in refunds]
    alike = [time for told, time in (*totals, *made) if told == amount]
    most = max((told for told, _ in totals), default=ZERO)
    is_likely = any(hint.state == "pending" for hint in hints)
    captured = [hint.time for hint in hints if hint.time]
    if most > paid or (is_likely and alike and not captured):
        return True
    if any(abs(time - capture) <= _AT_ONCE for time in alike for capture in captured):
        return True
    if is_likely and most >= amount and most > books.sum(refunds):
        books.review.add("release_unclear")
    return False


def _without_release(refunds: list[Operation], released: set[Decimal]) -> list[Operation]:
    """Nothing names the refund that is the release, so one of its amount is taken for it."""
    if alike := [refund for refund in refunds if refund.amount in released]:
        refunds.remove((in_state(alike, "done") or alike)[0])
    return refunds


def _corrected(
    books: Books, total: Fact, refunds: list[Operation], released: set[Decimal]
) -> Decimal:
    """A running total, less what it counted that was no refund in the end.

    Stripe's and Square's totals count a refund from when it is made until it fails.
    """
    told = books.sum([total])
    release = max((each for each in released if each <= told), default=ZERO)
    failed_since = [
        refund
        for refund in in_state(refunds, "failed", "canceled")
        if not (total.time and refund.time) or refund.since <= total.time <= refund.time
    ]
    return told - release - books.sum(failed_since)


def _recovered(books: Books) -> Decimal:
    """Paddle can tell of one recovery twice: by itself, and by calling its dispute reversed."""
    recovered = books.sum(in_state(books.settled("recovery"), "done"))
    return recovered and max(ZERO, recovered - books.sum(in_state(books.disputes, "canceled")))
