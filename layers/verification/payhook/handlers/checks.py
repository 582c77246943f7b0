"""A function's side of `payhook check`.

A request that has a ticket is verified and stored like any other. But it is not kept if it is
refused, it feeds no alarm, and its answer tells the command what happened.
"""

import contextlib
import json
import math
from collections.abc import Mapping, Sequence

from payhook.aws import tickets
from payhook.errors import AwsFailure
from payhook.handlers.function import Context, Runtime
from payhook.handlers.gateway import Arrival
from payhook.model import probe
from payhook.model.allowance import Allowance
from payhook.model.request import Request
from payhook.verify.keys import Keyring
from payhook.verify.provider import Change, Proof, Provider

# Anyone can send the header, and looking for its ticket is billed as a write.
MISS_BURST = 3
SECONDS_PER_MISS = 5
# The gateway's own 404s and 5xx ring alarms, so this stands in for them.
_QUIET_FAILURE = 424


class Checks:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._tickets = tickets.Tickets(runtime.dynamodb, runtime.environ["REJECTED_TABLE"])
        self._misses = Allowance(MISS_BURST, SECONDS_PER_MISS)
        self._deaf_until = -math.inf

    def admits(self, route: str, arrival: Arrival, context: Context | None) -> bool:
        """False leaves it an ordinary request, with all that follows from that."""
        if tickets.HEADER not in arrival.request.headers or arrival.refusal:
            return False
        now = self._runtime.clock()
        if now < self._deaf_until:
            return False
        self._runtime.deadline(now, context)
        with contextlib.suppress(AwsFailure):
            if self._tickets.take(route, arrival.request):
                return True
        if not self._misses.draw(now):
            self._deaf_until = now + SECONDS_PER_MISS
        return False

    def answer(
        self, arrival: Arrival, status: int, fields: Mapping[str, object]
    ) -> dict[str, object]:
        # Not named `status`, by which a line counts as a sign of life from the provider.
        report = {**fields, "answer": status, "failed_calls": self._try_role()}
        source = {"source_ip": arrival.request.source_ip, "request_id": arrival.request_id}
        self._runtime.telemetry.emit("check", report | source | {"outcome": "check"}, {}, ok=True)
        return {
            "statusCode": _QUIET_FAILURE if status == 404 or status >= 500 else status,
            "headers": {"content-type": "application/json"},
            "body": json.dumps({probe.KIND: report}),
        }

    def _try_role(self) -> list[dict[str, str]]:
        """Also the calls that only a rare callback needs, or one that the command cannot sign."""
        trials = [
            (tickets.try_reading, "TABLE_NAME"),
            (tickets.try_putting, "TABLE_NAME"),
            (tickets.try_updating, "TABLE_NAME"),
            (tickets.try_putting, "REJECTED_TABLE"),
        ]
        failed = []
        for trial, variable in trials:
            table = self._runtime.environ[variable]
            try:
                trial(self._runtime.dynamodb, table)
            except AwsFailure as failure:
                failed.append({"failure": str(failure), "table": table})
        return failed


def probing(provider: Provider) -> Provider:
    """It verifies as the provider does, and reads each body as a probe."""

    def authenticate(request: Request, keyring: Keyring, now: float) -> Sequence[Proof]:
        change = Change(None, None, probe.SUMMARY)
        return [p._replace(change=change) for p in provider.authenticate(request, keyring, now)]

    return provider._replace(authenticate=authenticate)
