"""The function that consumes the queue, and calls the user's endpoint with each message."""

from typing import Any

from payhook.aws.attempts import Attempts
from payhook.aws.deadline import Deadline
from payhook.aws.holds import Holds
from payhook.aws.inbox import Inbox, Received
from payhook.aws.secrets import SecretCache
from payhook.errors import describe_failure
from payhook.handlers.function import Context, Function, Runtime
from payhook.pipeline.forward import Forwarding, Outcome
from payhook.web.endpoint import TIMEOUT_SECONDS, Endpoint
from payhook.web.signed import FORWARD


def forwarder_handler() -> Function:
    return Function("forwarder", Forwarder)


class Forwarder:
    """The template has Lambda send one message at a time. A larger batch is kept in order too."""

    def __init__(self, runtime: Runtime) -> None:
        environ, self._runtime = runtime.environ, runtime
        secret_id = environ["SECRET_PREFIX"] + FORWARD.name
        self._forwarding = Forwarding(
            Endpoint(environ["FORWARD_URL"]),
            SecretCache(runtime.clients("secretsmanager"), secret_id, FORWARD),
            Inbox(runtime.clients("sqs"), environ["QUEUE_URL"], environ["DEAD_LETTER_QUEUE_URL"]),
            Attempts(runtime.dynamodb, environ["TABLE_NAME"], int(environ["RETENTION_DAYS"])),
            Holds(runtime.dynamodb, environ["REJECTED_TABLE"]),
        )

    def __call__(self, event: Any, context: Context | None) -> dict[str, object]:
        deadline = self._runtime.deadline(self._runtime.clock(), context)
        left: list[Received] = []
        for number, message in enumerate(map(_received, event["Records"])):
            is_behind = any(message.group == other.group for other in left)
            is_late = number > 0 and deadline.clock() + TIMEOUT_SECONDS > deadline.at
            if is_behind or is_late or not self._forward(message, deadline):
                left.append(message)
        # To raise would also have Lambda poll less, and so slow every other object down.
        return {"batchItemFailures": [{"itemIdentifier": message.id} for message in left]}

    def _forward(self, message: Received, deadline: Deadline) -> bool:
        try:
            outcome = self._forwarding.forward(message, deadline)
        except Exception as error:
            outcome = Outcome("held", describe_failure(error))
        is_well = outcome.result in ("delivered", "paused", "dropped")
        waited = max(0, int(deadline.clock() - message.sent_at))
        metrics = {} if is_well else {"ForwardWaitingSeconds": waited}
        self._runtime.telemetry.emit("forward", outcome._asdict(), metrics, ok=is_well)
        return outcome.leaves_the_queue


def _received(record: dict[str, Any]) -> Received:
    system, own = record["attributes"], record.get("messageAttributes") or {}
    return Received(
        record["messageId"],
        record["receiptHandle"],
        record["body"],
        system["MessageGroupId"],
        int(system["ApproximateReceiveCount"]),
        int(system["SentTimestamp"]) / 1000,
        {name: value["stringValue"] for name, value in own.items() if value.get("stringValue")},
    )
