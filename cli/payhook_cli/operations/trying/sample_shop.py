"""A local stack that holds an invented shop's week, for trying the console."""

import io
import json
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from payhook import providers, signing
from payhook.aws import Item, call, items, payment_items
from payhook.aws.attempts import Attempt
from payhook.model.clock import parse_time
from payhook.model.event import Event
from payhook.model.request import Request
from payhook.payments.facts import Reading
from payhook.payments.payment import payment_id
from payhook.pipeline.readings import read
from payhook.verify.verification import verify
from payhook_cli import samples
from payhook_cli.local.names import STACK_NAME, local_outputs
from payhook_cli.local.stack import LocalStack
from payhook_cli.operations import payments
from payhook_cli.operations.payments import decisions, movements, typed
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.samples import statement, week
from payhook_cli.samples.events import gateway_event

# Only shown: nothing is forwarded from this stack.
_APP = "https://shop.example/payhook"
_NEW_KEY = {"label": "next", "secret": "invented-key-that-was-set-too-late"}
_GAVE_UP_ON = "order-1021"
_DECIDED = "order-1071"
_MISSED_A_REFUND = "order-1042"


@contextmanager
def stack_with_a_week() -> Iterator[Target]:
    moment: float | None = None
    secrets = {**week.secrets(), "forward": samples.forward_secret()}
    with LocalStack(secrets, io.StringIO(), clock=lambda: moment or time.time()) as stack:
        urls = {f"{n.capitalize()}Url": f"{stack.url}/webhooks/{n}" for n in week.secrets()}
        outputs = local_outputs(stack.aws_endpoint) | urls | {"ForwardUrl": _APP}
        target = Target(STACK_NAME, outputs, stack.clients, is_local=True)
        shop = week.Week(time.time())
        arrivals = [(each, _signed(each)) for each in shop.notable()] + list(_refused(shop))
        for callback, request in sorted(arrivals, key=lambda each: each[0].time):
            moment, name = callback.time, callback.provider
            stack.invoke(name, gateway_event(f"/webhooks/{name}", request, moment, "invented"))
        moment = None
        _decide(target)
        late = _signed(shop.late_refund())
        stack.invoke("stripe", gateway_event("/webhooks/stripe", late, time.time(), "invented"))
        square = week.secrets()["square"]
        vault.write(target, "square", square | {"keys": [*square["keys"], _NEW_KEY]})
        _deliver(target, stack.take_messages())
        ordinary = list(_ordinary_items(shop.ordinary()))
        _write(target, ordinary)
        for event in (items.to_event(item) for item in ordinary if item["sk"]["S"] == "event"):
            target.attempts().note(event.id, _taken(parse_time(event.time)))
        yield target


def statement_of(target: Target) -> bytes:
    """Stripe's statement of the week. It has one refund of which no callback came."""
    lines = []
    stripe = payments.find(target, payments.Filter(("stripe",)))
    for row, moved in movements.dated(target, stripe):
        payment = row.payment
        intent, currency = payment.provider_id, payment.currency or ""
        if payment.review or not payment.live:
            continue
        lines += [
            statement.Line(m.time, intent, m.amount or Decimal(0), currency, m.operation)
            for m in moved
        ]
        if payment.reference == _MISSED_A_REFUND:
            missed = Decimal("-15.00")
            lines.append(
                statement.Line(time.time() - week.HOUR, intent, missed, currency, "re_3Qx")
            )
    return statement.itemized(sorted(lines))


def _signed(callback: week.Callback) -> Request:
    return samples.sign(callback.provider, callback.body, now=callback.time)


def _refused(shop: week.Week) -> Iterator[tuple[week.Callback, Request]]:
    """Two signed with a key that was set too late, one that a proxy rewrote, and one unsigned."""
    url = samples.secret("square")["url"]
    for age, order in ((6.4, "order-1082"), (6.1, "order-1083")):
        early = shop.square(age, order, 8900)
        signed = signing.sign("square", early.body, _NEW_KEY, now=early.time, url=url)
        yield early, Request(signed.body, signed.headers, "", "203.0.113.7")
    changed = shop.square(70, "order-1046", 2450)
    spaced = json.dumps(json.loads(changed.body), indent=2).encode()
    yield changed, Request(spaced, _signed(changed).headers, "", "203.0.113.7")
    probe = week.Callback(time.time() - 100 * week.HOUR, "stripe", b'{"hello":"world"}')
    yield probe, Request(probe.body, {"user-agent": "curl/8.5.0"}, "", "198.51.100.23")


def _decide(target: Target) -> None:
    row, note = payments.get(target, _DECIDED), "Refunded the shipping in Stripe's dashboard"
    proposal = decisions.resolving(
        row, typed.figures(returned="9.00"), note, "support@shop.example"
    )
    decisions.commit(target, proposal)


def _deliver(target: Target, bodies: list[str]) -> None:
    """Note what a forwarder would have: the app took every message but one."""
    attempts, messages = target.attempts(), [(json.loads(body), body) for body in bodies]
    dead = next(m for m, _ in messages if m["data"]["summary"]["reference"] == _GAVE_UP_ON)
    for message, body in messages:
        at = parse_time(message["time"])
        attempt = _taken(at)
        if message is dead:
            attempt = Attempt(at + 72 * week.HOUR, "500", "dead_letter", 81, 0, "invented")
            call(
                target.client("sqs"),
                "send_message",
                QueueUrl=target.outputs["DeadLetterQueueUrl"],
                MessageBody=body,
                MessageGroupId=message["id"],
                MessageDeduplicationId=message["id"],
            )
        attempts.note(message["id"], attempt)
    attempts.note_success(max(parse_time(message["time"]) for message, _ in messages))


def _taken(queued: float) -> Attempt:
    return Attempt(queued + 0.4, "200", "delivered", 1, 0, "invented")


def _ordinary_items(callbacks: Iterable[week.Callback]) -> Iterator[Item]:
    """What the functions would store. Through them, moto would take four calls for each event."""
    keyrings = {n: providers.load(n).keyring(document) for n, document in week.secrets().items()}
    told: dict[str, list[tuple[Event, Reading]]] = defaultdict(list)
    for each in callbacks:
        provider = providers.load(each.provider)
        for verified in verify(provider, _signed(each), keyrings[each.provider], each.time):
            yield items.from_event(event := verified.event)
            if reading := read(provider, event):
                told[payment_id(provider.name, reading.about.provider_id)].append((event, reading))
    for its_id, story in told.items():
        first, readings = story[0][0], [reading for _, reading in story]
        item = payment_items.key(its_id) | payment_items.rebuilt(its_id, 0, readings, first.time)
        reference = payment_items.to_stored(item).fold().reference or ""
        yield item | {"object": {"S": payment_items.reference_key(reference)}}


def _write(target: Target, new: Iterable[Item]) -> None:
    sent = ({name: value for name, value in item.items() if name != "pending"} for item in new)
    for chunk in indexes.chunks(({"PutRequest": {"Item": item}} for item in sent), 25):
        requests = {target.outputs["TableName"]: chunk}
        call(target.client("dynamodb"), "batch_write_item", RequestItems=requests)
