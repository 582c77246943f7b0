"""The delivery of a stored event to the queue, with its payment."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from payhook.aws.client import Item
from payhook.aws.deadline import Deadline
from payhook.aws.payment_items import StoredPayment
from payhook.aws.queue import Outgoing, Queue
from payhook.aws.store import Store
from payhook.errors import AwsFailure, OutOfTime, describe_failure
from payhook.model.clock import format_time
from payhook.model.event import Event
from payhook.payments.payment import Payment
from payhook.pipeline import mentions
from payhook.pipeline.booking import Booking

# Told of each bug that left a payment short of an event, or an event without its payment.
OnFault: TypeAlias = Callable[[str], None]


class Folded(NamedTuple):
    stored: StoredPayment
    payment: Payment


class Prepared(NamedTuple):
    """An event that is in its payment, and ready to be sent."""

    outgoing: Outgoing
    folded: Folded | None
    others: tuple[Folded, ...] = ()
    """Further payments that it bears on, which get no message but their announcement."""
    filing: Item | None = None


def deliver(
    event: Event,
    queue: Queue,
    store: Store,
    deadline: Deadline,
    on_fault: OnFault = lambda _: None,
) -> bool:
    """Clear the mark only after all else: a fault on the way may repeat, but never loses.

    Returns False if there was no time left to clear it.
    """
    prepared = prepare(event, store, on_fault, deadline)
    if (prepared.folded or prepared.others) and not deadline.allows_call():
        raise OutOfTime
    queue.send(event, payment=prepared.outgoing.payment, bare=prepared.outgoing.bare)
    return finish(prepared, store, deadline, queue)


def replay(event: Event, queue: Queue, store: Store, deadline: Deadline) -> None:
    """With the payment as it is now, this event included."""
    prepared = prepare(event, store, lambda _: None, is_replay=True)
    queue.send(event, replay=True, payment=prepared.outgoing.payment)
    for other in prepared.others:
        _tell(other, queue, store, deadline, replay=True)
    if prepared.folded:
        _file(prepared.folded, store, deadline)


def prepare(
    event: Event,
    store: Store,
    on_fault: OnFault,
    deadline: Deadline | None = None,
    *,
    is_replay: bool = False,
) -> Prepared:
    try:
        booking = Booking(event, store, deadline, is_replay=is_replay)
        if any("unreadable_event" in each.about.review for each in booking.readings):
            on_fault("the event's facts could not be read")
        booking.run()
        folded = {name: Folded(each, each.fold()) for name, each in booking.payments.items()}
        own = folded.pop(booking.own) if booking.own else None
        filing = mentions.filing(event, booking.readings, own)
    except OutOfTime:
        raise
    except Exception as error:
        if isinstance(error, AwsFailure) and error.code != "ValidationException":
            raise  # It passes, and the event is still pending.
        on_fault(describe_failure(error))  # A bug never holds an event back.
        filing = mentions.under(event.summary.reference, event)
        return Prepared(Outgoing(event, bare=True), None, filing=filing)
    outgoing = Outgoing(event, own.payment if own else None)
    return Prepared(outgoing, own, tuple(folded.values()), filing)


def finish(sent: Prepared, store: Store, deadline: Deadline, queue: Queue | None = None) -> bool:
    """Whether there was time to announce its other payments, file them all and clear its mark.

    Others are announced even if they held the event already: an earlier try may have died here.
    """
    for other in sent.others:
        if not (queue and deadline.allows_call() and _tell(other, queue, store, deadline)):
            return False
    return (sent.folded is None or _file(sent.folded, store, deadline)) and _if_in_time(
        deadline, lambda: store.clear_pending(sent.outgoing.event.id, deadline.clock(), sent.filing)
    )


def announce(stored: StoredPayment, queue: Queue, store: Store, deadline: Deadline) -> bool:
    """Deliver a payment that has a pending mark of its own, from a rebuild or a decision."""
    return _tell(Folded(stored, stored.fold()), queue, store, deadline) and _if_in_time(
        deadline, lambda: store.payments.clear_pending(stored)
    )


def _tell(
    folded: Folded, queue: Queue, store: Store, deadline: Deadline, *, replay: bool = False
) -> bool:
    message = folded.payment.announcement(format_time(deadline.clock()))
    queue.send(message, replay=replay, payment=folded.payment)
    return _file(folded, store, deadline)


def _file(folded: Folded, store: Store, deadline: Deadline) -> bool:
    return not store.payments.is_misfiled(*folded) or _if_in_time(
        deadline, lambda: store.payments.refile(*folded, deadline.clock())
    )


def _if_in_time(deadline: Deadline, step: Callable[[], None]) -> bool:
    if not deadline.allows_call():
        return False
    step()
    return True
