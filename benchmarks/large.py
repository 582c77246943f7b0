"""The largest callbacks that providers really send, and the hardest ones at the limit."""

import json
import random
from statistics import median

from benchmarks import artifact, cold
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook.verify import typed_xml
from payhook_cli import samples
from payhook_cli.local.stack import LocalStack

ROUNDS = 5


def braintree_renewal(serial: int = 1) -> Request:
    """A subscription lists its 20 newest transactions, each of up to 11 KB of XML."""
    chance = random.Random(serial)
    notification = json.loads(samples.body("braintree", "subscription_charged", serial))
    subscription = notification["subject"]["subscription"]
    (newest,) = subscription["transactions"]
    listed = [newest | {"id": f"{newest['id']}-{age}"} for age in range(20)]
    for transaction in listed:
        room = 11_000 - len(typed_xml.write("transaction", transaction))
        fields = range(room // len("<field-000>01234567</field-000>"))
        transaction |= {f"field-{n:03}": chance.randbytes(4).hex() for n in fields}
    subscription["transactions"] = listed
    return samples.sign("braintree", json.dumps(notification).encode())


def gocardless_batch(serial: int = 1) -> Request:
    """250 events, each of another payment, and each with two long metadata values."""
    chance = random.Random(serial)
    events = [
        json.loads(samples.body("gocardless", serial=serial * 250 + n))["events"][0]
        | {"metadata": {name: chance.randbytes(175).hex() for name in ("first", "second")}}
        | {"details": {"origin": "gocardless", "description": "The payment was confirmed. " * 10}}
        for n in range(250)
    ]
    return samples.sign("gocardless", json.dumps({"events": events}).encode())


def noise(serial: int = 1) -> Request:
    """Nothing compresses it, so it is stored in parts."""
    return samples.sign("kuna", random.Random(serial).randbytes(MAX_BODY_BYTES))


def numbers(serial: int = 1) -> Request:
    """The most values that a body can hold, which take the most memory to parse."""
    body = samples.body("kuna", serial=serial)
    zeros = b"0," * ((MAX_BODY_BYTES - len(body)) // 2 - 10)
    return samples.sign("kuna", b'{"zeros":[' + zeros + b"0]," + body[1:])


CASES = {
    "Braintree, 20 transactions": ("braintree", braintree_renewal),
    "GoCardless, 250 events": ("gocardless", gocardless_batch),
    "Kuna, random bytes": ("kuna", noise),
    "Kuna, all numbers": ("kuna", numbers),
}


def measure(stack: LocalStack) -> dict[str, dict[str, float]]:
    """Each to a cold function, over TLS, in turn with that provider's 2 KB callback."""
    results = {}
    with cold.over_tls() as network:
        for name, (provider, make) in CASES.items():
            small, request = (
                cold.Case(artifact.function(provider, "first_answer.py"), provider),
                make(),
            )
            runs = [
                [
                    cold.first_answer(stack, network, case)
                    for case in (small, small._replace(request=request))
                ]
                for _ in range(ROUNDS)
            ]
            results[name] = {
                "kib": len(request.body) / 1024,
                "ms": median(ms for _, (ms, _) in runs),
                "to_2_kb": median(ms / usual for (usual, _), (ms, _) in runs),
                "peak_mb": max(peak for _, (_, peak) in runs),
            }
    return results
