"""A row that nothing serves: how to say so, what would book it, and when nothing may."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from payhook.payments.decided import Amount
from payhook.payments.operations import in_state, settle
from payhook_cli.operations.payments import provider_ids
from payhook_cli.operations.stack.times import DAY
from payhook_cli.operations.statements.reconciling.matching import (
    Line,
    Match,
    has_its_id,
    may_be_its_kind,
)
from payhook_cli.operations.statements.reconciling.sums import CORRECTION, TOTAL, Held, Sum, cause
from payhook_cli.operations.statements.rows import Row

_NAMES = {
    "sale": "a sale",
    "sale_reversal": "a sale's reversal",
    "release": "a release",
    "refund": "a refund",
    "refund_reversal": "a refund's reversal",
    "dispute": "a dispute",
    "dispute_reversal": "a dispute's reversal",
}
# The doubts that a statement's sale settles.
_OF_A_SALE = {"unmatched", "returned_more_than_paid", "capture_mode_unknown"}
_OTHER_FILES = "give the payment's other statements too"


class Gap(NamedTuple):
    row: Row
    side: Amount
    change: Decimal
    """The movement that would close it."""
    what: str
    """The row's kind, or what a note calls a booking that is no row of its own."""
    text: str
    obstacle: str | None = None

    @property
    def time(self) -> float | None:
        totals = self.row.totals if self.what == TOTAL else None
        return (totals and totals.refunded_at) or self.row.time


def gaps(provider: str, provider_id: str, found: Match, held: Held | None) -> list[Gap]:
    """In the order in which they can be booked."""
    listed = [_gap(line, found, held) for line in found.unserved]
    if listed and (obstacle := next(_of_payment(provider, provider_id, listed, held), None)):
        return [each._replace(obstacle=each.obstacle or obstacle) for each in listed]
    return listed


def answered_by(listed: Sequence[Gap], held: Held | None) -> set[str]:
    """The review codes that booking these would truly answer."""
    facts = held.facts if held else []
    codes: set[str] = set()
    if any(each.side == "paid" and each.change > 0 for each in listed):
        codes |= _OF_A_SALE
    if any(each.side == "returned" and each.change > 0 for each in listed):
        codes.add("returned_more_than_paid")  # A decision that leaves it so is refused.
    doubts: set[str] = set()
    returns = [*settle(facts, "refund", doubts), *settle(facts, "dispute", doubts)]
    if any(each.what == CORRECTION for each in listed) and "amounts_differ" not in doubts:
        codes.add("amounts_differ")
    unpriced = [each for each in in_state(returns, "done") if not (each.amount or each.whole)]
    if len(unpriced) <= sum(each.side == "returned" and each.change < 0 for each in listed):
        codes.add("amount_unknown")
    return codes


def _gap(line: Line, found: Match, held: Held | None) -> Gap:
    row, amount = line.row, line.amount
    if line.is_total:
        more = "more" if amount < 0 else "less"
        text = f"{abs(amount):f} {row.currency} {more} has gone back than payhook has"
        obstacle = "the file may be older than payhook's refunds" if amount > 0 else None
        return Gap(row, "returned", amount, TOTAL, text, obstacle)
    named = f"{_NAMES[row.kind]} of {abs(amount):f} {row.currency}"
    gap = Gap(row, line.side, amount, row.kind, f"payhook lacks {named}")
    if line.is_rest:
        text = f"payhook lacks {-amount:f} of {_NAMES[row.kind]} of {-row.gross:f} {row.currency}"
        gap = gap._replace(what=TOTAL, text=text)
    if held is None:
        return gap
    payment = held.payment
    if payment.currency and payment.currency.upper() != row.currency:
        cure = "; download the file with the customer's currency" * row.may_be_converted
        text = f"{named}, where payhook has {payment.currency}"
        return gap._replace(text=text, obstacle=f"the currencies differ{cure}")
    spare = [each for each in found.spare if each.side == line.side]
    if row.kind == "sale":
        return _of_sale(gap, named, line, found, held, spare)
    if rival := next((s for s in spare if has_its_id(line, s) and s.amount * amount > 0), None):
        text = f"{named}, where payhook has {abs(rival.amount):f}"
        return gap._replace(text=text, obstacle="only a sale takes the statement's amount")
    return gap._replace(obstacle=_of_return(line, found, held))


