"""The in-memory AWS, with the command pointed at it."""

import json
import time

from payhook_cli import samples
from payhook_cli.operations.payments import rebuild
from payhook_cli.operations.stack.target import Where
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.operator import Operator
from tests.support.paying import latest


class World:
    def __init__(self, monkeypatch, aws=None):
        self.aws = aws or FakeAws(StoppedClock(time.time()))
        self.clock, self.payhook = self.aws.clock, Operator("--stack", "in-memory")
        monkeypatch.setattr(Where, "open", lambda _: self.aws.target())

    def post(self, provider, request, function=None):
        """To a cold function, unless one is given."""
        answer = (function or self.aws.function(provider))(event_for(provider, request), None)
        assert answer["statusCode"] == 200, answer

    def set(self, provider, **settings):
        self.aws.secrets[provider] = json.dumps(samples.secret(provider) | settings)

    def rebuild(self, *options):
        return self.payhook.json("payments", "rebuild", *options)

    def is_due(self, provider):
        return rebuild.is_needed(self.aws.target(), provider)

    def payments(self):
        """As a consumer has them."""
        return latest([json.loads(each) for each in self.aws.messages])

    def contents(self):
        return {each["id"]: each | {"version": None} for each in self.payments()}
