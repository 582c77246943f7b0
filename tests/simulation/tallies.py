"""The parts of the long simulation, each of which can run in a process of its own."""

from collections import Counter
from unittest import mock

from payhook.aws import items, payment_items
from tests.simulation.schedules import enumerate_faults, random_schedule

FAILED = "runs that failed a check"


def of_seeds(seeds):
    totals = Counter()
    for seed in seeds:
        world = random_schedule(seed)
        if failed := world.run():
            print(f"seed {seed}: {', '.join(sorted(failed))}", flush=True)
        totals.update(
            {
                "schedules": 1,
                "requests": world.attempts,
                "AWS calls": world.calls,
                "faults injected": len(world.faults),
                "events answered 200": len(world.answered),
                "decisions": len(world.decided),
                "ids repeated": len(world.repeated()),
                FAILED: int(bool(failed)),
            }
        )
    return totals


# More shards would only add empty queries, each with the same faults.
@mock.patch.object(items, "PENDING_SHARDS", 1)
@mock.patch.object(payment_items, "LIST_SHARDS", 1)
def of_plans(provider, sample):
    totals = Counter()
    for plan, world, failed in enumerate_faults(provider, sample):
        if wrong := bool(failed or world.repeated() or not world.answered):
            why = ", ".join(sorted(failed)) or "repeated or unanswered"
            print(f"{provider}, {plan}: {why}", flush=True)
        totals.update({f"plans for {provider}": 1, FAILED: int(wrong)})
    return totals
