"""Proving a stack's routes, by sending each a forgery and a probe."""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from payhook import providers
from payhook.aws import tickets
from payhook.aws.parallel import each
from payhook.aws.secrets import SECONDS_PER_REFRESH
from payhook.errors import BadSecret, Reason, Refused
from payhook.model import probe
from payhook.model.request import Request
from payhook.providers import custom
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.trying import sending
from payhook_cli.operations.trying.probes import Probes
from payhook_cli.problems import Failure

_ALL_SENDERS = "custom"
_NO_SENDER = custom.PREFIX + "payhook-check"
# A new account may run only ten functions at once, and real callbacks need some of them.
_ROUTES_PER_WORKER = 8
_CLOCK_ERROR_SECONDS = 900  # AWS takes no call from a clock that is further out.
_UPDATE = "update the project to this release, and run: sam build && sam deploy"
_LOGS = "run this again; if it stays, see the log group in the stack's output LogGroup"
_SERVICES = {"secret": "secretsmanager", "message": "sqs", "item": "dynamodb"}

Report = dict[str, Any]


class Result(NamedTuple):
    route: str
    url: str
    ok: bool = False
    forgery: str | None = None
    """`refused` or `accepted`. None if the check did not get so far."""
    probe: str | None = None
    """`queued`, `failed`, or why none was sent: `no_signing_key`, `no_sender` or `not_asked`."""
    event_id: str | None = None
    cause: str | None = None
    remedy: str | None = None


class _Fault(Exception):
    def __init__(self, cause: str, remedy: str, *, may_pass: bool = False) -> None:
        """`may_pass` is for what a new secret or a cold start can cause for a moment."""
        self.cause, self.remedy, self.may_pass = cause, remedy, may_pass


def check(target: Target, names: Sequence[str] = (), *, with_probes: bool = True) -> list[Result]:
    """These routes, or all."""
    urls = {name: target.url(name) for name in names} or target.urls
    if not names and target.is_on(_ALL_SENDERS) and not any(map(custom.is_sender, urls)):
        urls[_NO_SENDER] = target.url(_NO_SENDER)
    routes = [_Route(target.ready_for_threads(), *route, with_probes) for route in urls.items()]
    return each(_Route.check, routes, _ROUTES_PER_WORKER)


