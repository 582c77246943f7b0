"""What happened at a provider: the money that moved, and the callbacks that it sent."""

import json
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

START = datetime(2025, 3, 1, tzinfo=UTC)


class Callback(NamedTuple):
    body: bytes
    retry: bytes
    """What a further attempt sends."""
    sample: str | None
    """The sample whose key signs it, where that is not the provider's first key."""


class Movement(NamedTuple):
    provider_id: str
    time: datetime
    amount: Decimal
    """Below zero for money that went back, whichever way the payment goes."""
    currency: str
    direction: str
    told: bool


class History:
    def __init__(self, provider, seed):
        self.provider = provider
        self.seed = seed
        self.chance = random.Random(f"{provider} {seed}")
        self.now = START
        self.settings = {"live": True}
        """Those of the provider's secret."""
        self.references = {}
        """Whose money each payment is, by its `provider_id`. Only those given are compared."""
        self.callbacks = []
        self.movements = []

    @property
    def iso(self):
        return self.now.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def wait(self, seconds=None):
        """By default up to five days, so that a history often crosses the end of a month."""
        most = self.chance.choice([60, 3600, 5 * 86400])
        self.now += timedelta(seconds=self.chance.randint(1, most) if seconds is None else seconds)

    def maybe(self, share):
        return self.chance.random() < share

    def pick(self, **weights):
        return self.chance.choices(list(weights), list(weights.values()))[0]

    def send(self, body, *, retry=None, sample=None):
        """The body is written out at once, so the model may go on changing it."""
        first, again = (json.dumps(each).encode() for each in (body, retry or body))
        self.callbacks.append(Callback(first, again, sample))

    def move(self, provider_id, amount, currency, *, direction="in", told=True):
        """`amount` is in whole units. Not `told`: the provider sends nothing at all of it."""
        movement = Movement(provider_id, self.now, Decimal(amount), currency, direction, told)
        self.movements.append(movement)

    def balance(self, provider_id, *, only_told=False):
        own = (each for each in self.movements if each.provider_id == provider_id)
        return sum((each.amount for each in own if each.told or not only_told), Decimal(0))
