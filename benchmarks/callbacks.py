"""Signed callbacks of a chosen size, and the environment in which a function takes them."""

import itertools
import json
import random
import time
from typing import Any

from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local.stack import EMULATOR_TIMES, LocalStack
from payhook_cli.samples.events import gateway_event

TYPICAL_BYTES = 2048
_serials = itertools.count(1000)


def new_callback(provider: str, size: int = TYPICAL_BYTES) -> Request:
    """About an object of its own."""
    return filled(provider, samples.body(provider, serial=next(_serials)), size)


def filled(provider: str, body: bytes, size: int = TYPICAL_BYTES) -> Request:
    """With small fields, which cost the most to parse.

    Their texts are random, so that 2 KB deflate to about a third, as providers' own examples do.
    """
    # Measured once signed, since some schemes put their signature in the body.
    room = size - len(samples.sign(provider, body).body)
    text = b'"text%05d":"%s",'
    number = b'"number%05d":12345.67,'
    # A pair takes more room where the body is encoded, as Braintree's is.
    pair = text % (0, b"0" * 10) + number % 0
    grown = len(samples.sign(provider, b"{" + pair + body[1:]).body) - (size - room)
    pairs = max(0, room) // max(grown, len(pair))
    chance = random.Random(size)
    filling = b"".join(
        text % (index, chance.randbytes(5).hex().encode()) + number % index
        for index in range(pairs)
    )
    request = samples.sign(provider, b"{" + filling + body[1:])
    request.source_ip = "203.0.113.7"
    return request


def new_batch(count: int) -> Request:
    """Adyen's captures, each of another payment."""
    bodies = (json.loads(samples.body("adyen", serial=next(_serials))) for _ in range(count))
    items = [body["notificationItems"][0] for body in bodies]
    return samples.sign("adyen", json.dumps({"live": "true", "notificationItems": items}).encode())


def as_event(provider: str, request: Request) -> dict[str, Any]:
    return gateway_event(f"/webhooks/{provider}", request, time.time(), "AbCdEfGhIjKlMnO=")


def new_events(provider: str, count: int, size: int = TYPICAL_BYTES) -> str:
    return json.dumps([as_event(provider, new_callback(provider, size)) for _ in range(count)])


def environment(stack: LocalStack, provider: str) -> dict[str, str]:
    return stack.environment(provider) | EMULATOR_TIMES | {"AWS_ENDPOINT_URL": stack.aws_endpoint}
