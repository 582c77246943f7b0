"""What is unsigned cannot silently lower a credit, change whose it is, or make it a test or live.

Nothing here knows which fields a provider signs: a field is unsigned if the request still verifies
with another value in it.
"""

import json
from collections import Counter
from decimal import Decimal

import pytest

from payhook import consumer, providers
from payhook.errors import Refused
from payhook.model.request import Request
from payhook.pipeline.readings import read_all
from payhook.verify.verification import verify
from payhook_cli import samples
from tests.support.altering import ABSENT, altered, another, leaves
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import NOW

PROVIDERS = [name for name in providers.names() if providers.load(name).facts]
MODES = [
    pytest.param({"live": True}, id="live"),
    pytest.param({"live": False}, id="test", marks=pytest.mark.slow),
    pytest.param({}, id="no mode", marks=pytest.mark.slow),
]


def sent_under(mode, provider, name=None, serial=1):
    """A genuine callback under a live key does not call itself a test."""
    body = samples.body(provider, name, serial)
    if mode.get("live") and leaves(body).get(("live",)) == "false":
        body = altered(body, ("live",), "true")
    return samples.sign(provider, body, name, NOW)


def copies(provider, secret, genuine, known):
    """Each with what was altered. A value is made up, left out, or one of the `known`."""
    module = providers.load(provider)
    keyring = module.keyring(json.loads(secret))

    def verifies(request):
        try:
            events = [each.event for each in verify(module, request, keyring, NOW)]
        except Refused:
            return None
        return repr([(each.id, each.summary.live, read_all(module, each)) for each in events])

    def with_value(path, value):
        return Request(altered(genuine.body, path, value), genuine.headers, genuine.query)

    for name, value in genuine.headers.items():
        request = Request(genuine.body, genuine.headers | {name: another(value)}, genuine.query)
        if verifies(request):
            yield name, request
    own = leaves(genuine.body)
    if not any(verifies(with_value(path, another(value))) for path, value in own.items()):
        return
    changes = [(path, each) for path, value in own.items() for each in (another(value), ABSENT)]
    # Copies that the pipeline cannot tell apart are tried once.
    effects = {None, verifies(genuine)}
    for path, value in changes + known:
        request = with_value(path, value)
        if request.body and (effect := verifies(request)) not in effects:
            effects.add(effect)
            yield f"{'.'.join(map(str, path))} = {'nothing' if value is ABSENT else value}", request


def outcome(provider, secret, requests):
    """The payments that a consumer holds, and the requests that were refused."""
    aws = FakeAws(StoppedClock(NOW))
    aws.secrets[provider] = secret
    handler = aws.function(provider)
    refused = [r for r in requests if handler(event_for(provider, r), None)["statusCode"] != 200]
    sent = filter(None, (consumer.parse(message).payment for message in aws.messages))
    return {each.id: each for each in sorted(sent, key=lambda each: each.version)}, refused


def ledger(payments, orders):
    totals = Counter()
    for payment in payments.values():
        credit = payment.credit(orders.get(payment.reference))
        totals[payment.reference, credit.currency] += credit.amount
    return totals


def silent_harm(right, found, excused):
    """A payment speaks up by its review, or by naming as unproven the very thing that changed."""
    orders = {
        each.reference: consumer.Order(each.currency, each.paid, each.provider_id)
        for each in right.values()
    }
    silent = {i: each for i, each in right.items() if not (i in found and found[i].review)}
    lost = ledger(silent, orders) - ledger(found, orders)
    for its_id, true in silent.items():
        now = found.get(its_id)
        changed = {
            name
            for name in ("reference", "live", "currency", "direction")
            if now and getattr(now, name) != getattr(true, name)
        }
        yield from (f"changes {name}" for name in changed if name not in now.unproven)
        is_lower = lost[true.reference, true.currency] > Decimal(0)
        if is_lower and not changed and true.reference not in excused:
            yield "lowers a credit"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("provider", PROVIDERS)
def test_an_altered_copy_does_no_silent_harm_before_after_or_in_place(provider, mode):
    secret = json.dumps(samples.secret(provider) | mode)
    requests = {name: sent_under(mode, provider, name) for name in samples.names(provider)}
    paid, neighbours = next(iter(requests.values())), sent_under(mode, provider, serial=2)
    (neighbour,) = outcome(provider, secret, [neighbours])[0].values()
    assert neighbour.state == "paid"
    known = [pair for r in (neighbours, *requests.values()) for pair in leaves(r.body).items()]
    known, harm = list(dict.fromkeys(known)), set()
    for name, genuine in requests.items():
        beside = [neighbours] if genuine is paid else [neighbours, paid]
        right = None
        for change, copy in copies(provider, secret, genuine, known):
            right = right or outcome(provider, secret, [*beside, genuine])[0]
            orders = {"before": [copy, genuine], "after": [genuine, copy], "in place": [copy]}
            if not mode and providers.load(provider).unsigned_mode and change.startswith("live ="):
                del orders["in place"]  # With no mode stored, only another copy can contradict it.
            for place, sent in orders.items():
                found, refused = outcome(provider, secret, [*beside, *sent])
                # A refusal rings an alarm, and the provider tries again.
                own = {each.reference for each in right.values() if each.id != neighbour.id}
                excused = own if genuine in refused else set()
                harm |= {(name, change, place, h) for h in silent_harm(right, found, excused)}
    assert not harm, "\n".join(map(str, sorted(harm)))
