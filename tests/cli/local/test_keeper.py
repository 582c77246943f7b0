import io
import json
from contextlib import contextmanager
from unittest.mock import ANY

import pytest

from payhook_cli import samples
from payhook_cli.local.keeper import FILE_NAME, Keeper
from payhook_cli.local.stack import LocalStack
from payhook_cli.problems import BadInput
from tests.support.operator import Operator


@contextmanager
def started(folder, secrets=None):
    given = secrets or samples.secrets()
    with LocalStack(given, io.StringIO(), data=folder / "data", overrides=bool(secrets)) as stack:
        (folder / "local.json").write_text(json.dumps(stack.info()))
        yield Operator("--local", folder / "local.json")


def labels(payhook, provider):
    return [key["label"] for key in payhook.json("secret", "list", provider)[0]["keys"]]


def test_events_payments_and_secrets_outlast_a_restart_and_an_erased_body_does_not(tmp_path):
    with started(tmp_path) as payhook:
        payhook("secret", "set", "kuna", "--label", "mine", input="hush")
        (sent,) = payhook.json("send", "kuna")["events"]
        payment = payhook.json("payments", "show", sent["id"])
        with pytest.raises(BadInput, match="another `payhook serve`"):
            Keeper(None, tmp_path / "data")
    file = tmp_path / "data" / FILE_NAME
    assert file.stat().st_mode & 0o077 == 0
    with started(tmp_path) as payhook:
        assert labels(payhook, "kuna") == ["mine"]
        # The verdict counts the queue's messages, which are not kept.
        assert payhook.json("payments", "show", sent["id"]) == payment | {"verdict": ANY}
        assert payhook.json("send", "kuna")["events"] == [sent | {"outcome": "duplicate"}]
        body = payhook.json("events", "show", sent["id"])["body_base64"].encode()
        assert body[:40] in file.read_bytes()
        payhook("events", "erase", sent["id"], "--yes")
    assert body[:40] not in file.read_bytes()
    with started(tmp_path, {"stripe": {"keys": [{"label": "file", "secret": "s"}]}}) as payhook:
        assert (labels(payhook, "kuna"), labels(payhook, "stripe")) == (["mine"], ["file"])
