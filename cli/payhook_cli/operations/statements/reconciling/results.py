"""Each payment's result, and what to do about it."""

import shlex
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from typing import Literal, NamedTuple, get_args

from payhook.model.clock import format_time
from payhook.payments.payment import payment_id
from payhook.pipeline.pull import oldest_kept
from payhook.providers import apis
from payhook_cli.operations import payments
from payhook_cli.operations.payments import movements, provider_ids
from payhook_cli.operations.payments.beginning import first_arrival
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.stack.times import DAY, Period
from payhook_cli.operations.statements.reconciling.gaps import Gap, gaps
from payhook_cli.operations.statements.reconciling.gathering import Gathered, paid_and_returned
from payhook_cli.operations.statements.reconciling.matching import Match, match
from payhook_cli.operations.statements.reconciling.sums import Held, Sum
from payhook_cli.operations.statements.rows import Row
from payhook_cli.text import counted

Verdict = Literal["matched", "missing", "differs", "absent"]
EARLIER = "it is from before payhook's first event, so something else may have credited it"
_ORDER: Sequence[Verdict] = ("differs", "missing", "absent", "matched")
_PAGE_SIZE = 1000


class Result(NamedTuple):
    provider_id: str
    result: Verdict
    id: str | None = None
    """payhook's."""
    reference: str | None = None
    currency: str | None = None
    statement_paid: str | None = None
    statement_returned: str | None = None
    paid: str | None = None
    returned: str | None = None
    live: bool | None = None
    review: tuple[str, ...] = ()
    file: str | None = None
    line: int | None = None
    detail: str | None = None
    next_step: str | None = None


@dataclass
class Reconciled:
    files: Gathered
    began: float
    """When the provider's first stored event arrived."""
    period: Period | None
    results: list[Result] = field(default_factory=list)
    """The differences first."""
    bookable: int = 0
    """Payments. `earlier` counts those that are only with --include-earlier."""
    earlier: int = 0
    loose: list[str] = field(default_factory=list)
    in_dispute: list[str] = field(default_factory=list)
    """Payments whose dispute the files have debited, while payhook has it as open."""
    is_converted: bool = False
    """A row's currency proved not to be the customer's, so the others' may not be."""

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(each.result for each in self.results)
        return {name: found[name] for name in get_args(Verdict)}

    @property
    def differences(self) -> list[Result]:
        return [each for each in self.results if each.result != "matched"]

    @property
    def agrees(self) -> bool:
        return not (self.differences or self.files.unknown)

    def table(self) -> Iterator[dict[str, object]]:
        """Every result, and each row of an unknown kind, under the fields of a Result."""
        for row in self.files.unknown:
            detail = f"{row.word}, of {row.gross:f} {row.currency}, is no kind that payhook knows"
            where = {"file": row.file, "line": row.line, "currency": row.currency}
            yield {"provider_id": row.payment_id, "result": "unknown", "detail": detail, **where}
        yield from (each._asdict() for each in self.results)

    @property
    def pull(self) -> str | None:
        """The command that would fetch the events themselves, which say more than a row."""
        if not (times := self._times_to_pull()):
            return None
        provider = self.files.provider
        kept = oldest_kept(apis.load(provider), time.time())
        since = max(min(times) - DAY, kept + DAY)  # A date begins up to a day before its time.
        command = f"payhook pull {provider} --since {format_time(since)[:10]}"
        return command if max(times) >= kept else None

    def _times_to_pull(self) -> list[float]:
        """A row with no date may be of any day."""
        if self.files.provider not in apis.names() or not (self.bookable or self.counts["missing"]):
            return []
        rows = (r for e in self.differences for r in self.files.by_payment.get(e.provider_id, ()))
        return [moment for row in rows for moment in ([row.time] if row.time else (0, time.time()))]

    @property
    def notes(self) -> list[str]:
        matched = [each for each in self.results if each.result == "matched"]
        notes = list(self.files.notes)
        if doubted := sum(bool(each.review) for each in matched):
            notes.append(
                f"In review, and so not credited: {counted(doubted, 'matched payment')}. "
                "See: payhook payments list --review"
            )
        if tests := sum(each.live is False for each in matched):
            notes.append(f"Tests, and so not credited: {counted(tests, 'matched payment')}.")
        if self.loose:
            notes.append(
                f"Matched by amount alone, to money with another id: {_some(self.loose)}. To be "
                "sure that it is the same money, give the payment's other statements too."
            )
        if self._times_to_pull() and not self.pull:
            api = apis.load(self.files.provider)
            notes.append(
                f"{api.provider.title} keeps its events for {api.keeps_days} days, so payhook pull "
                f"{api.name} cannot fetch these any more."
            )
        if self.in_dispute:
            notes.append(
                f"Debited for a dispute that payhook has as open: {_some(self.in_dispute)}. Your "
                "app still credits that money. If one was lost, give it to payhook payments "
                "resolve as --returned."
            )
        return notes


