"""Lists, a page at a time. A page reads only so many rows, however rare its filter."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from payhook.aws.parallel import each
from payhook.aws.payment_items import StoredPayment
from payhook.aws.rejected import RejectedRequest
from payhook.model.clock import format_time, parse_time
from payhook_cli.operations import events, payments
from payhook_cli.operations.overview.filters import Refusals
from payhook_cli.operations.payments.finding import unfolded
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput

S = TypeVar("S")
T = TypeVar("T")

ROWS = 25
MOST_EVENTS = 2000
MOST_PAYMENTS = 500
MOST_REJECTED = 500
_CURSOR = re.compile(r"([0-9]{1,13})-([0-9]{1,4})")


class Cursor(NamedTuple):
    """Where a page ended: a millisecond, and how many rows of that millisecond have been read."""

    millisecond: int
    seen: int

    def __str__(self) -> str:
        return f"{self.millisecond}-{self.seen}"

    @property
    def time(self) -> str:
        return format_time(self.millisecond / 1000)

    @classmethod
    def parse(cls, text: str | None) -> "Cursor | None":
        if not text:
            return None
        if not (found := _CURSOR.fullmatch(text)):
            raise BadInput("that is no page of this list; begin again at its first page")
        return cls(int(found[1]), int(found[2]))


class Page(NamedTuple, Generic[T]):
    rows: list[T]
    next: Cursor | None
    searched: int | None = None
    """How many rows were read, if the page stopped at its bound before it was full."""
    note: str | None = None


def of_events(
    target: Target, wanted: events.Filter, after: Cursor | None = None
) -> Page[events.Row]:
    names = wanted.providers or vault.providers_in_use(target)
    wide = events.Filter(names, wanted.since, _until(wanted.until, after), object=wanted.object)
    is_narrow = bool(wanted.type or wanted.outcome or wanted.reference)
    found = events.find(target, wide, newest_first=True, page_size=100 if is_narrow else ROWS + 1)
    stamped = ((row.time, row) for row in found)
    return _page(stamped, lambda r: r if wanted.matches(r) else None, after, ROWS, MOST_EVENTS)


def of_payments(
    target: Target,
    wanted: payments.Filter,
    after: Cursor | None = None,
    tests: bool | None = None,
    size: int = ROWS,
    most: int = MOST_PAYMENTS,
) -> Page[payments.Row]:
    """`tests` chooses only tests, or none of them. The filter's `object` is not used."""
    if not (wanted.providers or wanted.reference or wanted.is_listed or wanted.decided):
        wanted = wanted._replace(providers=vault.providers_in_use(target))
    notes: list[str] = []
    page_size = max(50, size // 8)
    index, found = payments.indexed(
        target, wanted, True, notes.append, _until(None, after), page_size
    )
    stamp = "listed_at" if index == "listed" else "received"

    def stamped() -> Iterator[tuple[str, StoredPayment]]:
        for chunk in indexes.chunks(found, max(50, size + 1)):
            times = {item["pk"]["S"]: item[stamp]["S"] for item in chunk}
            parts = list(indexes.chunks(times, indexes.KEYS_PER_CALL))
            for part in each(lambda ids: list(unfolded(target, ids)), parts):
                yield from ((times[stored.id], stored) for stored in part)

    def kept(stored: StoredPayment) -> payments.Row | None:
        if not wanted.allows_time(stored.received):  # The fold is most of a page's work.
            return None
        row = payments.Row(stored.fold(), stored)
        return row if wanted.matches(row) and in_mode(row, tests) else None

    page = _page(stamped(), kept, after, size, most)
    return page._replace(note=next(iter(notes), None))


def of_rejected(
    target: Target, wanted: Refusals, after: Cursor | None = None
) -> Page[RejectedRequest]:
    found = rejected.find(
        target,
        wanted.providers or vault.providers_in_use(target),
        wanted.since,
        newest_first=True,
        until=_until(wanted.until, after),
        page_size=ROWS + 1,
    )
    stamped = ((format_time(each.time), each) for each in found)

    def kept(request: RejectedRequest) -> RejectedRequest | None:
        return request if events.allows(wanted.reason, request.reason) else None

    return _page(stamped, kept, after, ROWS, MOST_REJECTED)


def in_mode(row: payments.Row, tests: bool | None) -> bool:
    return tests is None or tests == (row.payment.live is False)


def _until(until: float | None, after: Cursor | None) -> float | None:
    if after is None:
        return until
    end = (after.millisecond + 1) / 1000
    return end if until is None else min(until, end)


def _page(
    stamped: Iterable[tuple[str, S]],
    kept: Callable[[S], T | None],
    after: Cursor | None,
    size: int,
    most: int,
) -> Page[T]:
    rows: list[T] = []
    here, read = Cursor(-1, 0), itertools.count()
    for stamp, candidate in stamped:
        millisecond = round(parse_time(stamp.partition("#")[0]) * 1000)
        at = Cursor(millisecond, here.seen + 1 if millisecond == here.millisecond else 1)
        is_shown_already = after and (
            millisecond > after.millisecond
            or (millisecond == after.millisecond and at.seen <= after.seen)
        )
        if not is_shown_already:
            if next(read) == most:
                return Page(rows, here, most if len(rows) < size else None)
            if (row := kept(candidate)) is not None:
                if len(rows) == size:
                    return Page(rows, here)
                rows.append(row)
        here = at
    return Page(rows, None)
