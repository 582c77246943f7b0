"""A person's decision on a payment: first proposed, so that it can be shown, and then committed."""

import getpass
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from payhook import providers
from payhook.aws import call
from payhook.aws.client import ConditionFailed
from payhook.errors import AwsFailure, BadDecision
from payhook.model.clock import format_time
from payhook.payments import deciding
from payhook.payments.decision import Figures
from payhook.payments.facts import Reading
from payhook.payments.fold import fold
from payhook.payments.payment import Payment, payment_id
from payhook.pipeline.deliver import announce
from payhook.providers import custom
from payhook_cli.operations.payments import audit, finding, provider_ids
from payhook_cli.operations.payments.finding import Row
from payhook_cli.operations.stack.target import NO_HURRY, Target
from payhook_cli.problems import BadInput


class Changed(BadInput):
    """The payment is no longer the version that the person saw."""


class Proposal(NamedTuple):
    before: Row | None
    """None for a payment that the decision makes."""
    after: Payment
    member: Reading
    note: str


class Committed(NamedTuple):
    row: Row
    is_sent: bool
    """If not, the sweeper sends it."""


def who(target: Target) -> str:
    """As AWS knows the caller, so that CloudTrail can bear it out. Any identity may ask this."""
    if not target.is_local:
        return str(call(target.client("sts"), "get_caller_identity")["Arn"])
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "local"


def check_version(row: Row, seen: int | None) -> None:
    if seen not in (None, row.payment.version):
        raise Changed(
            f"{row.payment.id} has changed: it is at version {row.payment.version}, not {seen}. "
            "Nothing was written; look at it again"
        )


def resolving(row: Row, given: Figures, note: str, by: str, date: float | None = None) -> Proposal:
    """With no figures, it accepts what the payment says."""
    with _refusing(row.payment.provider_id):
        member = deciding.decision(
            row.stored.members, row.payment.provider_id, given, by=by, **_times(date)
        )
    return _proposal(row, row.payment.id, member, note)


def undoing(row: Row, note: str, by: str) -> Proposal:
    provider_id, made = row.payment.provider_id, _times(None)["made"]
    with _refusing(provider_id):
        member = deciding.undoing(row.stored.members, provider_id, by=by, made=made)
    return _proposal(row, row.payment.id, member, note)


def recording(
    provider: str, provider_id: str, given: Figures, note: str, by: str, date: float | None = None
) -> Proposal:
    """For money of which no callback came. `check_unknown` asks the stack whether that is so."""
    if objection := provider_ids.objection(provider, provider_id):
        raise BadInput(f"{provider_id} cannot be recorded: {objection}")
    if given.direction is None and provider_ids.is_outgoing(provider, provider_id):
        given = given._replace(direction="out")
    with _refusing(provider_id):
        member = deciding.decision((), provider_id, given, by=by, **_times(date))
    return _proposal(None, payment_id(provider, provider_id), member, note)


def check_unknown(target: Target, provider: str, provider_id: str) -> None:
    """Refuses the id of a payment that is there, and one that leads to such a payment."""
    if custom.is_sender(provider) and provider not in target.senders():
        raise BadInput(f"{target.name} has no sender {provider}; see: payhook status")
    if not providers.load(provider).facts:
        raise BadInput(f"{provider}'s events make no payments, so none can be recorded")
    for row in finding.find(target, finding.Filter((provider,), object=provider_id)):
        is_its_own = row.payment.provider_id == provider_id
        how = "exists already" if is_its_own else f"belongs to {row.payment.provider_id}"
        raise BadInput(
            f"{provider_id} {how}, so nothing was recorded. To correct that payment, run: "
            f"payhook payments resolve {row.payment.id}"
        )


def commit(target: Target, proposal: Proposal, *, send: bool = True) -> Committed:
    """Only onto the version that was proposed from. Once this is stored, it reaches the queue.

    Without `send`, that is left to the next decision, or else to the sweeper.
    """
    its_id, now, store = proposal.after.id, time.time(), target.store()
    old = proposal.before.stored if proposal.before else None
    audit.enter(target, its_id, old.received if old else format_time(now))
    try:
        stored = store.payments.decide(its_id, old, proposal.member, proposal.note, now)
    except ConditionFailed:
        raise Changed(
            f"{its_id} has changed since it was shown. Nothing was written; look at it again"
        ) from None
    try:
        is_sent = send and announce(stored, target.queue(), store, NO_HURRY)
    except AwsFailure:
        is_sent = False
    return Committed(Row(stored.fold(), stored), is_sent)


def _proposal(before: Row | None, its_id: str, member: Reading, note: str) -> Proposal:
    members, version = (before.stored.members, before.payment.version) if before else ((), 0)
    return Proposal(before, fold(its_id, version + 1, [*members, member.encode()]), member, note)


def _times(date: float | None) -> dict[str, int]:
    return {"made": round(time.time() * 1_000_000), "date": round((date or 0) * 1_000_000)}


@contextmanager
def _refusing(provider_id: str) -> Iterator[None]:
    try:
        yield
    except BadDecision as error:
        raise BadInput(f"{provider_id} was not changed: {error}") from None
