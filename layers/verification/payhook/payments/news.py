"""What a payment's callbacks have brought since a decision, of which it did not know.

News is found by comparing sets, so neither a repeat nor the order of arrival can make any.
"""

import hashlib
import itertools
from collections.abc import Collection, Iterator, Sequence

from payhook.model.exactjson import dumps_plain
from payhook.payments import contradictions, references
from payhook.payments.decision import Decision, Figures, short
from payhook.payments.facts import ALL, Fact, Reading
from payhook.payments.operations import ONE_SUM, number
from payhook.payments.payment import ENDED, Payment

_PAYING = ("capture", "paid_total")
_RETURNING = ("refund", "dispute", "recovery", "refunded_total")
_MOST_UNDATED = 6  # Each of their 2**n subsets is folded.


def grounds(readings: Sequence[Reading], figures: Figures, alone: Payment) -> set[str]:
    """Each is a figure or a review code, a colon, and a hash of what bears on it.

    `alone` is the fold of the callbacks.
    """
    currency = figures.currency or alone.currency
    found = [ground for each in readings for ground in _grounds(each, figures, currency)]
    found += _rival_amounts(readings)
    found += _failures(readings, alone)
    owners = references.standing(readings) | contradictions.payers(readings)
    found += [("references_differ", each) for each in owners]
    if alone.paid is None:
        found += _without_totals(readings, figures)
    return {
        f"{topic}:{hashlib.sha256(dumps_plain(detail).encode()).hexdigest()[:8]}"
        for topic, detail in found
    }


def without_false_starts(readings: Sequence[Reading], decision: Decision) -> list[Reading]:
    """Without each refund or dispute that began after `returned` was given, and took nothing.

    Its end cannot undo money that only the decision counted, so it is no news.
    """
    as_of, given, saw = decision.as_of[1], decision.figures, decision.saw
    added = (number(given.returned) or 0) - (number(saw.returned) or 0)
    operations: dict[tuple[str, str], list[tuple[Fact, Reading]]] = {}
    for reading in readings:
        for fact in reading.facts:
            if fact.kind in ("refund", "dispute") and fact.key and not fact.follows:
                operations.setdefault((fact.kind, fact.key), []).append((fact, reading))

    def began_later(told: list[tuple[Fact, Reading]]) -> bool:
        if any(r.time <= as_of or short(r.event_id or "") in decision.knew for _, r in told):
            return False
        if made := [fact.since for fact, _ in told if fact.since]:
            return min(made) > as_of
        # An earlier stage may have been lost, but the decision did not add so much.
        return any(f.state == "pending" and (number(f.amount) or 0) > added for f, _ in told)

    later = {operation for operation, told in operations.items() if began_later(told)}
    return [
        r._replace(
            facts=tuple(f for f in r.facts if f.state not in ENDED or (f.kind, f.key) not in later)
        )
        for r in readings
    ]


def points(
    readings: Sequence[Reading], knew: Collection[str], as_of: int
) -> Iterator[list[Reading]]:
    """Each state that the callbacks may have been in when an amount was given."""
    new = [r for r in readings if r.event_id and short(r.event_id) not in knew]
    known = [each for each in readings if each not in new]
    undated = [each for each in new if not each.time]
    earlier = sorted((r for r in new if 0 < r.time <= as_of), key=lambda r: r.time)
    sizes = range(len(undated) + 1) if len(undated) <= _MOST_UNDATED else (0, 1, len(undated))
    for size in sizes:
        for some in itertools.combinations(undated, size):
            for end in range(len(earlier) + 1):
                yield [*known, *some, *earlier[:end]]


