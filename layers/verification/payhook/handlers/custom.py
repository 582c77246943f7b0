"""The function of all custom senders: it finds the one that the path names, and is its receiver."""

import threading
from collections import Counter

from payhook.aws import call, senders
from payhook.errors import AwsFailure, Reason
from payhook.handlers import gateway
from payhook.handlers.checks import Checks
from payhook.handlers.function import Context, Function, Runtime
from payhook.handlers.receiver import Receiver
from payhook.model.allowance import Allowance
from payhook.providers import custom

# Anyone can make up a name, so looking for one draws on a small allowance.
LOOKUP_BURST = 3
SECONDS_PER_LOOKUP = 5


def custom_handler() -> Function:
    return Function("custom", Senders)


class Senders:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._dynamodb, self._secrets = runtime.dynamodb, runtime.clients("secretsmanager")
        self._table = runtime.environ["TABLE_NAME"]
        self._receivers: dict[str, Receiver] = {}
        self._listed: set[str] = set()
        self._allowance = Allowance(LOOKUP_BURST, SECONDS_PER_LOOKUP)
        self._failure: AwsFailure | None = None
        self._lock = threading.Lock()
        self._checks = Checks(runtime)

    def __call__(self, event: object, context: Context | None) -> dict[str, object]:
        parameters = event.get("pathParameters") if isinstance(event, dict) else None
        given = parameters.get("name") if isinstance(parameters, dict) else None
        if not (isinstance(given, str) and custom.NAME.fullmatch(given)):
            return self._refuse(gateway.read(event), None)
        name = custom.PREFIX + given
        now, arrival = self._runtime.clock(), gateway.read(event)
        is_check = self._checks.admits(name, arrival, context)
        with self._lock:
            if name not in self._listed and (is_check or self._allowance.draw(now)):
                self._runtime.deadline(now, context)
                self._look_for(name)
            if name in self._listed and name not in self._receivers:
                self._receivers[name] = Receiver(custom.sender(name), self._runtime)
            receiver, failure = self._receivers.get(name), self._failure
        if is_check:
            status, fields = receiver.check(arrival, context) if receiver else _no_sender(failure)
            return self._checks.answer(arrival, status, fields)
        return receiver.receive(arrival, context) if receiver else self._refuse(arrival, failure)

    def _look_for(self, name: str) -> None:
        """Each look reads the whole list, so that strangers cannot crowd out a sender on it."""
        self._failure = None
        try:
            self._listed.update(senders.names(self._dynamodb, self._table))
            if name not in self._listed:  # Its secret may have been made without `secret set`.
                secret_id = self._runtime.environ["SECRET_PREFIX"] + name
                call(self._secrets, "get_secret_value", SecretId=secret_id)
                senders.add(self._dynamodb, self._table, name)
                self._listed.add(name)
        except AwsFailure as failure:
            if failure.code != "ResourceNotFoundException":
                self._failure = failure

    def _refuse(self, arrival: gateway.Arrival, failure: AwsFailure | None) -> dict[str, object]:
        """Nothing is kept: there would be an allowance for every name that a stranger tried."""
        status, fields = _no_sender(failure)
        fields |= {
            "status": status,
            "source_ip": arrival.request.source_ip,
            "request_id": arrival.request_id,
        }
        metrics = Counter(["Unavailable"] if failure else [])
        self._runtime.telemetry.emit("callback", fields, metrics, ok=False)
        return {"statusCode": status, "body": ""}


def _no_sender(failure: AwsFailure | None) -> tuple[int, dict[str, object]]:
    if failure is None:
        return 404, {"outcome": "rejected", "reason": "unknown_sender"}
    reason = Reason.STORE_UNAVAILABLE
    return reason.status, {"outcome": "unavailable", "reason": reason, "detail": str(failure)}
