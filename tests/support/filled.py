"""An in-memory stack that has taken any number of callbacks through the real pipeline."""

import time

from payhook import providers
from payhook.aws import items
from payhook.aws.deadline import Deadline
from payhook.pipeline.accept import Pipeline
from payhook.verify.verification import verify
from payhook_cli import samples
from payhook_cli.samples import story
from tests.support.clock import StoppedClock
from tests.support.fake_aws import VALUES, FakeAws

# Those that a stack has on by default, and the one whose payments take the most events.
ON = ("kuna", "coinsbuy", "finrax", "flashfx", "transfaar", "stripe")
# What fede5ba wrote of an event.
_OLDEST = "pk sk received timeline object summary verification subject path batch queued_at"


def filled(count, old=0, seconds=72_000):
    """`count` events, spread over the last `seconds`, of which the first `old` are as fede5ba's.

    Order n is `order-n`. Of every four, one is a Stripe payment of five events that nets
    `story.NET`, one a Stripe payment that stays open, and two are paid at Kuna: eight events.
    """
    clock = StoppedClock(time.time() - seconds)
    aws = FakeAws(clock)
    aws.secrets = {name: aws.secrets[name] for name in ON}
    target = aws.target(on=ON)
    pipeline = Pipeline(target.store(), target.queue())
    keyrings = {name: providers.load(name).keyring(samples.secret(name)) for name in ON}
    for number, (name, body) in zip(range(count), _bodies(), strict=False):
        provider, request = providers.load(name), samples.sign(name, body, now=clock())
        events = verify(provider, request, keyrings[name], clock())
        pipeline.accept(provider, request, events, Deadline(float("inf"), 0, clock))
        aws.messages.clear()
        if number + 1 == old:
            as_before_payments(aws)
        clock.skip(seconds / count)
    aws.calls.clear()
    aws.rows = 0
    return aws


def as_before_payments(aws):
    """Leaves only events, with only the attributes that fede5ba wrote."""
    table = VALUES["EventTable"]
    for (_, kind), item in list(aws.items().items()):
        if kind == "event":
            plain = {"v": {"N": "1"}, "body": {"B": items.to_event(item).body}}
            aws.put_item(table, {n: item[n] for n in _OLDEST.split() if n in item} | plain)
        elif kind != "batch":
            aws.delete_item(table, item)


def _bodies():
    for order in range(0, 10**9, 4):
        yield from (("stripe", body) for body in story.bodies(f"pi_{order}", f"order-{order}"))
        session = story.bodies(f"pi_{order + 1}", f"order-{order + 1}")[2]
        yield "stripe", session.replace(b'"paid"', b'"unpaid"')
        for serial in (order + 2, order + 3):
            body = samples.body("kuna", serial=serial)
            yield "kuna", body.replace(b"order-%04d" % serial, b"order-%d" % serial)
