import gc
import json
from functools import cache

import botocore.session
import pytest
from hypothesis import settings

from payhook_cli.local.isolation import isolate
from payhook_cli.operations.stack.target import Where
from tests.support.harness import Harness
from tests.support.ledger import Ledger
from tests.support.memory import Memory
from tests.support.operator import Operator

isolate()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Every command that a test runs makes a session, which would parse botocore's models again.
botocore.session.create_loader = cache(botocore.session.create_loader)
# With moto and the providers' SDKs loaded, the default has the collector take a third of a run.
gc.set_threshold(50_000, 20, 100)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _own_working_files(tmp_path_factory):
    """An interrupted rebuild leaves one, which is not for the developer's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture
def stack():
    with Harness() as harness:
        yield harness


@pytest.fixture
def payhook(stack, tmp_path):
    (tmp_path / "local.json").write_text(json.dumps(stack.info()))
    return Operator("--local", tmp_path / "local.json")


@pytest.fixture
def memory(monkeypatch):
    found = Memory()
    monkeypatch.setattr(Where, "open", lambda _: found.target)
    return found


@pytest.fixture
def ledger(stack, monkeypatch):
    return Ledger(stack.clients, stack.queue_url, monkeypatch)