def _some(ids: Sequence[str]) -> str:
    return ", ".join(ids[:5]) + ", and more" * (len(ids) > 5)


def reconcile(
    target: Target,
    files: Gathered,
    period: Period | None = None,
    tick: Callable[[], None] = lambda: None,
) -> Reconciled:
    period = period if period and (period.since, period.until) != (None, None) else None
    found = Reconciled(files, first_arrival(target, files.provider), period)
    with localcontext(prec=MAX_PREC):
        for provider_id, held in held_of(target, files.provider, files.by_payment):
            tick()
            found.results.append(_compared(found, provider_id, held))
        if period:
            found.results += _absent(target, files, period, tick)
    found.results.sort(key=lambda each: _ORDER.index(each.result))
    return found


def held_of(target: Target, provider: str, ids: Iterable[str]) -> Iterator[tuple[str, Held | None]]:
    for chunk in indexes.chunks(ids, indexes.KEYS_PER_CALL):
        named = {each: payments.possible_ids([provider], each)[0] for each in chunk}
        dated = movements.dated(target, payments.by_ids(target, named.values()))
        held = {row.payment.id: Held(row, moved) for row, moved in dated}
        yield from ((each, held.get(its_id)) for each, its_id in named.items())


def is_earlier(gap: Gap, began: float) -> bool:
    return began == float("inf") or (gap.time or began) < began


def _compared(found: Reconciled, provider_id: str, held: Held | None) -> Result:
    rows = found.files.by_payment[provider_id]
    matched = match(rows, held)
    listed = gaps(found.files.provider, provider_id, matched, held)
    result = _described(provider_id, rows, held)
    found.loose += (line.row.operation_id or provider_id for line in matched.by_amount_alone)
    if held and _is_debited_while_open(rows, held):
        found.in_dispute.append(provider_id)
    if held is None or listed:
        return _unserved(found, result, listed, held)
    if held.payment.live is False and any(row.is_test is False for row in rows):
        return _to_show(result, "differs", "the statement has live money, and payhook a test")
    return _with_spare(result, matched, held, found.period) if found.period else result


def _is_debited_while_open(rows: Sequence[Row], held: Held) -> bool:
    debited = -sum(row.gross for row in rows if row.kind.startswith("dispute"))
    return debited > 0 and bool(Decimal(held.payment.disputed))


def _unserved(found: Reconciled, result: Result, listed: list[Gap], held: Held | None) -> Result:
    if held and held.payment.currency:
        own = held.payment.currency.upper()
        found.is_converted |= any(g.row.may_be_converted and g.row.currency != own for g in listed)
    obstacles = list(dict.fromkeys(filter(None, (each.obstacle for each in listed))))
    if not all(each.obstacle for each in listed):
        if all(is_earlier(each, found.began) for each in listed):
            found.earlier += 1
        else:
            found.bookable += 1
        if any(is_earlier(each, found.began) for each in listed):
            obstacles.append(EARLIER)
    texts = [each.text for each in listed] or ["payhook has never heard of it"]
    return result._replace(
        result="differs" if held else "missing",
        file=listed[0].row.file if listed else result.file,
        line=listed[0].row.line if listed else result.line,
        detail="; ".join(texts + obstacles),
        next_step=_next_step(found.files.provider, result, listed, obstacles),
    )


