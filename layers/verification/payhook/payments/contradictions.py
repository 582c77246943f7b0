"""Callbacks that take back what another said, where the provider documents no such thing."""

from collections.abc import Sequence
from itertools import pairwise

from payhook.payments.books import ZERO, Books
from payhook.payments.facts import Fact, Reading
from payhook.payments.operations import in_state, number


def payers(readings: Sequence[Reading]) -> set[str | None]:
    """The references that paid, where a callback signs its reference but not its payment's id.

    Anyone can give their own Coinsbuy callback the id of another's transfer. So once a transfer is
    paid, what is signed for any other reference has no say in it.
    """
    loose = (each for each in readings if "reference" in each.about.unproven)
    return {each.about.reference for each in loose if each.captures("done")}


def lowered(facts: Sequence[Fact]) -> list[Fact]:
    """With no total or status above the latest ceiling, unless it came later or has no time."""
    ceiling = _latest_ceiling(facts)
    kept = [fact for fact in facts if not (ceiling and _is_above(fact, ceiling))]
    fallen = [fact for fact in facts if fact.kind == "paid_total" and fact not in kept]
    if ceiling and fallen and number(ceiling.amount):
        kept.append(ceiling._replace(kind="paid_total"))
    return kept


def doubts(facts: Sequence[Fact], books: Books) -> set[str]:
    """`facts` are as they were told, and `books` are of the lowered ones."""
    found = {
        "states_differ": _final_is_undone(books),
        "amounts_differ": _refunds_may_be_totals(books) or _fall_is_unexplained(facts, books),
    }
    return {code for code, applies in found.items() if applies}


def _latest_ceiling(facts: Sequence[Fact]) -> Fact | None:
    ceilings = (fact for fact in facts if fact.kind == "ceiling")
    return max(ceilings, key=lambda fact: (fact.time, number(fact.amount) or ZERO), default=None)


def _is_above(fact: Fact, ceiling: Fact) -> bool:
    return (
        fact.kind in ("paid_total", "status")
        and fact.state != "unknown"  # A hold stands until a verdict ends it.
        and fact.currency == ceiling.currency
        and 0 < fact.time < ceiling.time
        and (number(fact.amount) or ZERO) > (number(ceiling.amount) or ZERO)
    )


def _fall_is_unexplained(facts: Sequence[Fact], books: Books) -> bool:
    """The total fell, and either nothing says how far, or its captures still come to more."""
    ceiling = _latest_ceiling(facts)
    if not (ceiling and any(f.state == "done" and _is_above(f, ceiling) for f in facts)):
        return False
    most = number(ceiling.amount)
    return most is None or books.sum(books.taken) > most


def _final_is_undone(books: Books) -> bool:
    """Unless a later total says what is left, as a Kuna invoice does after a cancelled deposit."""
    totals = (f.time for f in books.told("ceiling") if f.amount is not None)
    settled_at = max(totals, default=0)
    captures = [f for f in books.told("capture") if not 0 < f.time <= settled_at]
    by_key = ([f for f in captures if f.key == key] for key in {f.key for f in captures if f.final})
    return any(in_state(Books(each).captures, "failed", "canceled") for each in by_key)


def _refunds_may_be_totals(books: Books) -> bool:
    """Only amounts that rise from each refund to the next can be."""
    told = {(f.time, amount) for f in books.facts if f.running and (amount := number(f.amount))}
    return len(told) > 1 and all(a < b for (_, a), (_, b) in pairwise(sorted(told)))
