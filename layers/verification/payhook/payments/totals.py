"""The fold's second step: from a payment's operations to its amounts and its state."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from payhook.payments import contradictions
from payhook.payments.books import ZERO, Books
from payhook.payments.decision import NOTHING, Figures
from payhook.payments.facts import Fact, Kind
from payhook.payments.operations import in_state, number
from payhook.payments.payment import PaymentState
from payhook.payments.returns import Returns, returns

# More digits than any sum of amounts can have, so that nothing is ever rounded.
_PRECISION = 1000
_ON_MONEY_PAID: tuple[Kind, ...] = ("refund", "dispute", "recovery")


class Totals(NamedTuple):
    state: PaymentState
    currency: str | None
    paid: Decimal | None
    returned: Decimal | None
    net: Decimal | None
    disputed: Decimal
    review: set[str]


def tally(facts: Sequence[Fact], given: Figures = NOTHING) -> Totals:
    """What a decision has `given` stands in place of what the facts come to."""
    with localcontext(prec=_PRECISION):
        books = Books(contradictions.lowered(facts), given)
        paid = _paid(books)
        back = returns(books, paid)
        disputed = books.sum(in_state(books.disputes, "pending"))
        state = _paid_state(books, paid, back) if books.is_paid else _unpaid_state(books, back)
        review = contradictions.doubts(facts, books) | books.review | _doubts(books, paid, back)
        if paid is None:
            return Totals(state, books.currency, None, None, None, disputed, review)
        net = paid - back.amount
        return Totals(state, books.currency, paid, back.amount, net, disputed, review)


def _paid(books: Books) -> Decimal | None:
    """The captures' sum or the running total, whichever is more. None if no amount is given."""
    if books.given.paid is not None:
        return number(books.given.paid)
    if all(number(fact.amount) is None for fact in books.facts):
        return None
    if any(each.amount is None for each in books.paid_totals or books.taken):
        return None
    return max((books.sum(part) for part in (books.taken, books.paid_totals) if part), default=ZERO)


def _paid_state(books: Books, paid: Decimal | None, back: Returns) -> PaymentState:
    if back.whole or (paid is not None and 0 < back.amount >= paid):
        return "returned"
    # The provider's own word on whether it is covered holds. Otherwise what is due decides.
    said = {fact.state for fact in books.told("status")}
    if said & {"done", "partial"} and books.given.paid is None:
        return "paid" if "done" in said else "partial"
    dues = books.told("due")
    amounts = [number(due.amount) for due in dues if due.currency in (None, books.currency)]
    if paid is not None and (known := [amount for amount in amounts if amount is not None]):
        return "partial" if paid < max(known) else "paid"
    return "partial" if dues and books.given.paid is None else "paid"


def _unpaid_state(books: Books, back: Returns) -> PaymentState:
    status = books.status and books.status.state
    if status == "failed":
        return "failed"
    if books.given.paid is not None:
        return "canceled"
    if in_state(books.captures, "pending", "unknown"):  # It can still come, even after a timeout.
        return "pending"
    if status == "canceled" or _is_voided(books, back):
        return "canceled"
    if in_state(books.captures, "failed"):
        return "failed"
    return "canceled" if books.captures else "pending"


def _is_voided(books: Books, back: Returns) -> bool:
    """Adyen's CANCEL_OR_REFUND is a refund of the whole, which cancels what was never captured."""
    return bool(books.status) and any(refund.whole for refund in back.refunds)


def _doubts(books: Books, paid: Decimal | None, back: Returns) -> set[str]:
    is_open = not (books.is_paid or _is_voided(books, back))
    unpriced = [each for each in back.operations if each.amount is None]
    is_only_authorised = (
        any(fact.state == "authorised" for fact in books.told("status"))
        and not books.captures
        and not (books.status and books.status.state == "canceled")
    )
    is_only_returns = bool(books.facts) and all(f.kind in _ON_MONEY_PAID for f in books.facts)
    doubts = {
        "returned_more_than_paid": (paid is not None and 0 < back.amount > paid)
        or (is_open and bool(unpriced)),
        "amount_unknown": any(not each.whole for each in unpriced)
        or (paid is None and back.amount > 0),
        "unmatched": is_only_returns and books.given.paid is None,
        "capture_mode_unknown": is_open and is_only_authorised,
    }
    return {code for code, applies in doubts.items() if applies}
