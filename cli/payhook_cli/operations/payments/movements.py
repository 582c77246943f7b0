"""Dated changes of what a payment paid or returned. A payment's movements sum to its net."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import MAX_PREC, Decimal, localcontext
from functools import partial
from typing import Literal, NamedTuple

from payhook.aws import items, payment_items
from payhook.aws.payment_items import StoredPayment
from payhook.model.clock import parse_time
from payhook.payments.decided import CHANGED, Amount
from payhook.payments.decision import Decision, short
from payhook.payments.facts import Reading
from payhook.payments.fold import callbacks_of, fold
from payhook.payments.operations import number
from payhook.payments.payment import MONEY_CAME, Payment
from payhook_cli.operations.events import Tick
from payhook_cli.operations.payments.finding import Filter, Note, Row, find, indexed
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.stack.times import Period

_SIGNS: Mapping[Amount, int] = {"paid": 1, "returned": -1}
_OPERATIONS = {"paid": ("capture",), "returned": ("refund", "dispute")}
_PAGE_SIZE = 500
# A provider's time can be past any that a calendar has.
_LAST = parse_time("9999-12-30")


class Movement(NamedTuple):
    time: float
    kind: Amount
    amount: Decimal | None
    """Below zero for money that went back. None where the provider gives no amounts."""
    dated_by: Literal["provider", "arrival", "decision"]
    operation: str | None = None
    """The provider's id of the capture, refund or dispute, where one accounts for it."""
    is_undone: bool = False
    """It comes of a decision that was undone, or of that undoing. Together they make 0."""


def dated(target: Target, rows: Iterable[Row]) -> Iterator[tuple[Row, list[Movement]]]:
    """It reads only the events that the provider did not date, a hundred to a call."""
    for chunk in indexes.chunks(rows, indexes.KEYS_PER_CALL):
        arrivals = _arrivals(target, (each for row in chunk for each in row.stored.readings()))
        yield from ((row, movements(row, arrivals)) for row in chunk)


def within(
    target: Target,
    wanted: Filter,
    period: Period,
    tick: Tick = lambda: None,
    note: Note | None = None,
) -> Iterator[tuple[Row, list[Movement]]]:
    """Each payment to which something happened in the period, with its movements there, if any.

    It takes the place of the filter's own. All are read, since a payment of any age can have a
    refund in it, and an event can come long after its date. Only those are folded.
    """
    wanted = wanted._replace(since=None, until=None)
    for chunk in indexes.chunks(_stored(target, wanted, note), indexes.KEYS_PER_CALL):
        readings = [each.readings() for each in chunk]
        arrivals = _arrivals(target, itertools.chain(*readings))
        for stored, its in zip(chunk, readings, strict=True):
            tick()
            if any(map(period.holds, _moments(stored, its, arrivals))):
                row = Row(stored.fold(), stored)
                if wanted.matches(row):
                    yield row, [m for m in movements(row, arrivals) if period.holds(m.time)]


def movements(row: Row, arrivals: Mapping[str, float]) -> list[Movement]:
    """Oldest first. An undated event that is not in `arrivals` has expired, and so came early."""
    readings = row.stored.readings()
    with localcontext(prec=MAX_PREC):
        found = [*_of_callbacks(row, callbacks_of(readings), arrivals)]
        if row.stored.decisions():
            if row.payment.net is not None:
                found = [each for each in found if each.amount is not None]
            for kind in _SIGNS:
                found += _of_decisions(kind, readings)
    return sorted(found, key=lambda each: (each.time, each.kind))


def _stored(target: Target, wanted: Filter, note: Note | None) -> Iterator[StoredPayment]:
    if wanted.object is not None:
        return (row.stored for row in find(target, wanted, note=note))
    _, listed = indexed(target, wanted, False, note, page_size=_PAGE_SIZE)
    keys = (payment_items.key(item["pk"]["S"]) for item in listed)
    return map(payment_items.to_stored, indexes.fetch(target, keys))


def _arrivals(target: Target, readings: Iterable[Reading]) -> dict[str, float]:
    undated = {r.event_id for r in readings if r.event_id and r.facts and not r.time}
    return {
        item["pk"]["S"]: parse_time(item["received"]["S"].partition("#")[0])
        for item in indexes.fetch(target, map(items.key, sorted(undated)))
    }


def _moments(
    stored: StoredPayment, readings: Sequence[Reading], arrivals: Mapping[str, float]
) -> Iterator[float]:
    """Every time at which it can have a movement."""
    for each in readings:
        if each.decision:
            yield _decided_for(each.decision)
        elif each.facts or each.about.review:
            yield _when(stored, arrivals, each)
        if each.about.paid_at:
            yield each.about.paid_at // 1000 / 1000


