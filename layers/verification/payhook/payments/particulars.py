"""Who paid, under which subscription, and when. None of it bears on the amounts."""

from collections.abc import Sequence
from typing import Literal

from payhook.model.clock import format_time
from payhook.payments.facts import Reading

_PAYS = ("status", "capture", "paid_total")
_GIVES_BACK = ("refund", "refunded_total", "dispute", "recovery")


def latest(readings: Sequence[Reading], name: Literal["customer", "subscription"]) -> str | None:
    """The provider's latest word, and the payment's own before what came by a link."""
    said = [
        (each.about.names != "link", each.about.time, value)
        for each in readings
        if (value := getattr(each.about, name))
    ]
    return str(max(said)[-1]) if said else None


def paid_at(readings: Sequence[Reading]) -> str | None:
    times = [each.about.paid_at or _time_of_paying(each) for each in readings]
    first = min(filter(None, times), default=None)
    return None if first is None else format_time(first / 1_000_000)


def _time_of_paying(reading: Reading) -> int:
    """A callback about a refund often repeats what was paid, but its time is the refund's."""
    pays = any(f.kind in _PAYS and f.state in ("done", "partial") for f in reading.facts)
    gives_back = any(f.kind in _GIVES_BACK and f.amount != "0" for f in reading.facts)
    return reading.about.time if pays and not gives_back else 0
