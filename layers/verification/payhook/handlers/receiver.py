"""A provider's function: from API Gateway's event to the answer and its log line."""

from collections import Counter
from functools import partial

from payhook.aws.deadline import Deadline
from payhook.aws.rejected import Capture
from payhook.aws.secrets import SecretCache
from payhook.errors import Reason, Refused, describe_failure
from payhook.handlers import gateway
from payhook.handlers.checks import Checks, probing
from payhook.handlers.function import Context, Function, Runtime
from payhook.model.event import UNRECOGNIZED
from payhook.pipeline import Pipeline, Receipt
from payhook.verify.keys import Keyring
from payhook.verify.provider import Challenge, Handshake, Provider
from payhook.verify.verification import VerifiedEvent, verify

# API Gateway gives up after this long, so an older time is from a saved or hand-made event.
_GATEWAY_TIMEOUT_SECONDS = 30
_OUTCOME_METRICS = {
    "stored": "Stored",
    "duplicate": "Duplicates",
    "conflict": "Conflicts",
    "amendment": "Stored",
}


def webhook_handler(provider: Provider) -> Function:
    return Function(provider.name, partial(Receiver, provider))


class Receiver:
    def __init__(self, provider: Provider, runtime: Runtime) -> None:
        self._provider = provider
        self._runtime = runtime
        secret_id = runtime.environ["SECRET_PREFIX"] + provider.name
        self._secrets = SecretCache(runtime.clients("secretsmanager"), secret_id, provider)
        if runtime.in_lambda:
            self._secrets.read_meanwhile(runtime.clock)
        self._pipeline = Pipeline(runtime.store, runtime.queue)
        self._capture = Capture(runtime.dynamodb, runtime.environ["REJECTED_TABLE"], provider.name)
        self._checks = Checks(runtime)

    def __call__(self, event: object, context: Context | None) -> dict[str, object]:
        arrival = gateway.read(event)
        if self._checks.admits(self._provider.name, arrival, context):
            status, fields = self.check(arrival, context)
            return self._checks.answer(arrival, status, fields)
        return self.receive(arrival, context)

    def receive(self, arrival: gateway.Arrival, context: Context | None) -> dict[str, object]:
        now, request = self._runtime.clock(), arrival.request
        # The provider's clock has been running since the gateway took the request.
        waited = now - (arrival.time or now)
        started = now - waited if 0 < waited < _GATEWAY_TIMEOUT_SECONDS else now
        deadline = self._runtime.deadline(started, context)

        refusal = arrival.refusal
        receipts: list[Receipt] = []
        if refusal is None:
            try:
                challenge = self._provider.challenge
                if challenge and request.headers.get(challenge.header):
                    return self._respond(challenge, arrival, now, deadline)
                handshake = self._provider.handshake
                if handshake and not request.body and f"{handshake.parameter}=" in request.query:
                    return self._shake_hands(handshake, arrival, now, deadline)
                events = self._verify(arrival, now, deadline)
                receipts = self._pipeline.accept(self._provider, request, events, deadline)
            except Refused as error:
                refusal = error
            except Exception as error:  # A bug of ours: have the provider try again.
                refusal = Refused(Reason.INTERNAL_ERROR, describe_failure(error))

        status = refusal.reason.status if refusal else 200
        fields, metrics = _refused(refusal) if refusal else _accepted(receipts)
        fields["kept"] = self._capture.keep(request, refusal, now, deadline) if refusal else None
        self._log(arrival, status, fields, metrics)
        return {"statusCode": status, "body": "" if refusal else self._provider.answer}

    def check(
        self, arrival: gateway.Arrival, context: Context | None
    ) -> tuple[int, dict[str, object]]:
        """The status and log fields of a request that had a ticket."""
        now = self._runtime.clock()
        deadline = self._runtime.deadline(now, context)
        try:
            events = self._verify(arrival, now, deadline, is_check=True)
            receipts = self._pipeline.accept(self._provider, arrival.request, events, deadline)
            status, fields = 200, _accepted(receipts)[0]
        except Refused as refusal:
            status, fields = refusal.reason.status, _refused(refusal)[0]
        except Exception as error:
            status, fields = (
                503,
                _refused(Refused(Reason.INTERNAL_ERROR, describe_failure(error)))[0],
            )
        return status, fields | {"secret_problem": self._secrets.problem}

    def _respond(
        self, challenge: Challenge, arrival: gateway.Arrival, now: float, deadline: Deadline
    ) -> dict[str, object]:
        """204, since 200 to a POST always means stored."""
        keyring = self._newest_keyring(arrival, now, deadline)
        headers = challenge.respond(arrival.request.header(challenge.header), keyring)
        self._log(arrival, 204, {"outcome": "challenge", "reason": "answered"}, Counter())
        return {"statusCode": 204, "headers": headers, "body": ""}

    def _shake_hands(
        self, handshake: Handshake, arrival: gateway.Arrival, now: float, deadline: Deadline
    ) -> dict[str, object]:
        keyring = self._newest_keyring(arrival, now, deadline)
        body = handshake.respond(arrival.request.query, keyring)
        self._log(arrival, 200, {"outcome": "challenge", "reason": "answered"}, Counter())
        return {"statusCode": 200, "headers": {"content-type": "text/plain"}, "body": body}

    def _newest_keyring(self, arrival: gateway.Arrival, now: float, deadline: Deadline) -> Keyring:
        """A challenge tends to follow a new key."""
        keyring, fresh = self._secrets.get(deadline)
        if not fresh:
            keyring = self._secrets.newer_than(keyring, deadline) or keyring
        keyring.check_source(arrival.request.source_ip)
        return keyring.valid_at(now)

    def _log(
        self,
        arrival: gateway.Arrival,
        status: int,
        fields: dict[str, object],
        metrics: Counter[str],
    ) -> None:
        fields = fields | {
            "status": status,
            "secret_problem": self._secrets.problem,
            "source_ip": arrival.request.source_ip,
            "request_id": arrival.request_id,
        }
        self._runtime.telemetry.emit("callback", fields, metrics, ok=status < 300)

    def _verify(
        self, arrival: gateway.Arrival, now: float, deadline: Deadline, *, is_check: bool = False
    ) -> list[VerifiedEvent]:
        provider = probing(self._provider) if is_check else self._provider

        def under(keyring: Keyring) -> list[VerifiedEvent]:
            keyring = keyring._replace(own_urls=self._own_urls(arrival.api_id))
            if is_check:  # An operator is at none of the provider's addresses.
                keyring = keyring._replace(allowed_ips=())
            return verify(provider, arrival.request, keyring, now)

        keyring, fresh = self._secrets.get(deadline)
        try:
            return under(keyring)
        except Refused as refusal:
            if fresh or not refusal.reason.depends_on_secret:
                raise
            newer = self._secrets.newer_than(keyring, deadline)
            if newer is None:
                raise
        return under(newer)

    def _own_urls(self, api_id: str | None) -> tuple[str, ...]:
        """The template gives these variables only to a function whose provider signs the URL."""
        environ = self._runtime.environ
        suffix = environ.get("GATEWAY_DOMAIN")
        hosts = (environ.get("DOMAIN_NAME"), api_id and suffix and f"{api_id}.{suffix}")
        return tuple(f"https://{host}/webhooks/{self._provider.name}" for host in hosts if host)


