"""Taking listed events: those that payhook lacks go the way of a callback."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from payhook.aws.deadline import Deadline
from payhook.aws.parallel import CALLS_PER_CONNECTION, each
from payhook.aws.queue import Queue
from payhook.aws.store import DAY, Store
from payhook.errors import AwsFailure, describe_failure
from payhook.model.clock import format_time
from payhook.model.event import Event
from payhook.model.request import Request
from payhook.payments.facts import Reading
from payhook.payments.payment import MONEY_CAME, payment_id
from payhook.pipeline.accept import Pipeline
from payhook.pipeline.readings import read_all
from payhook.providers.apis import Api, Window
from payhook.web.listing import Batch, Listed

MOST_NAMED = 20
# The provider's clock is not ours, and a page takes a while to store.
_MARGIN_SECONDS = 3600


@dataclass
class Tally:
    """Each listed event is known, new or left out."""

    listed: int = 0
    known: int = 0
    new: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    """By reason: no_payment, outside_period, earlier, past_retention or unreadable."""
    unreadable: list[str] = field(default_factory=list)
    """Why, for the first few."""
    changed: int = 0
    """Payments whose money the new events changed."""
    pending: int = 0
    """New events that are left for the sweeper to send."""
    fold_failures: int = 0

    def counts(self) -> dict[str, object]:
        counts = {"listed": self.listed, "known": self.known, "new": self.new}
        return counts | {"left_out": self.left_out.total(), "left_out_as": dict(self.left_out)}

    def report(self, window: Window, now: float) -> dict[str, object]:
        """Of a pull that is complete."""
        times = {"time": now, "since": window.start, "until": window.end}
        return {name: format_time(time) for name, time in times.items()} | self.counts()


def oldest_kept(api: Api, now: float) -> int:
    return int(now) - api.keeps_days * DAY + 60  # So that it is still kept when it is asked for.


class Intake:
    def __init__(
        self,
        api: Api,
        store: Store,
        queue: Queue,
        deadline: Deadline,
        *,
        began: float,
        retention_days: int,
        dry_run: bool = False,
    ) -> None:
        """What is dated before `began` was credited by something else."""
        self._provider, self._store, self._deadline = api.provider, store, deadline
        self._pipeline = Pipeline(store, queue)
        self._began, self._retention, self._dry_run = began, retention_days * DAY, dry_run
        self.tally = Tally()

    def take(self, batch: Batch, window: Window) -> list[Event]:
        """Returns the new events. If it raises, the batch must be taken again."""
        tally = self.tally
        tally.listed += len(batch.events) + len(batch.unreadable)
        for why in batch.unreadable:
            self._unreadable(why)
        about_money = [
            (listed, readings)
            for listed in sorted(batch.events, key=lambda listed: listed.time)
            if (readings := self._readings(listed, window))
        ]
        known = each(self._is_known, [listed for listed, _ in about_money], CALLS_PER_CONNECTION)
        wanted = []
        for (listed, readings), is_known in zip(about_money, known, strict=True):
            if is_known:
                tally.known += 1
            elif self._may_have_expired(listed):
                tally.left_out["past_retention"] += 1
            elif listed.time < self._began:
                tally.left_out["earlier"] += 1
            else:
                wanted.append((listed, readings))
        if self._dry_run or not wanted:
            new = [listed.verified.event for listed, _ in wanted]
        else:
            new = self._accept(wanted)
        tally.new += len(new)
        tally.known += len(wanted) - len(new)  # Its webhook came just now.
        return new

    def _readings(self, listed: Listed, window: Window) -> list[Reading]:
        if not window.start <= listed.time < window.end:
            self.tally.left_out["outside_period"] += 1
            return []
        try:
            readings = read_all(self._provider, listed.verified.event)
        except Exception as error:
            self._unreadable(f"{listed.verified.event.subject}: {describe_failure(error)}")
            return []
        if not readings:
            self.tally.left_out["no_payment"] += 1
        return readings

    def _unreadable(self, why: str) -> None:
        self.tally.left_out["unreadable"] += 1
        if len(self.tally.unreadable) < MOST_NAMED:
            self.tally.unreadable.append(why)

    def _is_known(self, listed: Listed) -> bool:
        return self._deadline.insist(lambda: self._store.get(listed.verified.event.id)) is not None

    def _may_have_expired(self, listed: Listed) -> bool:
        age = self._deadline.clock() - listed.time
        return bool(self._retention) and age > self._retention - _MARGIN_SECONDS

    def _accept(self, wanted: list[tuple[Listed, list[Reading]]]) -> list[Event]:
        ids = sorted({i for _, readings in wanted for i in self._payment_ids(readings)})
        before = each(self._money, ids, CALLS_PER_CONNECTION)
        events = [listed.verified for listed, _ in wanted]
        receipts = self._pipeline.accept(self._provider, Request(b""), events, self._deadline)
        # One that is pulled and no longer new is our own put, whose answer was lost.
        new = [receipt for receipt in receipts if receipt.event.pulled]
        pending = sum(receipt.pending for receipt in new)
        self.tally.pending += pending
        self.tally.fold_failures += sum(receipt.fold_failed for receipt in new)
        changed = len(ids) if new else 0  # Unless it can be seen that they are as they were.
        with contextlib.suppress(AwsFailure):
            if new and not pending:
                after = each(self._money, ids, CALLS_PER_CONNECTION)
                changed = sum(old != now for old, now in zip(before, after, strict=True))
        self.tally.changed += changed
        return [receipt.event for receipt in new]

    def _payment_ids(self, readings: list[Reading]) -> Iterable[str]:
        name = self._provider.name
        for about in (reading.about for reading in readings if reading.about.names != "link"):
            yield payment_id(name, about.provider_id)
            if about.names == "either":
                leads_to = self._store.links.get(name, about.provider_id).leads_to
                yield from (payment_id(name, provider_id) for provider_id in leads_to)

    def _money(self, its_id: str) -> object:
        """The state stands in for amounts, which some providers' events never have."""
        stored = self._deadline.insist(lambda: self._store.payments.get(its_id))
        try:
            payment = stored.fold() if stored else None
        except Exception:  # Its delivery reports that.
            return object()
        if payment is None:
            return None
        amounts = [Decimal(a or 0) for a in (payment.paid, payment.returned, payment.disputed)]
        return (payment.state, amounts) if payment.state in MONEY_CAME or any(amounts) else None
