"""Why does this order say unpaid? The command and the console give one answer."""

import json

import pytest

from tests.support.console import Console
from tests.support.fake_queue import URL, FakeQueue
from tests.support.memory import paid, refund, stripe
from tests.support.paying import adyen, kuna_paid

THEN = 1772359200
WHY = ("--note", "Checked", "--yes")


class App:
    """Behind the real forwarder."""

    def __init__(self, memory):
        self.status = 200
        memory.target = memory.aws.target(ForwardUrl=URL)
        self.queue = FakeQueue(memory.aws, lambda *_: self.status)
        memory.aws.get_queue_attributes = self._depth
        self._forwarder = self.queue.forwarder()

    def answer(self, status, seconds=1):
        self.status = status
        self.queue.run(lambda event: self._forwarder(event, None), seconds)

    def _depth(self, QueueUrl, AttributeNames):
        count = len(self.queue.dead if "dead" in QueueUrl.lower() else self.queue.waiting)
        return {"Attributes": dict.fromkeys(AttributeNames, "0") | {AttributeNames[0]: str(count)}}


@pytest.fixture
def app(memory):
    return App(memory)


def verdict(memory, text="pi_1"):
    found = memory.payhook.json("payments", "show", text)["verdict"]
    assert memory.payhook("payments", "show", text).startswith(found["headline"])
    page = Console(memory.target).read(f"/search?q={text}")
    assert f"Replay {found['headline']} {found['detail']}" in page
    return found


def test_a_decline_has_the_amount_tried_and_the_providers_reason(memory):
    error = {"message": "Your card was declined.", "decline_code": "insufficient_funds"}
    intent = {"id": "pi_1", "status": "requires_payment_method", "amount": 4000}
    memory.post(
        "stripe", stripe("payment_intent.payment_failed", THEN, last_payment_error=error, **intent)
    )
    found = verdict(memory)
    assert (found["code"], found["tried"]) == ("not_paid", "40.00 EUR")
    assert found["detail"].endswith("Stripe says: Your card was declined. (insufficient_funds)")
    memory.post("stripe", paid(4000, THEN + 60))
    assert verdict(memory)["reason"] is None


def test_a_refusal_in_a_batch_has_its_own_reason(memory):
    memory.post("adyen", adyen("AUTHORISATION", success="false", reason="Expired Card"))
    assert verdict(memory, "PAY")["reason"] == "Expired Card"


def test_without_a_reason_it_gives_the_last_status(memory):
    intent = {"id": "pi_1", "status": "processing", "amount": 4000}
    memory.post("stripe", stripe("payment_intent.processing", THEN, **intent))
    assert "of 40.00 EUR is still open. Stripe gives no reason" in verdict(memory)["detail"]


@pytest.mark.parametrize(
    ("bodies", "code"),
    [
        ([paid(4000, THEN), refund("re_1", 5000, THEN)], "review"),
        ([refund("re_1", 5000, THEN)], "review"),
        ([paid(4000, THEN), refund("re_1", 4000, THEN)], "returned"),
        ([json.dumps(json.loads(paid(4000, THEN)) | {"livemode": False}).encode()], "test"),
    ],
)
def test_what_leaves_no_credit_comes_before_a_good_delivery(memory, app, bodies, code):
    memory.post("stripe", *bodies)
    app.answer(200)
    found = verdict(memory)
    assert (found["code"], found["also"][0]["code"]) == (code, "taken")


def test_a_consumer_of_the_queue_is_never_said_to_have_taken_it(memory):
    memory.post("kuna", kuna_paid("100"))
    found = verdict(memory, "invoice-0001")
    (delivery,) = (each for each in (found, *found["also"]) if each["code"] == "unknown")
    assert "Your app reads the queue itself, so only its own log can say." in delivery["detail"]


def test_it_follows_a_delivery_from_the_first_failure_to_the_version_taken(memory, app):
    memory.post("stripe", paid(4000, THEN))
    assert verdict(memory)["detail"] == "The forwarder has noted no attempt yet."
    app.answer(503)
    found = verdict(memory)
    assert found["code"] == "not_taken"
    assert "it answered 503. The next try is at" in found["detail"]
    assert "Paid Not delivered" in Console(memory.target).read("/search?q=pi_1")
    app.answer(200, 600)
    found, version = verdict(memory), memory.held()["pi_1"]["version"]
    assert found["detail"] == f"It answered 200 to version {version}, which is worth 40.00 EUR."


@pytest.mark.parametrize("news", ["refund", "decision"])
def test_an_earlier_versions_delivery_is_not_this_ones(memory, app, news):
    memory.post("stripe", paid(4000, THEN))
    app.answer(200)
    if news == "refund":
        memory.post("stripe", refund("re_1", 1000, THEN + 1))
    else:
        memory.payhook("payments", "resolve", "pi_1", "--returned", "10", *WHY)
    assert verdict(memory)["code"] == "not_taken"
    app.answer(200)
    assert verdict(memory)["detail"].endswith("which is worth 30.00 EUR.")


def test_a_version_behind_one_that_fails_has_that_ones_answer(memory, app):
    memory.post("stripe", paid(4000, THEN))
    app.answer(500)
    memory.post("stripe", refund("re_1", 1000, THEN + 1))
    assert "it answered 500" in verdict(memory)["detail"]


def test_a_pause_is_named(memory, app):
    memory.payhook("forward", "pause")
    memory.post("stripe", paid(4000, THEN))
    assert verdict(memory)["detail"] == "Nothing is sent: forwarding is paused."
    assert app.queue.taken == []