def _grounds(
    reading: Reading, figures: Figures, currency: str | None
) -> Iterator[tuple[str, object]]:
    about = reading.about
    moves = [fact for fact in reading.facts if fact.state != "pending"]
    for fact in moves:
        told = _told(fact, about.currency)
        yield from ((topic, told) for topic in _doubted_for(fact))
        if fact.kind in _RETURNING and fact.state in ENDED:
            yield "returned", told  # It may undo money that only the decision counted.
        elif fact.kind in _RETURNING and fact.amount in (None, ALL):
            # With no id, a second one of unknown amount differs from the first only by its event.
            detail = [told, None if fact.key or fact.amount else reading.event_id]
            yield from ((topic, detail) for topic in ("returned", "amount_unknown"))
        if fact.state == "done" and (fact.currency or about.currency) not in (None, currency):
            yield "mixed_currencies", told
        if figures.direction not in (None, about.direction):
            yield "mixed_directions", told
        if figures.live is not None and figures.live == (reading.live is False):
            yield "mixed_modes", told
    for code in about.review:
        if code == "other_account":
            yield code, about.account
        elif code in ("too_many_facts", "unreadable_event", "refused_today") or not moves:
            yield code, [reading.event_id, reading.kind]
        else:
            yield from ((code, _told(fact, about.currency)) for fact in moves)


def _rival_amounts(readings: Sequence[Reading]) -> Iterator[tuple[str, object]]:
    amounts: dict[tuple[str, str | None], set[tuple[int, int]]] = {}
    for fact in (fact for each in readings for fact in each.facts):
        is_one_sum = fact.state == "done" and fact.kind in ONE_SUM and not fact.grows
        if is_one_sum and (amount := number(fact.amount)) is not None:
            amounts.setdefault((fact.kind, fact.key), set()).add(amount.as_integer_ratio())
    for operation, told in amounts.items():
        if len(told) > 1:
            yield "amounts_differ", [operation, sorted(told)]


def _failures(readings: Sequence[Reading], alone: Payment) -> Iterator[tuple[str, object]]:
    """One may undo money that only the decision counted, unless a retry has since paid."""
    facts = [fact for each in readings for fact in each.facts]
    own = [fact for fact in facts if fact.kind in (*_PAYING, "status") and not fact.echo]
    if alone.state in ENDED:
        yield "ended", [alone.state, max((f.time for f in own if f.state in ENDED), default=0)]
    for fact in (each for each in facts if each.kind in _PAYING):
        alike = [each for each in own if (each.kind, each.key) == (fact.kind, fact.key)]
        last = max(alike, key=lambda f: (f.step, f.time, f.state in ENDED), default=fact)
        if fact.state in ENDED and last.state != "done":
            yield "paid", [fact.kind, fact.key, fact.state]


def _without_totals(readings: Sequence[Reading], figures: Figures) -> Iterator[tuple[str, object]]:
    """Its first money only bears a decision of money out. Any more is news, as is any return."""
    done = [(fact, r.about.currency) for r in readings for fact in r.facts if fact.state == "done"]
    for fact, currency in done:
        if fact.kind in _RETURNING:
            yield from ((topic, _told(fact, currency)) for topic in ("returned", "amount_unknown"))
        elif number(figures.paid) == 0 and not fact.echo:
            yield "paid", [fact.kind, fact.key, fact.time]
    if len(captures := {fact.key or "" for fact, _ in done if fact.kind == "capture"}) > 1:
        yield "paid", sorted(captures)


def _told(fact: Fact, currency: str | None) -> list[object]:
    """The same for the same money, whichever event tells of it and however it is spelled."""
    amount = number(fact.amount)
    value = fact.amount if amount is None else amount.as_integer_ratio()
    when = fact.time if fact.state == "unknown" else None
    return [fact.kind, fact.key, fact.state, value, fact.currency or currency, when]


def _doubted_for(fact: Fact) -> Iterator[str]:
    amount = number(fact.amount)
    if fact.state == "unknown":
        yield "unknown_status"
    if amount is not None and amount < 0:
        yield "negative_amount"
    if fact.follows or fact.restores:
        yield "dispute_unclear"
    if fact.running or fact.kind == "ceiling":
        yield "amounts_differ"
    if fact.kind == "capture" and fact.state in ENDED:
        yield "states_differ"
