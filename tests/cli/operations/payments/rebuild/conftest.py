import pytest

from tests.support.rebuilding import World


@pytest.fixture
def world(monkeypatch):
    return World(monkeypatch)