def _next_step(provider: str, result: Result, listed: list[Gap], obstacles: list[str]) -> str:
    if listed and not obstacles:
        return shlex.join(["payhook", "payments", *_deciding(provider, result, listed)])
    if result.id:
        return f"payhook payments show {result.id}"
    if obstacles == [EARLIER]:
        return "if your own ledger lacks it too, add --apply --include-earlier"
    if listed and all(each.what != "sale" for each in listed):
        return "give the statement that has its sale too"
    its_id = provider_ids.what(provider)
    return f"look it up at the provider, and run payhook payments record with {its_id}"


def _deciding(provider: str, result: Result, listed: list[Gap]) -> list[str]:
    words = ["resolve", result.id] if result.id else ["record", provider, result.provider_id]
    for side, sign in (("paid", 1), ("returned", -1)):
        if changes := [each.change for each in listed if each.side == side]:
            words += [f"--{side}", f"{Decimal(getattr(result, side) or 0) + sign * sum(changes):f}"]
    row = listed[0].row
    if result.paid is None:
        words += ["--currency", row.currency]
    if not result.id:
        words += ["--reference", result.reference] if result.reference else []
        words += ["--mode", "test"] if row.is_test else []
    if moved := listed[0].time:
        words += ["--date", format_time(moved)[:19] + "Z"]
    return [*words, "--note", f"{row.file}, line {row.line}"]


def _described(provider_id: str, rows: list[Row], held: Held | None) -> Result:
    result = Result(provider_id, "matched")
    if rows:
        first = rows[0]
        paid, returned = paid_and_returned([r for r in rows if r.currency == first.currency])
        result = result._replace(
            reference=next((r.reference for r in rows if r.kind == "sale" and r.reference), None),
            currency=first.currency,
            statement_paid=f"{paid:f}",
            statement_returned=f"{returned:f}",
            file=first.file,
            line=first.line,
        )
    if held is None:
        return result
    payment = held.payment
    return result._replace(
        id=payment.id,
        reference=payment.reference or result.reference,
        currency=result.currency or payment.currency,
        paid=payment.paid,
        returned=payment.returned,
        live=payment.live,
        review=payment.review,
    )


def _absent(
    target: Target, files: Gathered, period: Period, tick: Callable[[], None]
) -> Iterator[Result]:
    """A payment of any age can have a refund in the period, so all are read."""
    seen = {payment_id(files.provider, each) for each in files.by_payment}
    everything = payments.Filter((files.provider,))
    _, listed = payments.indexed(target, everything, False, None, page_size=_PAGE_SIZE)
    others = (its_id for item in listed if (its_id := item["pk"]["S"]) not in seen)
    for row, moved in movements.dated(target, payments.by_ids(target, others)):
        tick()
        if any(period.holds(each.time) for each in moved):
            held = Held(row, moved)
            described = _described(row.payment.provider_id, [], held)
            result = _with_spare(described, match([], held), held, period)
            unpriced = (m for m in held.moved if m.amount is None and period.holds(m.time))
            if result.result == "absent":
                yield result
            elif _is_live(held) and next(unpriced, None):
                yield _to_show(result, "absent", "the files lack it, and payhook has no amount")


def _with_spare(result: Result, matched: Match, held: Held, period: Period) -> Result:
    if not _is_live(held):
        return result
    spare = [each for each in matched.spare if each.is_movement and period.holds(each.time)]
    sums = {side: _total(spare, side) for side in ("paid", "returned")}
    currency = held.payment.currency
    said = [f"{abs(total):f} {currency} {side}" for side, total in sums.items() if total]
    return _to_show(result, "absent", f"the files lack {' and '.join(said)}") if said else result


def _to_show(result: Result, verdict: Verdict, detail: str) -> Result:
    step = f"payhook payments show {result.id}"
    return result._replace(result=verdict, detail=detail, next_step=step)


def _total(sums: Sequence[Sum], side: str) -> Decimal:
    return sum((each.amount for each in sums if each.side == side), Decimal(0))


def _is_live(held: Held) -> bool:
    return held.payment.live is not False and held.payment.direction == "in"
