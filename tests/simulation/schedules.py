"""What is sent to the world, and which faults it meets."""

import json
import random
from functools import partial

from payhook import providers
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.samples import story
from tests.simulation.world import FAULTS, World
from tests.support.fake_aws import FIFO_WINDOW, OPERATIONS

# A plain callback, one with a binding, and a batch.
CASES = [("kuna", None), ("coinsbuy", None), ("adyen", "batch")]


def attempt(provider, name, serial, now):
    """Each attempt is signed anew, and carries a new time where the provider's does."""
    document = json.loads(samples.body(provider, name, serial))
    if provider == "coinsbuy":
        document["meta"]["time"] = format_time(now)
    if provider == "transfaar":
        document["timestamp"] = format_time(now)
    if provider == "gocardless":  # A retry may batch the same events in another order.
        random.Random(now).shuffle(document["events"])
    return samples.sign(provider, json.dumps(document).encode(), name, now)


def one_callback(provider, name, plan, **options):
    """A callback, and a copy of it once the FIFO window has closed. `plan` maps calls to faults."""
    world = World(0, lambda number, *_: plan.get(number), **options)
    for delay in (0, FIFO_WINDOW + 10):
        world.deliver(delay, provider, partial(attempt, provider, name, 1))
    return world


def enumerate_faults(provider, name=None, depth=2, plan=None, **options):
    """Yields every plan of up to `depth` faults, with its world and its failed checks."""
    plan = plan or {}
    world = one_callback(provider, name, plan, **options)
    yield plan, world, world.run()
    if len(plan) < depth:
        for number in range(max(plan, default=-1) + 1, world.calls):
            for fault in FAULTS:
                yield from enumerate_faults(
                    provider, name, depth, plan | {number: fault}, **options
                )


def _linked():
    """An invoice and its session, and two intents that pay it. Nothing else names all four."""
    said = {"invoice": "in_1", "subscription": "sub_1", "customer": "cus_1"}
    paying = {"object": "invoice_payment", "invoice": "in_1", "amount_paid": 500}
    objects = [
        ("invoice.paid", {**said, "object": "invoice", "id": "in_1"}),
        (
            "checkout.session.completed",
            {**said, "object": "checkout.session", "id": "cs_1", "client_reference_id": "plan-1"},
        ),
        *(
            ("invoice_payment.paid", {**paying, "id": name, "payment": {"payment_intent": name}})
            for name in ("pi_first", "pi_second")
        ),
    ]
    return [
        json.dumps(
            {"id": f"evt_link_{n}", "type": event, "data": {"object": each | {"currency": "eur"}}}
        ).encode()
        for n, (event, each) in enumerate(objects)
    ]


def random_schedule(seed, **options):
    chance = random.Random(seed)
    rate = chance.choice([0.02, 0.1, 0.3])
    # One schedule in four also has one kind of call failing for longer than the FIFO window.
    outage = chance.choice(OPERATIONS) if chance.random() < 0.25 else None

    def choose_fault(_number, operation, seconds_in):
        if operation == outage and seconds_in < FIFO_WINDOW + 100:
            return chance.choice(FAULTS)
        return chance.choice(FAULTS) if seconds_in < 130 and chance.random() < rate else None

    # Every third is judged by what the user's endpoint took, and not by the queue.
    world = World(seed, choose_fault, **{"forwarding": seed % 3 == 2} | options)

    def steal(request):
        stolen = Request(request.body.replace(b'"id":"7', b'"id":"9'))
        if stolen.body != request.body:
            world.forge(0, "coinsbuy", stolen)

    for provider in chance.sample(providers.names(), 3):
        for name in chance.choices(samples.names(provider), k=2):
            sign = partial(attempt, provider, name, chance.randint(1, 2))
            # Copies at the same moment, around a sweep, and after the window has closed.
            for start in chance.choices([0, 0, 0, 60, FIFO_WINDOW + 20], k=chance.randint(1, 3)):
                then = steal if provider == "coinsbuy" else None
                world.deliver(start + chance.uniform(0, 0.1), provider, sign, then)
        world.forge(chance.uniform(0, 0.1), provider, samples.forged(provider, world.clock()))
    # Callbacks that race each other, so that several functions add to a payment or a link at once.
    for body in chance.sample(story.bodies(), 3) + chance.sample(_linked(), 3):
        sign = partial(samples.sign, "stripe", body, None)
        world.deliver(chance.choice([0, 0, 60]) + chance.uniform(0, 0.1), "stripe", sign)
    if seed % 2:
        world.operate(chance.choice([0, 0.1, 60, 120]))
    return world
