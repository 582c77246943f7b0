"""Filters, from what a person typed. Repeats add up, and one that can match nothing is refused."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple, get_args

from payhook import providers as registry
from payhook.errors import Reason
from payhook.model.event import Outcome
from payhook.payments.codes import REVIEW
from payhook.payments.facts import Direction
from payhook.payments.payment import PaymentState
from payhook.providers import custom
from payhook_cli.operations import events, payments
from payhook_cli.operations.events import kinds
from payhook_cli.operations.stack import times
from payhook_cli.problems import BadInput
from payhook_cli.text import advice

OUTCOMES, STATES, DIRECTIONS = get_args(Outcome), get_args(PaymentState), get_args(Direction)
REASONS = tuple(reason.value for reason in Reason)


class Refusals(NamedTuple):
    providers: tuple[str, ...] = ()
    since: float | None = None
    reason: tuple[str, ...] | None = None
    until: float | None = None


def for_period(
    since: str | None = None,
    until: str | None = None,
    month: str | None = None,
    timezone: str | None = None,
    *,
    may_wait: bool = False,
) -> times.Period:
    """With `may_wait`, it can begin in the future."""
    zone = times.zone(timezone)
    start, end = times.period(since, until, month, zone)
    # A minute's grace, for a script that passes the time of another machine.
    if not may_wait and start is not None and start > time.time() + 60:
        raise BadInput(
            f"{'--month' if month else '--since'} ({times.to_the_second(start, zone)} {zone}) is "
            "in the future, so nothing can match"
            + ". For a local time, add --timezone"
            * (timezone is None)
        )
    return times.Period(start, end, None if timezone is None else zone)


def for_events(
    providers: Sequence[str] = (),
    since: str | None = None,
    until: str | None = None,
    type: Sequence[str] = (),
    outcome: Sequence[str] = (),
    object: Sequence[str] = (),
    reference: Sequence[str] = (),
    *,
    month: str | None = None,
    timezone: str | None = None,
    may_wait: bool = False,
) -> events.Filter:
    names = words("--provider", providers, [*registry.names(), *_senders(providers)]) or ()
    start, end, _ = for_period(since, until, month, timezone, may_wait=may_wait)
    return events.Filter(
        names,
        start,
        end,
        _types(type, names),
        words("--outcome", outcome, OUTCOMES),
        _ids("--object", object),
        _ids("--reference", reference),
    )


def for_payments(
    shared: events.Filter,
    state: Sequence[str] = (),
    direction: Sequence[str] = (),
    review: bool = False,
    stuck: str | None = None,
    customer: Sequence[str] = (),
    decided: bool = False,
    disputed: bool = False,
) -> payments.Filter:
    about_money(shared.providers)
    wanted = payments.Filter(
        *shared,
        words("--state", state, STATES),
        words("--direction", direction, DIRECTIONS),
        review,
        None if stuck is None else times.duration(stuck),
        _ids("--customer", customer),
        decided,
        disputed,
    )
    if not wanted.states:
        raise BadInput(
            "no state of a payment fits that --state, --outcome or --stuck, so nothing can match. "
            f"The states are {', '.join(STATES)}, and only the first two can be stuck"
        )
    return wanted


def for_refusals(
    providers: Sequence[str] = (),
    since: str | None = None,
    reason: Sequence[str] = (),
    until: str | None = None,
    month: str | None = None,
    timezone: str | None = None,
) -> Refusals:
    shared = for_events(providers, since, until, month=month, timezone=timezone)
    reasons = words("--reason", reason, REASONS)
    return Refusals(shared.providers, shared.since, reasons, shared.until)


def review_codes(codes: Sequence[str]) -> tuple[str, ...]:
    return words("--code", codes, REVIEW) or ()


def about_money(names: Sequence[str]) -> None:
    if names and not {*names} & {*payments.names(), *_senders(names)}:
        raise BadInput(f"{names[0]}'s events make no payments; see: payhook events list")


def words(option: str, typed: Sequence[str], choices: Iterable[str]) -> tuple[str, ...] | None:
    """In any letter case, repeated or with commas between."""
    known = list(choices)
    given = [word.strip().lower() for each in typed for word in each.split(",")]
    for word in given:
        if word not in known:
            raise BadInput(f"there is no such {option}; {advice(word, known)}")
    return tuple(dict.fromkeys(given)) or None


def _senders(typed: Sequence[str]) -> list[str]:
    """The custom senders that these providers or types name. Only a stack knows which exist."""
    given = (word.strip().lower().partition(".")[0] for each in typed for word in each.split(","))
    return list(filter(custom.is_sender, given))


def _types(typed: Sequence[str], names: Sequence[str]) -> tuple[str, ...] | None:
    if not typed:
        return None
    owners = names or [*registry.names(), *_senders(typed)]
    full = [f"{name}.{kind}" for name in owners for kind in kinds.of(name)]
    short = sorted({each.partition(".")[2] for each in full})
    given = [word.strip().lower() for each in typed for word in each.split(",")]
    for word in (word for word in given if word not in (*full, *short)):
        owner = word.partition(".")[0]
        if "." in word and names and owner in registry.names() and owner not in names:
            raise BadInput(f"a --type of {owner} can match nothing without --provider {owner}")
        theirs = [each for each in full if each.startswith(f"{owner}.")]
        hint = advice(word, theirs or full) if "." in word else advice(word, short)
        if not theirs and not hint.endswith("?"):
            hint = advice(word, short)
        raise BadInput(f"there is no such --type{' for ' * bool(names)}{', '.join(names)}; {hint}")
    return tuple(dict.fromkeys(given))


def _ids(option: str, typed: Sequence[str]) -> tuple[str, ...] | None:
    """These keep their letter case, since two customers' can differ in nothing else."""
    if not all(each.strip() for each in typed):
        raise BadInput(f"{option} is empty; is a variable of your script unset?")
    return tuple(dict.fromkeys(typed)) or None
