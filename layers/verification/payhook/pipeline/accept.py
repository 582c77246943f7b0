"""What happens to verified events: store each once, then send what is pending."""

from functools import partial
from typing import Literal, NamedTuple

from payhook.aws.deadline import Deadline
from payhook.aws.parallel import CALLS_PER_CONNECTION, each
from payhook.aws.queue import Queue
from payhook.aws.store import Store
from payhook.errors import AwsFailure, Reason, Refused
from payhook.model.event import Event
from payhook.model.request import Request
from payhook.payments.payment import payment_id
from payhook.pipeline import repeats
from payhook.pipeline.batches import Delivery, deliver_all
from payhook.pipeline.conflicts import conflict_digest
from payhook.pipeline.readings import read
from payhook.verify.provider import Provider
from payhook.verify.verification import VerifiedEvent


class Receipt(NamedTuple):
    event: Event
    """As stored: for a duplicate, the first copy."""
    outcome: Literal["stored", "duplicate", "conflict", "amendment"]
    pending: bool
    detail: str | None = None
    fold_failed: bool = False


class Pipeline:
    def __init__(self, store: Store, queue: Queue) -> None:
        self._store = store
        self._queue = queue

    def accept(
        self, provider: Provider, request: Request, events: list[VerifiedEvent], deadline: Deadline
    ) -> list[Receipt]:
        """Raises Refused unless every event is in the table. After that, nothing can fail it."""
        try:
            committed = each(
                partial(self._commit, provider, deadline), events, CALLS_PER_CONNECTION
            )
            receipts = [receipt for some in committed for receipt in some]
            batch = events[0].event.batch
            # Its bytes would bring back an erased item. Each other item is in its own event.
            erased = any(receipt.event.erased for receipt in receipts)
            if batch and not erased and any(receipt.event.batch == batch for receipt in receipts):
                deadline.insist(lambda: self._store.add_batch(events[0], request.body))
        except AwsFailure as failure:
            raise Refused(Reason.STORE_UNAVAILABLE, str(failure)) from None

        # One request may hold an event twice.
        pending = {receipt.event.id: receipt.event for receipt in receipts if receipt.pending}
        delivered = deliver_all(list(pending.values()), self._queue, self._store, deadline)
        by_id = {delivery.event.id: delivery for delivery in delivered}
        return [_after(receipt, by_id.get(receipt.event.id)) for receipt in receipts]

    def _commit(
        self, provider: Provider, deadline: Deadline, verified: VerifiedEvent
    ) -> list[Receipt]:
        """One receipt, and a second for an amendment."""
        # Before the put, and for duplicates too: each retry carries a fresh signature.
        if signature := verified.single_use:
            deadline.insist(lambda: self._store.bind(signature, verified.bound_to))
        stored = deadline.insist(lambda: self._store.add(verified))
        if stored is None:
            return [Receipt(verified.event, "stored", pending=True)]
        # If it is still pending it gets sent: it may be our own put, whose answer was lost.
        duplicate = Receipt(stored.event, "duplicate", stored.pending)
        if stored.event.pulled or verified.event.pulled:  # A list has its own version and envelope.
            return [duplicate]
        if amended := deadline.insist(lambda: self._amend(provider, stored.event, verified.event)):
            return [duplicate, amended]
        if stored.event.erased:  # A conflict would bring back what was erased.
            return [duplicate]
        if repeats.is_other_form(provider, stored.event, verified.event):
            return [duplicate]
        digest, detail = conflict_digest(stored.event, verified.event, provider.volatile), None
        if provider.recaptures and self._may_be_recapture(
            provider, stored.event, verified.event, deadline
        ):
            digest = conflict_digest(stored.event, verified.event, volatile=())
            detail = "a capture that had failed came again"
        if digest is None:
            return [duplicate]
        if not deadline.insist(lambda: self._store.add_conflict(verified, digest)):
            detail = "not kept: the event has its limit of conflicts"
        return [Receipt(stored.event, "conflict", stored.pending, detail)]

    def _amend(self, provider: Provider, stored: Event, arrived: Event) -> Receipt | None:
        for _ in range(2):  # Again if other news has taken its id at the same moment.
            news = repeats.amendment(provider, stored, arrived, self._store)
            if news is None:
                return None
            put, earlier = self._store.add_amendment(news)
            if earlier is None:
                return Receipt(put, "amendment", pending=True)
            if put.is_last_amendment or not repeats.is_news(provider, arrived, earlier.event):
                break
        return earlier and Receipt(earlier.event, "duplicate", earlier.pending)

    def _may_be_recapture(
        self, provider: Provider, first: Event, again: Event, deadline: Deadline
    ) -> bool:
        """Whether it is no exact copy, and tells of a capture that its payment holds as failed."""
        reading = read(provider, first) if conflict_digest(first, again, volatile=()) else None
        if not reading or not (captured := reading.captures("done")):
            return False
        its_id = payment_id(provider.name, reading.about.provider_id)
        stored = deadline.insist(lambda: self._store.payments.get(its_id))
        return stored is not None and any(
            captured & r.captures("failed") for r in stored.readings()
        )


def _after(receipt: Receipt, delivery: Delivery | None) -> Receipt:
    if delivery is None:
        return receipt
    detail = next(iter(delivery.faults), None) or delivery.problem or receipt.detail
    return receipt._replace(
        pending=not delivery.cleared, detail=detail, fold_failed=bool(delivery.faults)
    )