def _of_sale(gap: Gap, named: str, line: Line, found: Match, held: Held, spare: list[Sum]) -> Gap:
    row, paid = line.row, Decimal(held.payment.paid or 0)
    if held.payment.paid is None:
        gap = gap._replace(text=f"{named}, where payhook has no amount")
    elif not paid:
        gap = gap._replace(text=f"{named}, where the payment is {held.payment.state}")
    if not paid and _ended_after(held, row):
        return gap._replace(obstacle="a later callback, or a person, says that it did not come")
    rivals = [each for each in spare if each.amount > 0]
    rivals = [each for each in rivals if has_its_id(line, each)] or rivals
    if not rivals:
        return gap
    theirs = sum(each.amount for each in rivals)
    corrected = gap._replace(
        change=line.amount - theirs, what=CORRECTION, text=f"{named}, where payhook has {theirs:f}"
    )
    if has_its_id(line, rivals[0]):
        return corrected
    authorised = max(held.stated("status"), default=None)
    has_room = authorised is not None and paid + line.amount <= authorised
    is_another = all(s.operation and row.operation_id for s in rivals)
    if has_room and is_another:
        return gap
    is_unclear = (
        has_room
        or (is_another and authorised is None)
        or sum(each.row.kind == "sale" and not each.is_total for each in found.unserved) > 1
        or (len(rivals) > 1 and line.amount < theirs)
        or any(each.origin == "statement" and each.time != row.time for each in rivals)
    )
    obstacle = f"it may be a further capture; {_OTHER_FILES}" if is_unclear else None
    return corrected._replace(obstacle=obstacle)


def _ended_after(held: Held, row: Row) -> bool:
    """A day allows for the file's time zone, and for a card that was declined just before."""
    if any(each.kind == "paid" and (each.amount or 0) < 0 for each in held.moved):
        return True
    return any(
        reading.time / 1_000_000 > (row.time or float("inf")) + DAY
        or (fact.key and fact.key == row.operation_id)
        for reading in held.readings
        for fact in reading.facts
        if fact.kind in ("status", "capture") and fact.state in ("failed", "canceled")
    )


def _of_return(line: Line, found: Match, held: Held) -> str | None:
    if line.row.kind == "release":
        return f"its sale is not in these files; {_OTHER_FILES}"
    if line.row.kind.endswith("_reversal"):
        sums = (each for each in held.sums() if each.is_movement and may_be_its_kind(line, each))
        others = (each for each in found.unserved if cause(each.row.kind) == cause(line.row.kind))
        counted = [each.amount for each in sums if each.side == line.side]
        counted += [each.amount for each in others if each.side == line.side]
        if line.row.kind == "dispute_reversal" and line.amount in held.amounts(
            "dispute", "pending"
        ):
            return "payhook has the dispute as open, and has not counted its money as gone"
        if counted.count(-line.amount) < counted.count(line.amount):
            return f"payhook has not counted what it reverses; {_OTHER_FILES}"
        return None
    if line.may_be_in:
        return f"it may be part of the {line.may_be_in:f} that payhook has; {_OTHER_FILES}"
    return None


def _of_payment(
    provider: str, provider_id: str, listed: Sequence[Gap], held: Held | None
) -> Iterator[str]:
    has_sale = any(each.what == "sale" for each in listed)
    if held is None:
        if not has_sale:
            yield "its sale is neither in payhook nor in these files"
        if objection := provider_ids.objection(provider, provider_id):
            yield objection
        if len({each.row.currency for each in listed}) > 1:
            yield "its rows are in several currencies"
        return
    if held.payment.direction == "out":
        yield "payhook has it as a payout"
    if held.row.stored.dismissed_version is not None:
        yield "it was dismissed, and may have been booked by hand"
    if others := sorted({*held.payment.review} - answered_by(listed, held)):
        yield f"it is in review as {', '.join(others)}, which a statement does not answer"
    if not (has_sale or Decimal(held.payment.paid or 0)):
        yield f"nothing says how much was paid; {_OTHER_FILES}"
