"""An operator who decides and rebuilds while callbacks arrive, and whose command can die."""

import contextlib
import os
import tempfile
from collections import Counter
from functools import partial
from unittest import mock

from payhook.errors import AwsFailure
from payhook.payments.decision import Figures
from payhook.payments.payment import payment_id
from payhook_cli.operations import payments
from payhook_cli.operations.payments import decisions, rebuild
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure

INTENT = "pi_demo"


def target(aws, around):
    class Client:
        def __getattr__(self, operation):
            return lambda **given: around(operation, partial(getattr(aws, operation), **given))

    return Target("simulated", aws.target().outputs, lambda _: Client(), is_local=True)


def act(stack, chance):
    """One command. Returns the member of a decision that it reported as made."""
    step = chance.choice(["decide", "decide", "undo", "rebuild"])
    with contextlib.suppress(AwsFailure, Failure):
        if step == "rebuild":
            # Only so does a rebuild write a payment that is right as it is.
            options = rebuild.Options(after_restore=chance.random() < 0.5)
            list(rebuild.rebuild(stack, ["stripe"], options, Counter()))
            return None
        row = next(payments.by_ids(stack, [payment_id("stripe", INTENT)]), None)
        if row is None:
            proposal = decisions.recording("stripe", INTENT, Figures("40", None, "EUR"), "x", "me")
        elif step == "undo":
            proposal = decisions.undoing(row, "x", "me")
        else:
            given = Figures("40", chance.choice(["10", "15"]), "EUR")
            proposal = decisions.resolving(row, given, "x", "me")
        decisions.commit(stack, proposal)
        return proposal.member
    return None


@contextlib.contextmanager
def machine(clock):
    """It has the world's time, and a folder of its own for a rebuild's working file."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, XDG_STATE_HOME=folder),
        mock.patch("time.time", clock),
    ):
        yield
