"""Run these with `pytest` in this folder. They need neither AWS nor a provider."""

from pathlib import Path

import pytest

from payhook import testing


@pytest.fixture(autouse=True)
def _orders(client):
    for reference, product in (("order-1", "book"), ("order-2", "book"), ("club-1", "club")):
        assert client.post(f"/orders/{reference}", data={"product": product}).status_code == 201


def deliver(client, secret="whsec_dGVzdA==", expect=204, **fields):
    body, headers = testing.request(testing.message(**fields), secret)
    assert client.post("/payhook", data=body, headers=headers).status_code == expect


def order(client, reference="order-1"):
    return client.get(f"/orders/{reference}").json


def new_mail(client):
    """What one run hands to the mail service."""
    assert client.application.test_cli_runner().invoke(args="send-mail").exit_code == 0
    texts = {file: file.read_text() for file in Path("mail").glob("*")}
    for file in texts:
        file.unlink()
    return sorted(texts.values())


def test_four_messages_and_a_refund_send_one_thank_you(client):
    deliver(client)
    assert new_mail(client) == ["Thank you for order-1."]
    for version in (2, 2, 3):
        deliver(client, version=version)
    deliver(client, version=4, returned="10")
    assert order(client) == {"state": "paid", "received": "30.00", "held": []}
    deliver(client, version=5, returned="40")
    deliver(client, version=3)  # An older one, late.
    assert order(client)["state"] == "returned"
    deliver(client, provider_id="paid again")
    assert (order(client)["state"], new_mail(client)) == ("paid", [])


@pytest.mark.parametrize(
    ("fields", "state"),
    [
        ({"paid": "39.99"}, "short"),
        ({"currency": "USD"}, "held"),
        ({"review": ["amounts_differ"]}, "held"),
        ({"state": "pending"}, "unpaid"),
        ({"live": False}, "unpaid"),
        ({"secret": "whsec_b3RoZXI=", "expect": 401}, "unpaid"),
    ],
)
def test_nothing_less_than_the_price_is_thanked(client, fields, state):
    deliver(client, **fields)
    assert (order(client)["state"], new_mail(client)) == (state, [])


def test_two_payments_make_the_price(client):
    deliver(client, provider_id="a", paid="15")
    deliver(client, provider_id="b", paid="25")
    assert new_mail(client) == ["Thank you for order-1."]


def test_a_reference_comes_late_and_then_changes(client):
    for version, reference in enumerate([None, "order-1", "order-2"], 1):
        deliver(client, provider_id="a", version=version, reference=reference)
    assert (order(client)["state"], new_mail(client)) == ("unpaid", ["Thank you for order-2."])


def test_money_comes_before_its_order(client):
    deliver(client, reference="order-3")
    assert client.post("/orders/order-3", data={"product": "book"}).status_code == 201
    assert client.post("/orders/order-3", data={"product": "club"}).status_code == 409
    assert new_mail(client) == ["Thank you for order-3."]


def test_a_mail_that_fails_is_sent_by_the_next_run(client):
    deliver(client)
    Path("mail").touch()  # So that it cannot be written.
    assert client.application.test_cli_runner().invoke(args="send-mail").exit_code == 1
    Path("mail").unlink()
    assert new_mail(client) == ["Thank you for order-1."]


def test_a_subscription_renews_without_a_reference_and_a_refund_takes_that_back(client):
    club = {"subscription": "sub-1", "paid": "9"}
    renewal = club | {"provider_id": "april", "reference": None, "paid_at": "2026-04-01"}
    deliver(client, **renewal)  # Before the payment that says whose subscription it is.
    deliver(client, **club, reference="club-1", paid_at="2026-03-01")
    deliver(client, **club, reference=None, paid_at="2026-09-01", provider="another")
    assert order(client, "club-1")["paid_until"] == "2026-05-02"
    deliver(client, **renewal, version=2, state="returned")
    assert order(client, "club-1")["paid_until"] == "2026-04-01"
    assert new_mail(client) == ["Thank you for club-1."]
