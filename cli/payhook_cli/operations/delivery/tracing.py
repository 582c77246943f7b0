"""Whether the app has a payment's present version, as far as anything that is stored can say."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from payhook.aws import items, payment_items
from payhook_cli.operations import payments
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.payments.story import Step
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

# Its messages go in order, so one that holds the others back is among the last few.
_LOOKED_AT = 10


class Trace(NamedTuple):
    result: str
    """`taken`, `not_taken`, `not_queued`, or `unknown`."""
    attempt: dict[str, Any] | None = None
    """The one that delivered this version, or else the last that failed."""
    queued_at: str | None = None
    held_because: str | None = None
    """Why the forwarder tries nothing."""
    waiting: int | None = None
    dead_letters: int | None = None
    """These two count every payment's messages, and are read only where no attempt tells."""


def trace(target: Target, row: payments.Row, steps: Sequence[Step]) -> Trace:
    target.ready_for_threads()
    keys = [items.key(step.event.id) for step in steps if step.event]
    # A message carries the payment as it was when it was queued, and not when its event came.
    found = sorted(indexes.fetch(target, keys), key=_queued_at)
    if row.stored.unannounced or any("pending" in item for item in found):
        return Trace("not_queued")
    told = [step for step in steps if step.noted or step.reading.event_id]
    last = found[-1] if found and not told[-1].noted else None
    payment, ids = row.payment, [item["pk"]["S"] for item in found[-_LOOKED_AT:]]
    versions = range(payment.version, max(row.stored.base, payment.version - _LOOKED_AT), -1)
    announced = [payment._replace(version=n).announcement("").id for n in versions]
    noted = indexes.in_parallel(lambda each: forwarding.last_attempt(target, each), announced + ids)
    attempts = dict(zip(announced + ids, noted, strict=True))
    own, held = attempts[announced[0]], _why_held(target)
    # A rebuild's message leaves no trace until it is tried.
    may_be_newer = row.stored.is_outdated or (held and row.stored.base > payment_items.RISE)
    if own is None and last and not may_be_newer and _carries(target, last, payment.id):
        own = attempts[last["pk"]["S"]]
    failed = [each for each in attempts.values() if each and each["result"] == "waiting"]
    if attempt := own or max(failed, key=lambda each: each["time"], default=None):
        result = "taken" if attempt["result"] == "delivered" else "not_taken"
        return Trace(result, attempt, held_because=held)
    waiting, dead = (sum(target.depth(each)) for each in ("QueueUrl", "DeadLetterQueueUrl"))
    result = "not_taken" if target.forwards and waiting and not may_be_newer else "unknown"
    return Trace(result, None, _queued_at(last) or None if last else None, held, waiting, dead)


def _queued_at(item: dict[str, Any]) -> str:
    return str(item.get("queued_at", {}).get("S", ""))


def _carries(target: Target, item: dict[str, Any], payment_id: str) -> bool:
    """An event that reaches a payment only through a link leaves it to an announcement."""
    stored = target.store().opened(item)
    if stored is None or stored.event.erased:
        return True
    (carried,) = payments.of_events(target, [stored.event])
    return carried is not None and carried.id == payment_id


def _why_held(target: Target) -> str | None:
    health = forwarding.health(target)
    if health is None:
        return None
    return "forwarding is paused" if health["paused"] else health["secret_problem"]
