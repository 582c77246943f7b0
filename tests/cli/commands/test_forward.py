import json
import threading

import pytest
import standardwebhooks

from payhook_cli import samples
from payhook_cli.local.poller import Poller
from payhook_cli.operations.delivery.local_forwarding import Follower, signing_keys
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.trying.sending import post
from rehearsal.deployment import eventually
from tests.support.endpoint import app
from tests.support.harness import Harness
from tests.support.memory import paid, stripe
from tests.support.operator import Operator
from tests.support.paying import latest
from tests.support.serving import serving


@pytest.fixture
def shop():
    with app() as started:
        yield started


@pytest.fixture
def stack(shop):
    with Harness(forward_to=shop.url + "?token=hush") as harness:
        yield harness


def poll_again(stack):
    """As if the message's wait were over."""
    from moto.sqs.models import sqs_backends  # noqa: PLC0415

    for message in (
        sqs_backends["123456789012"]["us-east-1"].queues["payhook-local-events.fifo"]._messages
    ):
        message.visible_at = 0
    stack.clock.skip(20)
    return Poller(stack).poll()


@pytest.mark.slow
def test_from_no_secret_through_a_failure_and_a_pause_to_delivery(stack, payhook, shop):
    def state():
        return payhook.json("status")["forwarding"]["state"]

    stack.post("kuna", samples.signed("kuna"))
    event_id = stack.lines()[0]["event_id"]
    assert (poll_again(stack), shop.requests) == (True, [])
    report = payhook("status", "--check", exit_code=1)
    assert ("secret generate forward" in report, "hush" in report) == (True, False)

    key = payhook.run("secret", "generate", "forward").stdout.strip()
    shop.answer = lambda _: 503
    poll_again(stack)
    attempt = payhook.json("events", "show", event_id)["last_attempt"]
    assert (state(), attempt["answer"], attempt["result"]) == ("failing", "503", "waiting")

    shop.answer = lambda _: 204
    payhook("forward", "pause")
    poll_again(stack)
    assert (state(), len(shop.requests)) == ("paused", 1)
    payhook("forward", "resume")
    assert [poll_again(stack), poll_again(stack), state()] == [True, False, "delivering"]
    assert "delivered, at try 2" in payhook("events", "show", event_id)
    assert standardwebhooks.Webhook(key).verify(*shop.requests[-1])["id"] == event_id


@pytest.mark.slow
@pytest.mark.parametrize("command", ["retry", "resume", "replay"])
def test_a_message_that_would_wait_an_hour_goes_now(stack, payhook, shop, command):
    payhook("secret", "generate")
    stack.post("kuna", samples.signed("kuna"))
    shop.answer = lambda _: (503, {"Retry-After": "3600"})
    assert [Poller(stack).poll(), Poller(stack).poll()] == [True, False]
    shop.answer = lambda _: 204
    if command == "replay":
        payhook("replay", stack.lines()[0]["event_id"])
    else:
        assert "1 waiting message will be tried now" in payhook("forward", command)
    assert (Poller(stack).poll(), len(shop.taken)) == (True, 1)
    assert "No message is waiting" in payhook("forward", "retry")


def test_retry_says_how_soon_for_a_message_that_it_cannot_reach(stack, payhook):
    stack.post("kuna", samples.signed("kuna"))
    stack.clients("sqs").receive_message(QueueUrl=stack.queue_url)
    assert "will be within 60 minutes" in " ".join(payhook("forward", "retry").split())
    payhook("forward", "pause")
    state = {"pk": {"S": "forwarder"}, "sk": {"S": "state"}}
    stack.clients("dynamodb").delete_item(TableName=stack.table, Key=state)  # As a restore does.
    assert "payhook forward resume" in payhook("forward", "retry", exit_code=1)


def test_a_healthy_object_is_delivered_while_ten_hang(stack, payhook, shop):
    payhook("secret", "generate")
    for serial in range(1, 12):
        stack.post("kuna", samples.signed("kuna", serial=serial))
    healthy, stop = stack.lines()[-1]["event_id"], threading.Event()
    shop.answer = lambda message: 204 if message["id"] == healthy or stop.wait(60) else 500
    poller = threading.Thread(target=Poller(stack).run, args=(stop,))
    poller.start()
    try:
        eventually(lambda: shop.taken)
        assert "no answer" not in stack.log.getvalue()
    finally:
        stop.set()
        poller.join()


def test_a_second_key_is_a_rotation_and_neither_is_shown_again(stack, payhook, shop):
    keys = [payhook.json("secret", "generate")["secret"] for _ in "12"]
    stack.post("kuna", samples.signed("kuna"))
    poll_again(stack)
    assert all(standardwebhooks.Webhook(key).verify(*shop.requests[0]) for key in keys)
    listing = payhook("secret", "list")
    assert ("forward" in listing, any(key in listing for key in keys)) == (True, False)
    assert "base64" in payhook("secret", "set", "forward", input="not a key!", exit_code=2)


