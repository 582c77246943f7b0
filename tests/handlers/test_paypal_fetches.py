"""Strangers against the function's fetches. Every fetch goes to the stand-in on loopback."""

import pytest

from payhook.web import certificates
from tests.providers.test_paypal import BODY, PAGE, deployed, stand_in  # noqa: F401
from tests.support import paypal as fake
from tests.support.paypal import transmission

PAYPAL, STRANGER = "198.51.100.1", "203.0.113.9"


@pytest.fixture
def send(deployed):  # noqa: F811
    signed = transmission(BODY)

    def sent(source_ip, url=fake.URL):
        signed.source_ip, signed.headers["paypal-cert-url"] = source_ip, url
        return deployed[1](signed)

    return sent


@pytest.fixture
def small_reserve(monkeypatch):
    monkeypatch.setattr(certificates, "RESERVE_BURST", 2)
    for name in ("SECONDS_PER_RESERVE_FETCH", "SECONDS_PER_FETCH"):
        monkeypatch.setattr(certificates, name, 3600)


@pytest.mark.usefixtures("small_reserve")
def test_a_stranger_uses_up_only_its_own_fetches(send, stand_in):  # noqa: F811
    assert {send(STRANGER, f"{fake.URL}-{n}") for n in range(30)} == {503}
    assert len(stand_in.asked) == certificates.BURST + 2
    assert send(PAYPAL) == 200


@pytest.mark.usefixtures("small_reserve")
def test_nor_does_it_keep_out_a_new_certificate(send, stand_in):  # noqa: F811
    assert send(PAYPAL) == 200
    for n in range(30):
        send(STRANGER, f"{fake.URL}-{n}")
    assert len(stand_in.asked) == 2 + certificates.BURST
    stand_in.pages[f"{PAGE}-new"] = fake.signers()
    assert send(PAYPAL, f"{fake.URL}-new") == 200


def test_a_crowd_of_addresses_shuts_nobody_out(send, monkeypatch):
    monkeypatch.setattr(certificates, "MAX_ASKERS", 3)
    for n in range(8):
        send(f"203.0.113.{n}", f"{fake.URL}-{n}")
    assert send(PAYPAL) == 200


def test_behind_a_proxy_a_cold_function_has_a_reserve(send):
    for n in range(2 * certificates.BURST):
        send(PAYPAL, f"{fake.URL}-{n}")
    assert send(PAYPAL) == 200
