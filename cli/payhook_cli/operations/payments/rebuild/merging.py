"""One payment's new set, from the one that is stored and what its events say today."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from payhook.aws import payment_items
from payhook.aws.payment_items import ROOM, StoredPayment
from payhook.payments.facts import About, Fact, Reading
from payhook.payments.payment import Payment
from payhook_cli.operations.payments.rebuild.workfile import WorkFile

# Stands for the codes of an earlier release, of which the table keeps only that there were some.
_EARLIER_REVIEW = ("earlier_release",)
_DISMISSED_FOR = ("review", "state", "paid", "returned", "disputed", "currency", "direction")


class Changed(NamedTuple):
    before: Payment | None
    after: Payment


class Swap(NamedTuple):
    old: StoredPayment | None
    new: StoredPayment
    readings: list[Reading]
    changed: Changed


class _Fresh(NamedTuple):
    reading: Reading
    time: str | None
    """None for a marker, and for what a link holds of an event that was not read."""
    is_stray: bool
    is_erased: bool
    is_untold: bool


def plan(
    file: WorkFile, its_id: str, old: StoredPayment | None, *, after_restore: bool
) -> Swap | None:
    """None if the payment is right as it is, and has been sent."""
    before = old.readings() if old else []
    held = {each.event_id for each in before}
    fresh = [
        each
        for each in _fresh(file, its_id)
        if not each.is_stray or (old and each.reading.event_id in (None, *held))
    ]
    times = [each.time for each in fresh if each.time and each.reading.about.names != "link"]
    times += [old.received] if old else [each.time for each in fresh if each.time and not times]
    if not times:
        return None
    readings = _merged(file, before, fresh)
    members = frozenset(each.encode() for each in readings)
    untold = {each.reading.event_id for each in fresh if each.is_untold}
    if old and members == old.members and not (after_restore or untold or old.is_outdated):
        return None
    # No payment has had a version for each millisecond, before the backup or since.
    floor = int(time.time() * 1000) if after_restore else 0
    base = max(floor, (old.version if old else 0) + 1 - len(members), old.base if old else 0)
    new = StoredPayment(its_id, base, members, min(times))
    was = _as_last_sent(old) if old and held - untold else None
    return Swap(old, new, readings, Changed(was, new.fold()))


def stays_dismissed(old: StoredPayment | None, now: Payment) -> bool:
    """Reading the same money and the same doubts again is no reason to ring the alarm."""
    if not (old and now.review and old.dismissed_version == old.version):
        return False
    then = old.fold()
    return all(getattr(then, name) == getattr(now, name) for name in _DISMISSED_FOR)


def _fresh(file: WorkFile, its_id: str) -> list[_Fresh]:
    rows = file.db.execute(
        """SELECT reading, time, stray, erased, untold
        FROM members LEFT JOIN events ON id = event WHERE payment = ?""",
        [its_id],
    )
    return [_Fresh(Reading.decode(text), at, *map(bool, flags)) for text, at, *flags in rows]


def _merged(file: WorkFile, before: Sequence[Reading], fresh: Sequence[_Fresh]) -> list[Reading]:
    held = {each.event_id: each.about for each in before if each.event_id}
    again = {each.reading.event_id for each in fresh} - {None}
    readings = [each for each in before if each.event_id not in again and _stays(file, each)]
    used: Counter[str] = Counter()
    for counter, size in (payment_items.room_taken(r) for r in readings if r.event_id):
        used[counter] += size
    for each in sorted(fresh, key=lambda e: (e.reading.event_id not in held, e.time or "")):
        reading = each.reading
        was = held.get(reading.event_id or "")
        if was and (each.is_erased or not each.time):  # Only the payment may have it now.
            about = reading.about._replace(
                reference=was.reference, reference_rank=was.reference_rank
            )
            reading = reading._replace(about=about)
        if reading.event_id:
            counter, size = payment_items.room_taken(reading)
            if used[counter] >= ROOM[counter]:
                if any(member.stands_for_more for member in before):
                    continue  # Another marker would be news to a decision.
                reading = reading.marker("too_many_facts")
            used[counter] += size
        readings.append(reading)
    return readings or [_withdrawn(before[0].about)]


def _stays(file: WorkFile, member: Reading) -> bool:
    """All that was not read again does: a marker, a decision, an event that expired or is new."""
    row = file.db.execute("SELECT has_sayings FROM events WHERE id = ?", [member.event_id])
    event = row.fetchone()
    # A callback may have brought it over a link since the links were read.
    return event is None or (member.about.names != "payment" and bool(event["has_sayings"]))


def _withdrawn(about: About) -> Reading:
    """For a payment that today's reading does not find. Any real event outranks this."""
    bare = About(about.provider_id, about.direction, about.currency, partly_signed=True)
    return Reading(None, bare, (Fact("status", "canceled", "0"),))


def _as_last_sent(old: StoredPayment) -> Payment:
    """An earlier release's fold is gone, but the list that it put the payment in is still there."""
    payment = old.fold()
    if not old.is_outdated:
        return payment
    was_held = (old.listed or "").startswith(("review", "dismissed"))
    return payment._replace(review=(payment.review or _EARLIER_REVIEW) if was_held else ()).valued()
