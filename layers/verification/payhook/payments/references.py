"""Whose money a payment is, where its callbacks name more than one reference."""

from collections.abc import Sequence

from payhook.payments.facts import Reading


def standing(readings: Sequence[Reading]) -> set[str]:
    """More than one is a doubt.

    Within the highest rank the latest signed word holds, since a merchant can edit an order number.
    Where no time decides, an event that tells of money paid outweighs a failed attempt.
    """
    named = [each for each in readings if each.about.reference]
    highest = max((each.about.reference_rank for each in named), default=0)
    named = [each for each in named if each.about.reference_rank == highest]
    latest = max(map(_signed_time, named), default=0)
    named = [each for each in named if _signed_time(each) in (0, latest)]
    paying = [each for each in named if _tells_of_money_paid(each)]
    return {each.about.reference for each in paying or named if each.about.reference}


def _signed_time(reading: Reading) -> int:
    return 0 if reading.about.time_unsigned else reading.about.time


def _tells_of_money_paid(reading: Reading) -> bool:
    return any(f.state == "done" and f.kind in ("status", "capture") for f in reading.facts)
