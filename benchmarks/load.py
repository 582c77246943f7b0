"""Many senders at once against the local stack: python -m benchmarks.load [CALLBACKS]"""

import io
import json
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from payhook import providers
from payhook.verify.verification import verify
from payhook_cli import samples
from payhook_cli.local.stack import LocalStack
from payhook_cli.operations.trying.sending import post

SENDERS = 32
REPEATS = 0.3


def run(stack: LocalStack, count: int) -> dict[str, int]:
    chance = random.Random(0)
    distinct = count - round(count * REPEATS)
    sent = [(chance.choice(providers.names()), serial) for serial in range(distinct)]
    # Half of the repeats go right behind their original and so race it; the rest go anywhere.
    for number in range(count - distinct):
        original = chance.randrange(len(sent))
        sent.insert(original if number % 2 else chance.randrange(len(sent)), sent[original])

    def send(callback: tuple[str, int]) -> tuple[int, list[str]]:
        name, serial = callback
        provider, request = providers.load(name), samples.signed(name, serial=serial)
        events = verify(provider, request, provider.keyring(samples.secret(name)), time.time())
        return post(f"{stack.url}/webhooks/{name}", request).status, [e.event.id for e in events]

    with ThreadPoolExecutor(SENDERS) as pool:
        answers = list(pool.map(send, sent))
    stack.invoke("sweeper", {})
    queued = Counter(json.loads(body)["id"] for body in stack.take_messages())
    expected = {event_id for _, ids in answers for event_id in ids}
    return {
        "callbacks": len(answers),
        "not answered 200": sum(status != 200 for status, _ in answers),
        "distinct events": len(expected),
        "messages": queued.total(),
        "missing": len(expected - queued.keys()),
        "extra": (queued - Counter(expected)).total(),
    }


def main(count: int = 5000) -> int:
    with LocalStack(samples.secrets(), io.StringIO()) as stack:
        result = run(stack, count)
    for name, number in result.items():
        print(f"{number:>8,}  {name}")
    return int(any(result[name] for name in ("not answered 200", "missing", "extra")))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
