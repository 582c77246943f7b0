"""Trying payhook out, on a local stack that lasts for one call."""

import io
import json
import time
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from payhook import consumer, providers
from payhook.model.exactjson import Json
from payhook_cli import samples
from payhook_cli.local.names import STACK_NAME, local_outputs
from payhook_cli.local.stack import LocalStack
from payhook_cli.operations.refusals import saved_requests
from payhook_cli.operations.secrets.secret_documents import secrets_or_samples
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.statements.reading import read
from payhook_cli.operations.statements.reconciling import booking, gathering, results
from payhook_cli.operations.statements.rows import Options
from payhook_cli.operations.trying.sending import post
from payhook_cli.samples import statement, story
from payhook_cli.text import message_json

# The refund comes before the payment, and three callbacks come twice.
_SHUFFLED = (3, 1, 3, 4, 0, 1, 2, 4)
MISSED = Decimal("5.00")


class Round(NamedTuple):
    """One provider's callback, its retry and a forgery."""

    provider: str
    answers: list[tuple[int, str]]
    """The status and the logged outcome of each."""
    messages: list[dict[str, Any]]

    @property
    def as_promised(self) -> bool:
        return [status for status, _ in self.answers] == [200, 200, 401] and len(self.messages) == 1


class Told(NamedTuple):
    """One callback about the demo's payment."""

    event: str
    payment: consumer.Payment | None
    """As the message had it. None for a repeat, which adds no message."""


class Corrected(NamedTuple):
    """A statement with a refund of which no callback came."""

    before: results.Reconciled
    sent: list[consumer.Payment]
    after: results.Reconciled

    @property
    def as_promised(self) -> bool:
        nets = [payment.net for payment in self.sent]
        return (
            not self.before.agrees and self.after.agrees and nets == [Decimal(story.NET) - MISSED]
        )


class Demo(NamedTuple):
    rounds: list[Round]
    story: list[Told]

    @property
    def payment(self) -> consumer.Payment:
        return max((told.payment for told in self.story if told.payment), key=lambda p: p.version)

    @property
    def wrong(self) -> list[str]:
        names = [each.provider for each in self.rounds if not each.as_promised]
        return names if str(self.payment.net) == story.NET else [*names, "the payment"]


class Invocation(NamedTuple):
    answer: dict[str, Any]
    logged: dict[str, str | None]
    messages: list[Json]


def demo() -> Demo:
    log = io.StringIO()
    with LocalStack(samples.secrets(), log) as stack:

        def play(name: str) -> Round:
            answers = [
                (post(f"{stack.url}/webhooks/{name}", request).status, _last_line(log)["outcome"])
                for request in (samples.signed(name), samples.signed(name), samples.forged(name))
            ]
            return Round(name, answers, [json.loads(body) for body in stack.take_messages()])

        def tell(body: bytes) -> Told:
            post(f"{stack.url}/webhooks/stripe", samples.sign("stripe", body))
            payments = [consumer.parse(each).payment for each in stack.take_messages()]
            return Told(json.loads(body)["type"], payments[0] if payments else None)

        rounds, bodies = [play(name) for name in providers.names()], story.bodies()
        return Demo(rounds, [tell(bodies[number]) for number in _SHUFFLED])


def correction() -> Corrected:
    with LocalStack(samples.secrets(), io.StringIO()) as stack:
        for body in story.bodies():
            post(f"{stack.url}/webhooks/stripe", samples.sign("stripe", body))
        stack.take_messages()
        return _correct(stack)


def _correct(stack: LocalStack) -> Corrected:
    target = Target(STACK_NAME, local_outputs(stack.aws_endpoint), stack.clients, is_local=True)
    told = ((Decimal("40.00"), None), (Decimal("-10.00"), "re_pi_demo"), (-MISSED, "re_missed"))
    lines = [statement.Line(time.time() + 1, "pi_demo", n, "EUR", its) for n, its in told]
    file = io.BytesIO(statement.itemized(lines))
    rows = gathering.gather(target, read(file, "stripe.csv", Options()))
    before = results.reconcile(target, rows)
    list(booking.book(target, booking.plan(target, before, include_earlier=False)))
    sent = [payment for each in stack.take_messages() if (payment := consumer.parse(each).payment)]
    return Corrected(before, sent, results.reconcile(target, rows))


def invoke(given: str, secrets_file: Path | None, parts: saved_requests.Parts) -> Invocation:
    """The clock is set to the time in the event, so a signed time is still fresh."""
    capture = saved_requests.read(given, parts)
    now, log = capture.arrival.time or time.time(), io.StringIO()
    secrets = capture.applicable(secrets_or_samples(secrets_file))
    with LocalStack(secrets, log, clock=lambda: now) as stack:
        answer = stack.invoke(capture.provider.partition("/")[0], capture.event)
        messages = [message_json(body) for body in stack.take_messages()]
    line = _last_line(log)
    logged = {name: line.get(name) for name in ("outcome", "reason", "detail")}
    return Invocation(answer, logged, messages)


def _last_line(log: io.StringIO) -> dict[str, Any]:
    line: dict[str, Any] = json.loads(log.getvalue().splitlines()[-1])
    return line
