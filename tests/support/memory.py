"""The command and the functions on one in-memory AWS, which is many times quicker than moto."""

import json

from payhook_cli import samples
from tests.support.clock import Clock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.operator import Operator
from tests.support.paying import latest


class Memory:
    def __init__(self):
        self.aws = FakeAws(Clock())
        self.target = self.aws.target()
        self.payhook = Operator()

    def post(self, provider, *bodies):
        handler = self.aws.function(provider)
        for body in bodies:
            now = self.aws.clock()  # Its own, or a long list would use up the last one's deadline.
            request = samples.sign(provider, body, now=now) if isinstance(body, bytes) else body
            assert handler(event_for(provider, request, now), None)["statusCode"] == 200

    def sweep(self):
        return self.aws.function("sweeper")({}, None)

    def messages(self):
        return [json.loads(body) for body in self.aws.messages]

    def held(self):
        """What a consumer holds, by the provider's id."""
        return {payment["provider_id"]: payment for payment in latest(self.messages())}


def stripe(event, created, **members):
    """A live callback in euros. The same arguments give the same event."""
    data = {"object": event.partition(".")[0], "currency": "eur", "status": "succeeded"} | members
    body = {"id": f"evt_{event}_{data['id']}_{created}", "type": event, "created": created}
    return json.dumps(body | {"livemode": True, "data": {"object": data}}).encode()


def paid(cents, created, intent="pi_1", **more):
    amounts = {"amount": cents, "amount_received": cents}
    return stripe("payment_intent.succeeded", created, id=intent, **amounts, **more)


def refund(name, cents, created, intent="pi_1"):
    return stripe("refund.created", created, id=name, amount=cents, payment_intent=intent)