def _accepted(receipts: list[Receipt]) -> tuple[dict[str, object], Counter[str]]:
    metrics = Counter(_OUTCOME_METRICS[receipt.outcome] for receipt in receipts)
    for receipt in receipts:
        if receipt.pending:
            metrics["LeftForSweeper"] += 1
        if receipt.fold_failed:
            metrics["FoldFailures"] += 1
        if receipt.outcome == "stored" and receipt.event.summary.kind == UNRECOGNIZED:
            metrics["Unrecognized"] += 1
    # A batch is reported by the item that an operator would most want to hear of.
    chief = max(
        receipts,
        key=lambda r: (r.fold_failed, r.outcome == "conflict", r.pending, r.outcome != "duplicate"),
    )
    sent_now = "queued" if chief.outcome in ("stored", "amendment") else "already_stored"
    fields: dict[str, object] = {
        "outcome": chief.outcome,
        "reason": "left_for_sweeper" if chief.pending else sent_now,
        "detail": chief.detail,
        "event_id": chief.event.id,
        "event_ids": [receipt.event.id for receipt in receipts] if len(receipts) > 1 else None,
        "type": chief.event.type,
        "key": chief.event.verification.key,
    }
    return fields, metrics


def _refused(refusal: Refused) -> tuple[dict[str, object], Counter[str]]:
    reason = refusal.reason
    if reason.status == 503:
        metric = "Unavailable"
    elif reason is Reason.BODY_TOO_LARGE:
        metric = "Oversize"
    elif reason is Reason.UNSIGNED_CALLBACK:  # Routine, so it must not ring the alarm.
        metric = "Unsigned"
    else:
        metric = "Rejected"
    outcome = "unavailable" if reason.status == 503 else "rejected"
    return {"outcome": outcome, "reason": reason, "detail": refusal.detail}, Counter([metric])
