"""How a payment came to be what it is, event by event and decision by decision."""

from typing import NamedTuple

from payhook.model.clock import format_time
from payhook.payments.decision import short
from payhook.payments.facts import Reading
from payhook.payments.fold import fold
from payhook.payments.payment import Payment
from payhook_cli.operations import events
from payhook_cli.operations.payments import Row, audit
from payhook_cli.operations.stack.target import Target


class Step(NamedTuple):
    reading: Reading
    event: events.Row | None
    """None for an event that has expired, for a marker and for a decision."""
    after: Payment
    """The payment with this event and all that arrived before it."""
    noted: audit.Noted | None = None

    def flat(self) -> dict[str, object]:
        told = self.event.flat() if self.event else {"id": self.reading.event_id}
        decision = {"decision": self.noted.flat()} if self.noted else {}
        return {**told, **decision, "after": self.after._asdict()}


def story(target: Target, row: Row) -> list[Step]:
    """In the order of arrival. What has expired is oldest, and a marker comes after the events."""
    readings = row.stored.readings()
    ids = filter(None, (each.event_id for each in readings))
    found = {event.id: event for event in events.whole_events(target, ids)}
    noted = {each.decision: each for each in audit.noted(row.stored)}

    def arrival(reading: Reading) -> tuple[int, int, str, int]:
        """First by how many decisions came before it, which is surer than two machines' clocks."""
        if reading.decision:
            return reading.decision.number - 1, 2, "", 0
        event = found.get(reading.event_id or "")
        time, position = (event.time, event.position) if event else ("", 0)
        if reading.event_id is None:
            knew = [d.number for d in noted if {*reading.about.review} <= {*d.answers}]
        else:
            knew = [d.number for d in noted if short(reading.event_id) in d.knew]
            knew += [d.number for d in noted if d.undoes and "" < time < format_time(d.made / 1e6)]
        return min(knew, default=len(noted) + 1) - 1, reading.event_id is None, time, position

    steps, so_far = [], []
    for reading in sorted(readings, key=arrival):
        so_far.append(reading.encode())
        event = found.get(reading.event_id or "")
        after = fold(row.payment.id, row.stored.base + len(so_far), so_far)
        its_note = noted[reading.decision] if reading.decision else None
        steps.append(Step(reading, events.Row.of(event) if event else None, after, its_note))
    return steps
