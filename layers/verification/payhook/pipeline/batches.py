"""The delivery of one request's events: the same steps as for one, taken side by side."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from payhook.aws.deadline import Deadline
from payhook.aws.parallel import CALLS_PER_CONNECTION, each
from payhook.aws.queue import MAX_BATCH_ENTRIES, Queue
from payhook.aws.store import Store
from payhook.errors import OutOfTime, describe_failure
from payhook.model.event import Event
from payhook.pipeline.deliver import Prepared, deliver, finish, prepare


@dataclass
class Delivery:
    event: Event
    cleared: bool = False
    problem: str | None = None
    """Why it is left for the sweeper."""
    faults: list[str] = field(default_factory=list)
    """Bugs in making its payment."""


def deliver_all(
    events: Sequence[Event], queue: Queue, store: Store, deadline: Deadline
) -> list[Delivery]:
    """Never raises: the events are committed, so the answer is 200 whatever happens here."""
    deliveries = [Delivery(event) for event in events]
    _Batch(queue, store, deadline).run(deliveries)
    return deliveries


class _Batch:
    def __init__(self, queue: Queue, store: Store, deadline: Deadline) -> None:
        self._queue, self._store, self._deadline = queue, store, deadline
        self._prepared: dict[str, Prepared] = {}

    def run(self, deliveries: list[Delivery]) -> None:
        if len(deliveries) == 1:
            self._in_turn(self._alone, deliveries)
            return
        objects: dict[str, list[Delivery]] = {}
        for delivery in deliveries:
            objects.setdefault(delivery.event.group, []).append(delivery)
        each(partial(self._in_turn, self._prepare), list(objects.values()), CALLS_PER_CONNECTION)
        each(self._send, _lanes(map(_unhindered, objects.values())))
        each(
            lambda one: self._in_turn(self._finish, [one]),
            _unhindered(deliveries),
            CALLS_PER_CONNECTION,
        )

    def _alone(self, one: Delivery) -> None:
        one.cleared = deliver(
            one.event, self._queue, self._store, self._deadline, one.faults.append
        )

    def _prepare(self, one: Delivery) -> None:
        self._prepared[one.event.id] = prepare(
            one.event, self._store, one.faults.append, self._deadline
        )

    def _finish(self, one: Delivery) -> None:
        one.cleared = finish(self._prepared[one.event.id], self._store, self._deadline, self._queue)

    def _send(self, lane: list[Delivery]) -> None:
        while lane:
            problems: Sequence[str | None]
            try:
                self._check_time()
                problems = self._queue.send_some(
                    [self._prepared[d.event.id].outgoing for d in lane]
                )
            except Exception as error:
                problems = [describe_failure(error)] * len(lane)
            for delivery, problem in zip(lane, problems, strict=False):
                delivery.problem = problem
            lane = lane[len(problems) :]

    def _in_turn(self, step: Callable[[Delivery], None], deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            try:
                self._check_time()
                step(delivery)
            except Exception as error:
                delivery.problem = describe_failure(error)

    def _check_time(self) -> None:
        if not self._deadline.allows_call():
            raise OutOfTime


def _unhindered(deliveries: Iterable[Delivery]) -> list[Delivery]:
    return [delivery for delivery in deliveries if delivery.problem is None]


def _lanes(objects: Iterable[list[Delivery]]) -> list[list[Delivery]]:
    """Lanes are sent side by side, so each object's events stay in one, and keep their order."""
    lanes: list[list[Delivery]] = []
    for deliveries in filter(None, objects):
        if not lanes or len(lanes[-1]) + len(deliveries) > MAX_BATCH_ENTRIES:
            lanes.append([])
        lanes[-1] += deliveries
    return lanes
