"""A payment is a function of the set of its readings, and of nothing else.

`operations` finds what became of each capture, refund and dispute. `totals` adds those up.
This module says whose the money is, and gathers the doubts. `decided` lays a person's
decision over the result.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from payhook.payments import contradictions, decided, links, particulars, references
from payhook.payments.decision import NOTHING, Decision, Figures
from payhook.payments.facts import Fact, Reading
from payhook.payments.operations import number
from payhook.payments.payment import MONEY_CAME, Payment
from payhook.payments.totals import tally


def fold(payment_id: str, version: int, members: Iterable[str]) -> Payment:
    """`members` are encoded readings, at least one."""
    # Sorted by what they say, so that even the choice between "40" and "40.00" owes nothing to
    # their order, or to which of two copies became the amendment.
    readings = [Reading.decode(member) for member in sorted(set(members))]
    readings.sort(key=lambda each: repr((each.about, each.facts)))
    decision, callbacks = latest_decision(readings), callbacks_of(readings)
    if decision and not decision.undoes:
        payment = decided.under(decision, callbacks, _reckon)
    else:
        payment = _reckon(callbacks, NOTHING)
    return payment._replace(id=payment_id, version=version).valued()


def latest_decision(readings: Sequence[Reading]) -> Decision | None:
    return max((each.decision for each in readings if each.decision), default=None)


def callbacks_of(readings: Sequence[Reading]) -> list[Reading]:
    """Those that count. A payment that only a person recorded has a blank in their place."""
    found = links.unless_retired([each for each in readings if not each.decision])
    if not found:
        is_undone = (latest := latest_decision(readings)) and latest.undoes
        ended = (Fact("status", "canceled", "0"),) if is_undone else ()
        return [Reading(None, readings[0].about, ended)]
    # What anyone could have made up counts only while there is nothing better.
    return [each for each in found if not each.about.partly_signed] or found


def _reckon(readings: Sequence[Reading], given: Figures) -> Payment:
    told = [each for each in readings if each.event_id] or readings
    if payers := contradictions.payers(told):
        told = [each for each in told if each.about.reference in payers]
    facts = [
        fact._replace(currency=fact.currency or each.about.currency)
        for each in told
        for fact in each.facts
    ]
    totals = tally(facts, given)

    # Wise also tells of a deposit as a transfer, whose direction is only a guess.
    sure = [r for r in told if "direction" not in r.about.unproven and r.about.names == "payment"]
    directions = sorted({each.about.direction for each in sure or told})
    named = references.standing(told)
    modes = {each.live for each in told}
    live = False if False in modes else True if True in modes else None
    doubts = {
        "mixed_directions": len(directions) > 1,
        "references_differ": len(named) > 1 or len(payers) > 1,
        "mixed_modes": False in modes and len(modes) > 1,
        "negative_amount": "in" in directions and any((number(f.amount) or 0) < 0 for f in facts),
    }
    review = totals.review.union(
        (code for code, applies in doubts.items() if applies),
        *(each.about.review for each in readings),
    )
    unproven = {code for each in told for code in each.about.unproven}
    unproven -= {"direction"} if sure else set()
    # Adyen refunds, and a bank disputes, only what was captured.
    unproven -= {"capture"} if any(fact.kind != "status" for fact in facts) else set()
    return Payment(
        id="",
        version=0,
        provider_id=told[0].about.provider_id,
        direction=given.direction or directions[0],
        state=totals.state,
        currency=totals.currency,
        paid=_text(totals.paid),
        returned=_text(totals.returned),
        net=_text(totals.net),
        disputed=format(totals.disputed, "f"),
        reference=given.reference or min(named, default=None),
        account=min((each.about.account for each in told if each.about.account), default=None),
        live=live if given.live is None else given.live,
        unproven=tuple(sorted(unproven | ({"amount"} if totals.paid is None else set()))),
        review=tuple(sorted(review)),
        customer=particulars.latest(told, "customer"),
        subscription=particulars.latest(told, "subscription"),
        paid_at=particulars.paid_at(told) if totals.state in MONEY_CAME else None,
    )


def _text(amount: Decimal | None) -> str | None:
    return None if amount is None else format(amount, "f")
