import runpy
from pathlib import Path

import pytest


@pytest.fixture
def client(tmp_path, monkeypatch):
    """A new shop, with an empty database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATABASE", "shop.db")
    monkeypatch.setenv("MAIL_FOLDER", "mail")
    monkeypatch.setenv("PAYHOOK_SECRET", "whsec_dGVzdA==")
    monkeypatch.delenv("COUNT_TESTS", raising=False)
    return runpy.run_path(str(Path(__file__).with_name("app.py")))["app"].test_client()
