"""Filing what each event says under its payments, and choosing among those."""

import json
from collections.abc import Iterable

from payhook.aws import Item, links, payment_items
from payhook.model.clock import format_time
from payhook.payments.facts import Reading
from payhook.payments.links import sides
from payhook.payments.payment import payment_id
from payhook_cli.operations.payments.rebuild.workfile import WorkFile
from payhook_cli.operations.payments.rereading import Reread

# Of a row `e` of events. One with no payment goes by its own time and id.
IN_PERIOD = """coalesce(
    (SELECT chosen FROM payments WHERE id = e.home), e.time >= :since AND e.time < :until)"""


def provider_of(its_id: str) -> str:
    return its_id.rpartition("_")[0]


def period(since: float | None, until: float | None) -> dict[str, str]:
    return {"since": format_time(since or 0), "until": "9" if until is None else format_time(until)}


def add_event(file: WorkFile, reread: Reread) -> bool:
    """False if it was there already."""
    name, own = provider_of(reread.event_id), reread.reading
    added = file.db.execute(
        "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            reread.event_id,
            reread.time,
            payment_id(name, own.about.provider_id) if own else None,
            json.dumps(reread.changes) if reread.changes else None,
            reread.amends if reread.is_new else None,
            reread.is_erased,
            # An erasure puts an old event's facts into its payment, and tells no consumer.
            reread.is_erased and reread.predates_payments,
            any(each.about.names != "payment" for each in reread.readings),
            reread.kept_as_test,
            reread.under_other_settings,
            reread.predates_payments or reread.was_stale,
        ),
    ).rowcount
    if not added:
        return False
    for reading in reread.readings:
        if reading.about.names == "payment":
            add_member(file, name, reading)
    for side in sides(reread.readings):
        file.db.execute(
            "INSERT INTO sides VALUES (?, ?, ?, ?, ?)",
            (
                links.key(name, side.id)["pk"]["S"],
                reread.event_id,
                side.id,
                json.dumps([each.encode() for each in side.said]),
                json.dumps(list(side.leads_to)),
            ),
        )
    return True


def add_member(file: WorkFile, name: str, reading: Reading, *, stray: bool = False) -> None:
    """A payment takes an event once, so its own reading stands before one that came by a link."""
    its_id = payment_id(name, reading.about.provider_id)
    row = (its_id, reading.event_id or "", reading.encode(), stray)
    file.db.execute("INSERT OR IGNORE INTO members VALUES (?, ?, ?, ?)", row)
    file.db.execute("INSERT OR IGNORE INTO payments (id) VALUES (?)", [its_id])


def forget_event(file: WorkFile, event_id: str) -> None:
    for table, column in (("events", "id"), ("members", "event"), ("sides", "event")):
        file.db.execute(f"DELETE FROM {table} WHERE {column} = ?", [event_id])


def add_payments(file: WorkFile, found: Iterable[Item], *, with_events: bool) -> None:
    """Also those that no event speaks of any more."""
    for item in found:
        its_id, is_outdated = item["pk"]["S"], int(item["v"]["N"]) < payment_items.FORMAT_VERSION
        row = (its_id, item["received"]["S"], is_outdated)
        file.db.execute("REPLACE INTO payments (id, time, due) VALUES (?, ?, ?)", row)
        if with_events:
            held = ((its_id, each) for each in item["events"]["SS"])
            file.db.executemany("INSERT OR IGNORE INTO held VALUES (?, ?)", held)


def choose(file: WorkFile, within: dict[str, str]) -> None:
    """Mark the payments that began in the period, or have an event in it."""
    file.db.execute(
        """UPDATE payments SET chosen = coalesce(time >= :since AND time < :until, 0) OR EXISTS (
            SELECT 1 FROM members m JOIN events e ON e.id = m.event
            WHERE m.payment = payments.id AND e.time >= :since AND e.time < :until)""",
        within,
    )
    # An event that moves must leave one payment as it enters the other, or it would count twice.
    moves = """SELECT h.payment AS old, m.payment AS new FROM held h JOIN members m USING (event)
        WHERE NOT EXISTS (SELECT 1 FROM members WHERE payment = h.payment AND event = h.event)"""
    spread = f"""UPDATE payments SET chosen = 1 WHERE NOT chosen AND id IN (
        SELECT CASE p.id WHEN old THEN new ELSE old END
        FROM ({moves}) JOIN payments p ON p.id IN (old, new) WHERE p.chosen)"""
    while file.db.execute(spread).rowcount:
        pass


def due(file: WorkFile, name: str, within: dict[str, str] | None = None) -> bool:
    """Whether it found what `status` asks a rebuild for. With `within`, outside that period."""
    ours = "due AND id > :name || '_' AND id < :name || '`'"
    payments, events = ("AND NOT chosen", f"AND NOT {IN_PERIOD}") if within else ("", "")
    found = file.db.execute(
        f"""SELECT EXISTS (SELECT 1 FROM payments WHERE {ours} {payments})
            OR EXISTS (SELECT 1 FROM events e WHERE {ours} {events})""",
        {"name": name, **(within or {})},
    )
    return bool(found.fetchone()[0])
