"""Booking what payhook lacks: one decision for each row, all proposed before any is made."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from payhook.aws.payment_items import StoredPayment
from payhook.errors import BadDecision
from payhook.model.clock import format_time
from payhook.model.event import MAX_TEXT_LENGTH
from payhook.payments.decision import Figures
from payhook_cli.operations import payments
from payhook_cli.operations.payments import decisions
from payhook_cli.operations.payments.decisions import Proposal
from payhook_cli.operations.payments.movements import dated
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.statements.reconciling import sums
from payhook_cli.operations.statements.reconciling.gaps import Gap, answered_by, gaps
from payhook_cli.operations.statements.reconciling.matching import match
from payhook_cli.operations.statements.reconciling.results import (
    EARLIER,
    Reconciled,
    held_of,
    is_earlier,
)
from payhook_cli.operations.statements.reconciling.sums import Held
from payhook_cli.problems import BadInput


class Booking(NamedTuple):
    gap: Gap
    proposal: Proposal

    @property
    def answers(self) -> tuple[str, ...]:
        return self.proposal.before.payment.review if self.proposal.before else ()

    def flat(self) -> dict[str, object]:
        gap, after = self.gap, self.proposal.after
        return {
            "provider_id": after.provider_id,
            "kind": gap.what,
            "amount": f"{gap.change:f}",
            "currency": gap.row.currency,
            "date": format_time(gap.time) if gap.time else None,
            "reference": after.reference,
            "net": after.net,
            "live": after.live,
            "answers": self.answers,
        }


class Left(NamedTuple):
    provider_id: str
    why: str


@dataclass
class Plan:
    bookings: list[list[Booking]] = field(default_factory=list)
    """For each payment, in order."""
    left: list[Left] = field(default_factory=list)

    @property
    def rows(self) -> list[Booking]:
        return [each for of_one in self.bookings for each in of_one]

    @property
    def changes(self) -> dict[str, Decimal]:
        """To the net, in each currency."""
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for each in self.rows:
            sums[each.gap.row.currency] += each.gap.change
        return sums

    @property
    def earlier(self) -> int:
        return sum(each.why == EARLIER for each in self.left)


def plan(
    target: Target,
    found: Reconciled,
    include_earlier: bool,
    tick: Callable[[], None] = lambda: None,
) -> Plan:
    planner = _Planner(target, found, include_earlier)
    wanted = (each.provider_id for each in found.results if each.result in ("missing", "differs"))
    with localcontext(prec=MAX_PREC):
        for provider_id, held in held_of(target, found.files.provider, wanted):
            tick()
            planner.add(provider_id, held)
    return planner.plan


def book(target: Target, planned: Plan) -> Iterator[Booking]:
    """A payment that has changed since the plan joins those that are left."""
    for of_one in planned.bookings:
        before = of_one[0].proposal.before
        try:
            for each in of_one:
                # Only the last is sent, so that a refunded sale is never credited in between.
                proposal = each.proposal._replace(before=before)
                before = decisions.commit(target, proposal, send=each is of_one[-1]).row
                yield each
        except decisions.Changed:
            why = "it changed meanwhile; run this again"
            planned.left.append(Left(of_one[0].proposal.after.provider_id, why))
        except BadDecision as error:
            planned.left.append(Left(of_one[0].proposal.after.provider_id, str(error)))


class _Planner:
    def __init__(self, target: Target, found: Reconciled, include_earlier: bool) -> None:
        self.plan = Plan()
        self._target, self._by = target, decisions.who(target)
        self._found, self._include_earlier = found, include_earlier
        self._unclear = {row.payment_id for row in found.files.unknown}
        modes = {each.live is False for each in found.results if each.id and each.file}
        self._is_sandbox = modes == {True}
        """All of the files' payments that payhook has are tests, and so the rest will be."""

    def add(self, provider_id: str, held: Held | None) -> None:
        """Each decision can settle more than its row, so the rows are matched anew after it."""
        provider, rows = self._found.files.provider, self._found.files.by_payment[provider_id]
        made: list[Booking] = []
        refused: dict[tuple[bytes, str], str] = {}
        listed = self._judged(provider_id, gaps(provider, provider_id, match(rows, held), held))
        if held and held.payment.live is False and any(row.is_test is False for row in rows):
            self.plan.left.append(Left(provider_id, "payhook has it as a test"))
            return
        ready = [each for each in listed if not each.obstacle]
        may_answer = answered_by(ready, held)
        if ready and held and {*held.payment.review} - may_answer:
            ready = []  # What would answer its review is not to be booked.
        while ready:
            gap = ready[0]
            if not held and any(
                (g.what, -g.change) == ("sale_reversal", gap.change) for g in ready
            ):
                gap = gap._replace(change=Decimal(0))  # It failed, so there is nothing to credit.
            try:
                proposal = self._proposed(provider_id, gap, held, may_answer)
            except BadInput as error:
                refused[gap.row.key, gap.what] = error.message.rpartition("was not changed: ")[2]
            else:
                made.append(Booking(gap, proposal))
                refused[gap.row.key, gap.what] = "booking it did not make it match"
                held = _after(self._target, proposal)
            listed = self._judged(provider_id, gaps(provider, provider_id, match(rows, held), held))
            listed = [
                g._replace(obstacle=refused.get((g.row.key, g.what), g.obstacle)) for g in listed
            ]
            ready = [each for each in listed if each.obstacle is None]
        if made:
            self.plan.bookings.append(made)
        reasons = dict.fromkeys(filter(None, (each.obstacle for each in listed)))
        self.plan.left += (Left(provider_id, why) for why in reasons)

    def _judged(self, provider_id: str, listed: list[Gap]) -> list[Gap]:
        def obstacle(gap: Gap) -> str | None:
            if gap.row.time_doubt:
                raise BadInput(gap.row.time_doubt)
            if provider_id in self._unclear:
                return "it has a row of an unknown kind"
            if gap.row.may_be_converted and self._found.is_converted and gap.what == "sale":
                return "its amount may be converted; download the file with the customer's currency"
            if not self._include_earlier and is_earlier(gap, self._found.began):
                return EARLIER
            return None

        return [each._replace(obstacle=each.obstacle or obstacle(each)) for each in listed]

    def _proposed(
        self, provider_id: str, gap: Gap, held: Held | None, may_answer: set[str]
    ) -> Proposal:
        row, payment = gap.row, held.payment if held else None
        change = gap.change
        has = Decimal(getattr(payment, gap.side, None) or 0)
        total = f"{has + change if gap.side == 'paid' else has - change:f}"
        given = Figures(paid=total) if gap.side == "paid" else Figures(returned=total)
        if not (payment and payment.currency):
            given = given._replace(currency=row.currency)
        is_nameless = gap.what == "sale" and not (payment and payment.reference)
        if is_nameless and len(row.reference or "") <= MAX_TEXT_LENGTH:
            given = given._replace(reference=row.reference or None)
        note = sums.note(row.file, row.line, gap.what, change, row.operation_id)
        if held is None:
            if gap.what != "sale":
                raise BadInput("its sale is not booked")
            if row.is_test or (row.is_test is None and self._is_sandbox):
                given = given._replace(live=False)
            provider = self._found.files.provider
            return decisions.recording(provider, provider_id, given, note, self._by, gap.time)
        proposal = decisions.resolving(held.row, given, note, self._by, gap.time)
        assert proposal.member.decision
        answered = {code for each in held.row.stored.decisions()[-1:] for code in each.answers}
        if raised := {*proposal.member.decision.answers} - answered - may_answer:
            raise BadInput(f"it would be in review as {min(raised)}")
        return proposal


def _after(target: Target, proposal: Proposal) -> Held:
    """The payment as it will be stored."""
    assert proposal.member.decision
    blank = StoredPayment(proposal.after.id, 0, frozenset(), format_time(time.time()))
    old = proposal.before.stored if proposal.before else blank
    stored = old._replace(
        members=old.members | {proposal.member.encode()},
        notes=(*old.notes, (proposal.member.decision.number, proposal.note)),
    )
    row = payments.Row(proposal.after, stored)
    return Held(row, next(dated(target, [row]))[1])