def test_a_dead_letter_is_redriven_to_the_endpoint(stack, payhook, shop, monkeypatch):
    monkeypatch.setattr("payhook.web.schedule.PATIENCE_SECONDS", 0)
    payhook("secret", "generate")
    stack.post("kuna", samples.signed("kuna"))
    shop.answer = lambda _: 500
    poll_again(stack)
    assert [each["type"] for each in payhook.json("dlq", "list")] == ["kuna.invoice"]
    shop.answer = lambda _: 200
    payhook("dlq", "redrive", "--yes")
    assert (poll_again(stack), len(shop.taken)) == (True, 1)


@pytest.mark.slow
def test_following_takes_nothing_from_the_queue_and_catches_up(stack, payhook, shop, tmp_path):
    def catch_up():
        words = ("forward", "--to", shop.url, "--once", "--state", tmp_path / "state.json")
        return payhook.run(*words).stdout.splitlines()

    assert "secret generate" in payhook("forward", "--to", shop.url, "--once", exit_code=2)
    key = payhook.json("secret", "generate")["secret"]
    stack.post("kuna", samples.signed("kuna"))
    assert catch_up() == []
    for name in ("transaction_pending", "transaction"):
        stack.post("transfaar", samples.signed("transfaar", name))
    assert [line.split()[2:] for line in catch_up()] == [["transfaar.transaction", "204"]] * 2
    assert catch_up() == []
    assert [m["data"]["summary"]["status"] for m in shop.taken] == ["PENDING", "COMPLETED"]
    assert standardwebhooks.Webhook(key).verify(*shop.requests[-1]) == stack.messages()[-1]


def test_following_brings_a_reference_that_came_by_a_link(stack, payhook, shop, tmp_path):
    payhook("secret", "generate")
    words = ("forward", "--to", shop.url, "--once", "--state", tmp_path / "state.json")
    session = {"object": "checkout.session", "client_reference_id": "order-1"}
    payhook(*words)
    for body in (
        paid(4000, 1, invoice="in_1"),
        stripe("checkout.session.completed", 2, id="cs_1", invoice="in_1", **session),
    ):
        assert stack.post("stripe", samples.sign("stripe", body, now=stack.clock())) == 200
        payhook(*words)
    assert [each["reference"] for each in latest(shop.taken)] == ["order-1"]
    assert {each["id"] for each in shop.taken} == {each["id"] for each in stack.messages()}


def test_a_period_is_posted_and_leaves_the_place_alone(stack, payhook, shop, tmp_path):
    payhook("secret", "generate")
    stack.clock.skip(-3 * 86400)
    stack.post("transfaar", samples.signed("transfaar", now=stack.clock()))
    stack.clock.skip(3 * 86400)
    stack.post("kuna", samples.signed("kuna"))
    state = tmp_path / "state.json"
    payhook("forward", "--to", shop.url, "--state", state, "--since", "1w", "--until", "1d")
    assert ([m["type"] for m in shop.taken], state.exists()) == (["transfaar.transaction"], False)


@pytest.mark.slow
def test_a_follower_keeps_an_objects_order_and_its_place_through_a_failure(
    stack, payhook, shop, tmp_path
):
    payhook("secret", "generate")
    target = Where(local=tmp_path / "local.json").open()

    def follower(since=None):
        keys = signing_keys(target, None)
        return Follower(target, shop.url, keys, tmp_path / "state.json", since, stack.clock)

    for name, serial in (("transaction_pending", 1), ("transaction", 1), ("transaction", 2)):
        stack.post("transfaar", samples.signed("transfaar", name, serial))
    shop.answer = lambda message: 500 if message["data"]["summary"]["status"] == "PENDING" else 200
    first = follower(since=0)
    assert [tried.retry_in for tried in first.poll()] == [5, None]
    stack.clock.skip(3600)
    assert [tried.retry_in for tried in first.poll()] == [10]
    shop.answer = lambda _: 200
    assert len(list(follower().poll())) == 2
    taken = [(m["subject"][-1], m["data"]["summary"]["status"]) for m in shop.taken]
    assert taken == [("2", "COMPLETED"), ("1", "PENDING"), ("1", "COMPLETED")]


def test_a_slip_changes_nothing(stack, payhook):
    assert "after the word pause" in Operator()("forward", "--stack", "prod", "pause", exit_code=2)
    assert "https://" in Operator()("serve", "--forward-to", "http://shop.example", exit_code=2)


@pytest.mark.slow
def test_serve_forwards_with_a_line_for_each_attempt(shop, tmp_path):
    statuses = iter([500, 204])
    shop.answer = lambda _: next(statuses)
    with serving(tmp_path, "--forward-to", shop.url) as info:
        post(info["url"] + "/webhooks/kuna", samples.signed("kuna"))
        eventually(lambda: '"delivered"' in (tmp_path / "serve.log").read_text())
    lines = [
        line for line in (tmp_path / "serve.log").read_text().splitlines() if '"forward"' in line
    ]
    assert [json.loads(line)["detail"] for line in lines] == ["500", "204"]
    key = samples.forward_secret()["keys"][0]["secret"]
    assert key.startswith("whsec_")
    assert standardwebhooks.Webhook(key).verify(*shop.requests[1]) == shop.taken[0]
