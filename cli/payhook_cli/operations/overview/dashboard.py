"""A whole stack at a glance, at a cost that does not depend on how much it holds."""

import time
from typing import Any, NamedTuple

from payhook_cli.operations import payments
from payhook_cli.operations.overview import activity, paging, status
from payhook_cli.operations.payments import totals
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.stack.times import DAY

MOST_COUNTED = status.MOST_COUNTED
MOST_SUMMED = 1000
STUCK_AFTER = "1d"
# The length of one bar of the chart, and how many there are.
PERIODS = {"24h": (3600, 24), "7d": (DAY // 4, 28), "30d": (DAY, 30)}


class Glance(NamedTuple):
    status: status.Status
    """Each of its counts stops at MOST_COUNTED."""
    activity: activity.Activity
    totals: totals.Totals
    summed_from: str | None
    """If there were too many payments to add up: when the oldest that was added began."""
    stuck: int
    may_be_more_stuck: bool
    disputed: int = 0
    may_be_more_disputed: bool = False


def read(target: Target, period: str) -> Glance:
    step, parts = PERIODS[period]
    start = (int(time.time()) // step + 1 - parts) * step
    target.ready_for_threads()

    def recent() -> list[Any]:
        names = vault.providers_in_use(target)
        wanted = payments.Filter(names, start)
        return indexes.at_once(
            lambda: paging.of_payments(target, wanted, size=MOST_SUMMED, most=MOST_SUMMED),
            lambda: activity.read(target, names, names, start, step, parts),
        )

    def listed(wanted: payments.Filter) -> paging.Page[payments.Row]:
        return paging.of_payments(target, wanted, size=paging.MOST_PAYMENTS)

    found, (summed, chart), stuck, disputed = indexes.at_once(
        lambda: status.read(target, most=MOST_COUNTED),
        recent,
        lambda: listed(payments.Filter(stuck=DAY)),
        lambda: listed(payments.Filter(disputed=True)),
    )
    return Glance(
        found,
        chart,
        totals.of(row.payment for row in summed.rows),
        summed.next.time if summed.next else None,
        len(stuck.rows),
        stuck.next is not None,
        len(disputed.rows),
        disputed.next is not None,
    )