def _when(stored: StoredPayment, arrivals: Mapping[str, float], reading: Reading) -> float:
    """To the millisecond, as `paid_at` is."""
    if reading.time:
        return min(reading.time // 1000 / 1000, _LAST)
    return arrivals.get(reading.event_id or "") or parse_time(stored.received)


def _of_callbacks(
    row: Row, callbacks: Sequence[Reading], arrivals: Mapping[str, float]
) -> Iterator[Movement]:
    when = partial(_when, row.stored, arrivals)
    whole = _fold(callbacks) if row.payment.decided_at else row.payment
    # These move nothing themselves, and say whose the money is from the start.
    so_far = [each for each in callbacks if not each.facts]
    last = dict.fromkeys(_SIGNS, Decimal(0))
    paid_at = parse_time(whole.paid_at) if whole.paid_at else None
    for time, group in itertools.groupby(sorted((r for r in callbacks if r.facts), key=when), when):
        together = list(group)
        so_far += together
        then = whole if len(so_far) == len(callbacks) else _fold(so_far)
        for kind, sign in _SIGNS.items():
            total = _total(kind, then, whole)
            if total is None or not (change := total - last[kind]):
                continue
            last[kind] = total
            moved = Movement(time, kind, sign * change, "provider")
            if kind == "paid" and paid_at:  # The first to tell of the money may be its refund.
                moved, paid_at = moved._replace(time=min(time, paid_at)), None
            if moved.time == time and not any(each.time for each in together):
                moved = moved._replace(dated_by="arrival")
            if whole.net is None:
                yield moved._replace(amount=None, kind=kind if change > 0 else "returned")
            else:
                yield from _by_operation(moved, together)


def _total(kind: Amount, then: Payment, whole: Payment) -> Decimal | None:
    """Without amounts, a payment counts as 1. None while it cannot be told."""
    if whole.net is None:
        return Decimal(then.state in MONEY_CAME if kind == "paid" else then.state == "returned")
    return number(getattr(then, kind)) if then.currency == whole.currency else None


def _by_operation(moved: Movement, together: Sequence[Reading]) -> list[Movement]:
    """Two refunds of one instant are two rows of a statement."""
    done = {
        fact.key: _SIGNS[moved.kind] * amount
        for reading in together
        for fact in reading.facts
        if fact.kind in _OPERATIONS[moved.kind] and fact.state == "done" and fact.key
        if (amount := number(fact.amount))
    }
    if sum(done.values()) == moved.amount:
        return [moved._replace(amount=done[key], operation=key) for key in sorted(done)]
    fitting = [key for key, amount in done.items() if amount == moved.amount]
    return [moved._replace(operation=fitting[0] if len(fitting) == 1 else None)]


def _of_decisions(kind: Amount, readings: Sequence[Reading]) -> list[Movement]:
    """What each added to the callbacks that it knew, less what callbacks have told of since.

    To fold a prefix would not do: a decision's total includes refunds that are dated after it.
    """
    decided = sorted((each.decision, each) for each in readings if each.decision)
    callbacks = [each for each in readings if not each.decision]
    sign = _SIGNS[kind]
    undone: list[Movement] = []
    standing: list[Movement] = []

    def total(members: Sequence[Reading]) -> Decimal:
        amount: str | None = getattr(_fold(members), kind) if members else None
        return sign * Decimal(amount or 0)

    for count, (decision, member) in enumerate(decided):
        known = _known_to([each for each, _ in decided[count:]], callbacks)
        before = [*known, *(each for _, each in decided[:count])]
        after = total([*before, member])
        change = after - total(before)
        if change and before and CHANGED in _fold(before).review and not decision.undoes:
            change = after - total(known) - _sum(standing)
        standing = _brought_to(after - total(known) - change, standing, decision, kind)
        if change:
            standing.append(_made_by(decision, kind, change))
        if decision.undoes:
            undone += [each._replace(is_undone=True) for each in standing]
            standing = []
    return undone + _brought_to(total(readings) - total(callbacks), standing, decided[-1][0], kind)


def _known_to(decisions: Sequence[Decision], callbacks: list[Reading]) -> list[Reading]:
    """To the first. An undoing does not say, so for one of those, to the next that does."""
    knew = next((each.knew for each in decisions if not each.undoes), None)
    return [r for r in callbacks if knew is None or not r.event_id or short(r.event_id) in knew]


def _brought_to(
    wanted: Decimal, standing: list[Movement], decision: Decision, kind: Amount
) -> list[Movement]:
    """Money that a callback has told of since is the callback's movement, not the decision's."""
    excess = _sum(standing) - wanted
    if not excess:
        return standing
    if not wanted:
        return []
    for told in (each for each in standing if each.amount == excess):
        return standing[: standing.index(told)] + standing[standing.index(told) + 1 :]
    last = standing[-1] if standing else _made_by(decision, kind, Decimal(0))
    return [*standing[:-1], last._replace(amount=(last.amount or 0) - excess)]


def _made_by(decision: Decision, kind: Amount, amount: Decimal) -> Movement:
    return Movement(_decided_for(decision), kind, amount, "decision")


def _decided_for(decision: Decision) -> float:
    return (decision.date or decision.made) / 1_000_000


def _sum(found: Iterable[Movement]) -> Decimal:
    return sum((each.amount for each in found if each.amount), Decimal(0))


def _fold(readings: Iterable[Reading]) -> Payment:
    return fold("", 0, [each.encode() for each in readings])
