"""Making the member that carries a person's decision. The functions never do."""

from collections.abc import Collection

from payhook.errors import BadDecision
from payhook.payments import decided, news
from payhook.payments.decision import NOTHING, Decision, Figures, short
from payhook.payments.facts import About, Reading
from payhook.payments.fold import callbacks_of, fold, latest_decision
from payhook.payments.operations import number
from payhook.payments.payment import Payment


def decision(
    members: Collection[str], provider_id: str, given: Figures, *, by: str, made: int, date: int = 0
) -> Reading:
    """It answers the doubts that the payment has now. With no `members`, it makes the payment."""
    readings = [Reading.decode(member) for member in sorted(members)]
    last = latest_decision(readings)
    kept = _still_in_force(last, fold("", 0, members)) if last else NOTHING
    figures = kept._replace(**given.given())
    paid_at, returned_at = last.as_of if last else (made, made)
    date = date or (last.date if last and not (given.paid or given.returned) else 0) or made
    bare = _member(readings, provider_id, Decision(_next(last), made, by), figures.direction)
    alone = callbacks_alone([*members, bare.encode()])
    made_now = Decision(
        _next(last),
        made,
        by,
        figures=figures,
        date=date,
        as_of=(made if given.paid else paid_at, made if given.returned else returned_at),
        saw=decided.figures_of(alone),
        knew=tuple(sorted({short(each.event_id) for each in readings if each.event_id})),
        grounds=tuple(sorted(news.grounds(callbacks_of([*readings, bare]), figures, alone))),
    )
    after = fold("", 0, [*members, bare._replace(decision=made_now).encode()])
    _check(given, figures, after)
    answers = tuple(sorted({*alone.review, *after.review}))
    return bare._replace(decision=made_now._replace(answers=answers))


def undoing(members: Collection[str], provider_id: str, *, by: str, made: int) -> Reading:
    readings = [Reading.decode(member) for member in sorted(members)]
    last = latest_decision(readings)
    if last is None or last.undoes:
        raise BadDecision("it has no decision to undo")
    return _member(readings, provider_id, Decision(_next(last), made, by, undoes=True), None)


def callbacks_alone(members: Collection[str]) -> Payment:
    """What it would be with no decision. It has no id and no version, and is never sent."""
    readings = [Reading.decode(member) for member in sorted(members)]
    return fold("", 0, [each.encode() for each in callbacks_of(readings)])


def _next(last: Decision | None) -> int:
    return last.number + 1 if last else 1


def _member(
    readings: list[Reading], provider_id: str, made: Decision, direction: str | None
) -> Reading:
    is_out = direction == "out" or any(r.decision and r.about.direction == "out" for r in readings)
    return Reading(None, About(provider_id, "out" if is_out else "in"), decision=made)


def _still_in_force(last: Decision, now: Payment) -> Figures:
    """An amount that the callbacks reached, and then went past, is theirs again."""
    passed = {
        name: None
        for name in ("paid", "returned")
        if number(getattr(last.figures, name)) != number(getattr(now, name))
    }
    return last.figures._replace(**passed)


def _check(given: Figures, figures: Figures, after: Payment) -> None:
    for code, name in decided.PICKED.items():
        if code in after.review and getattr(figures, name) is None:
            option = "mode" if name == "live" else name
            raise BadDecision(f"its callbacks disagree ({code}), so say which {option} is right")
    if not (given.paid or given.returned):
        return
    paid, returned = number(after.paid), number(after.returned)
    if paid is None or returned is None:
        raise BadDecision("no callback says how much was paid, so give that too")
    if after.currency is None:
        raise BadDecision("no callback gives its currency, so give that too")
    if returned > paid:
        raise BadDecision(f"{after.returned} returned would be more than the {after.paid} paid")
