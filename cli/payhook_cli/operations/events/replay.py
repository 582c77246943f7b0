"""Sending stored events again."""

import time
from collections.abc import Iterable, Iterator, Sequence

from payhook.model.clock import format_time
from payhook.model.event import Event
from payhook.payments.payment import Payment
from payhook.pipeline import deliver
from payhook_cli.operations import events
from payhook_cli.operations.events import Filter, Row
from payhook_cli.operations.stack.target import NO_HURRY, Target


def choose(target: Target, event_ids: Sequence[str], wanted: Filter) -> Iterator[Row]:
    """Every id is looked up first, so that a wrong one stops the whole replay."""
    if not event_ids:
        return events.find(target, wanted)
    rows = [Row.of(events.get(target, each).event) for each in event_ids]
    return iter(dict.fromkeys(rows))


def send(target: Target, rows: Iterable[Row]) -> Iterator[Event]:
    """Each with its payment as it is now. Yields each event once it is on the queue."""
    queue, store = target.queue(), target.store()
    for event in events.whole_events(target, (row.id for row in rows)):
        deliver.replay(event, queue, store, NO_HURRY)
        yield event


def send_payment(target: Target, payment: Payment) -> None:
    """The payment alone, which works after its events have expired too."""
    announcement = payment.announcement(format_time(time.time()))
    target.queue().send(announcement, replay=True, payment=payment)
