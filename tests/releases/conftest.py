import time
from functools import cache

import pytest

from payhook import aws
from tests.releases import history
from tests.releases.recordings import releases
from tests.releases.restored import Restored
from tests.support.clock import StoppedClock
from tests.support.harness import Harness


@pytest.fixture(scope="session", params=releases(), ids=lambda release: release.commit)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def release_tree(release, tmp_path_factory):
    return history.extract(release.commit, tmp_path_factory.mktemp(release.commit))


@pytest.fixture
def clock(release, monkeypatch):
    """An hour after the recording: rejected requests are still listed, and old keys still work."""
    stopped = StoppedClock(release.read("callbacks")[-1]["time"] + 3600)
    sources = [time.time, stopped]
    monkeypatch.setattr(time, "time", lambda: sources[-1]())
    yield stopped
    sources.pop()  # A module that was first imported meanwhile may keep the stand-in for good.


@pytest.fixture
def stack(release, clock, monkeypatch):
    """Today's stack, with the release's secrets and empty tables."""
    # Hundreds of commands run here, and making its clients is much of each one's time.
    connect = aws.connect
    monkeypatch.setattr(aws, "connect", cache(lambda *a, **k: cache(connect(*a, **k))))
    with Harness(secrets={}) as harness:
        for name, text in release.read("secrets").items():
            harness.clients("secretsmanager").create_secret(Name=name, SecretString=text)
        yield harness


@pytest.fixture
def restored(release, stack, clock):
    """Today's stack, with all that the release stored."""
    return Restored(release, stack, clock).load()
