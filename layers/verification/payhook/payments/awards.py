"""Disputes whose money leaves by a refund that does not name them, as PayPal's does.

What a buyer is awarded is told as a refunded total under the dispute's key. No event tells of money
that comes back when the dispute is won.
"""

from decimal import Decimal

from payhook.payments.books import Books
from payhook.payments.facts import Fact
from payhook.payments.operations import Operation


def is_award(total: Fact) -> bool:
    return bool(total.key or total.since)


def with_awards(books: Books, refunds: list[Operation], refunded: Decimal) -> Decimal:
    """The refunds or the awards that stand, whichever is more. Adds its doubts to the books."""
    told = [total for total in books.told("refunded_total") if is_award(total)]
    # One for each dispute: the latest, and of two at one time the larger.
    latest = {t.key or t.since: t for t in sorted(told, key=lambda t: (t.time, books.sum([t])))}
    wins = [fact for fact in books.told("dispute") if fact.overlaps and fact.state == "canceled"]
    standing = [
        award
        for award in latest.values()
        if not any(win.time > award.time and award.key in (None, win.key) for win in wins)
    ]
    awarded = books.sum(standing)

    # Only a refund that was made after a dispute began can be its money.
    began = min((award.since for award in told), default=0)
    earlier = [each for each in refunds if 0 < _made(each) < began]
    later = refunded - books.sum(earlier)
    is_short = refunded > 0 and later < awarded

    was_appealed = any(books.sum([award]) > awarded for award in told)
    voluntary = [each for each in refunds if each.voluntary]
    taken = later if was_appealed else refunded - books.sum(voluntary)
    may_be_back = bool(wins or was_appealed) and taken > 0 and taken != awarded
    if is_short or may_be_back:
        books.review.add("dispute_and_refund")
    return max(refunded, awarded)


def _made(refund: Operation) -> int:
    """0 for a reversal, which can come a moment before its dispute."""
    return refund.since or (refund.time if refund.voluntary else 0)