class _Route:
    def __init__(self, target: Target, name: str, url: str, with_probe: bool) -> None:
        self._target, self._name, self._url, self._with_probe = target, name, url, with_probe
        table = target.outputs["RejectedTableName"]
        self._tickets = tickets.Tickets(target.client("dynamodb"), table)
        self._result = Result(_ALL_SENDERS if name == _NO_SENDER else name, url)
        self._probe: Request | None = None

    def check(self) -> Result:
        try:
            try:
                self._prove()
            except _Fault as fault:
                if not fault.may_pass:
                    raise
                time.sleep(SECONDS_PER_REFRESH)  # By then the function may read its secret again.
                self._prove()
        except _Fault as fault:
            return self._result._replace(cause=fault.cause, remedy=fault.remedy)
        return self._result._replace(ok=True)

    def _prove(self) -> None:
        if self._name == _NO_SENDER:
            self._refuse(Request(b"{}"), "unknown_sender")
            self._note(probe="no_sender")
            return
        probes = Probes(self._name, self._secret(), self._url)
        self._refuse(probes.forged(), Reason.SIGNATURE_MISMATCH)
        if not (probes.can_sign and self._with_probe):
            self._note(probe="not_asked" if probes.can_sign else "no_signing_key")
            return
        self._note(probe="failed")
        self._probe = self._probe or probes.genuine()  # A second try is a repeat, not an event.
        self._queue(self._probe)
        self._note(probe="queued")

    def _note(self, **fields: Any) -> None:
        self._result = self._result._replace(**fields)

    def _secret(self) -> dict[str, Any]:
        remedy = f"run: payhook secret set {self._name}"
        try:
            document = vault.read(self._target, self._name)
            if document is None:
                switch = f"Enable{self._name.partition('/')[0].capitalize()}=false"
                unused = "" if custom.is_sender(self._name) else f"; or deploy with {switch}"
                raise _Fault("no secret is set, so every callback gets 503", remedy + unused)
            keyring = providers.load(self._name).keyring(document).valid_at(time.time())
        except BadSecret as error:
            raise _Fault(f"its secret cannot be used: {error}", remedy) from None
        except Refused as refusal:
            raise _Fault(f"its secret cannot be used: {refusal.detail}", remedy) from None
        if custom.is_sender(self._name) and keyring.description is None:
            raise _Fault("its secret has no scheme", remedy)
        return document

    def _refuse(self, forgery: Request, expected: str) -> None:
        report = self._send(forgery)
        if report["answer"] == 200:
            raise self._accepted_forgery()
        if report["answer"] < 500:
            self._note(forgery="refused")
        _judge_role(report)
        if report["reason"] != expected:
            raise _refusal("forgery", report)

    def _accepted_forgery(self) -> _Fault:
        self._note(forgery="accepted")
        return _Fault(
            "a forgery was accepted",
            f"stop your consumer, see that this URL leads to this stack, then {_UPDATE}",
        )

    def _queue(self, request: Request) -> None:
        report = self._send(request)
        _judge_role(report)
        if report["answer"] != 200:
            raise _refusal("probe", report)
        self._note(event_id=report["event_id"])
        stored = self._target.store().get(report["event_id"])
        if stored is None:
            raise _Fault("the probe was answered 200, but is not in the stack's table", _UPDATE)
        if stored.pending:
            cause = f"the probe was stored, but not queued ({report['detail'] or 'no time left'})"
            raise _Fault(cause, _LOGS, may_pass=True)

    def _send(self, request: Request) -> Report:
        began = time.time()
        ticketed = self._tickets.issue(self._name, request, began)
        try:
            response = sending.post(self._url, ticketed)
        except Failure as failure:
            remedy = "check your network, and the DNS record and certificate of a DomainName"
            raise _Fault(failure.message.partition(";")[0], remedy) from None
        finally:
            self._tickets.withdraw(self._name, ticketed)
        try:
            return dict(json.loads(response.data)[probe.KIND])
        except (ValueError, LookupError, TypeError):
            self._forget(ticketed, began)
            if response.status < 300 and request is not self._probe:
                raise self._accepted_forgery() from None
            raise self._unreported(response.status) from None

    def _forget(self, ticketed: Request, began: float) -> None:
        """A function that took it for a stranger's has kept it, and `status` would count it."""
        token = ticketed.headers[tickets.HEADER]
        for kept in rejected.find(self._target, [self._name], began - _CLOCK_ERROR_SECONDS):
            if kept.request.headers.get(tickets.HEADER) == token:
                rejected.delete(self._target, kept)

    def _unreported(self, status: int) -> _Fault:
        answered = f"it answered {status}"
        if status == 429:
            return _Fault(f"{answered}: the route is throttled", "raise RateLimit", may_pass=True)
        if status == 503 and custom.is_sender(self._name):
            cause = "its role probably lacks dynamodb:GetItem, as in an earlier release"
            return _Fault(f"{answered}: {cause}", _UPDATE)
        if status >= 500:
            return _Fault(f"{answered}: the function failed, or Lambda throttled it", _LOGS)
        if status == 404 and self._name != _NO_SENDER:
            remedy = "see that the last deployment finished, and where a DomainName points"
            return _Fault(f"{answered}: there is no such route", remedy)
        return _Fault(
            f"{answered}, and took the check for a stranger's request: the function is of an "
            "earlier release, or its role may not call dynamodb:UpdateItem on the rejected table",
            _UPDATE,
        )


def _judge_role(report: Report) -> None:
    """A warm function goes on with its last good secret, so a failed refresh counts too."""
    failures = [(each["failure"], f" on {each['table']}") for each in report["failed_calls"]]
    said = filter(None, map(report.get, ("secret_problem", "detail")))
    for failure, where in [*failures, *((text, "") for text in said)]:
        operation, _, code = failure.partition(": ")
        service = next((name for part, name in _SERVICES.items() if part in operation), None)
        if service is None or not operation.isidentifier():
            continue
        action = f"{service}:{operation.title().replace('_', '')}{where}"
        if "AccessDenied" in code or "kms" in code.lower() or "Decryption" in code:
            raise _Fault(
                f"the function's role may not call {action} ({code})",
                f"{_UPDATE}; if it stays, allow that in the permissions boundary, your "
                "organization's policies and the policy of KmsKeyArn",
            )
        raise _Fault(f"the function's call of {action} failed ({code})", _LOGS, may_pass=True)


def _refusal(what: str, report: Report) -> _Fault:
    reason = report["reason"]
    why = ": ".join(filter(None, (reason, report.get("detail"))))
    remedy = _LOGS
    if reason == Reason.TIMESTAMP_OUT_OF_WINDOW:
        remedy = "set this machine's clock, or raise the secret's tolerance_seconds"
    elif reason.startswith("signature") or reason == Reason.NO_USABLE_SECRET:
        remedy = "the function may still hold an earlier secret: run this again in five minutes"
    return _Fault(f"the {what} got {report['answer']} ({why})", remedy, may_pass=True)
