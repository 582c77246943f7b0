"""The forwarder, on SQS's rules and a virtual clock."""

import base64
import itertools
import json
import time

import pytest
import standardwebhooks

from payhook.aws.attempts import Attempts
from payhook.aws.holds import Holds
from payhook.model import probe
from payhook.model.clock import format_time
from payhook.web.endpoint import Answer
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.deployed import deployed
from tests.support.fake_aws import VALUES, FakeAws
from tests.support.fake_queue import FakeQueue
from tests.support.harness import event_for

DAY = 86400
STEPS = ("withdrawal_initiated", "withdrawal_pending", "withdrawal_completed")


class World:
    """Two objects, each with three events."""

    def __init__(self, endpoint, clock=None, **options):
        self.aws = FakeAws(clock or StoppedClock())
        self.queue = FakeQueue(self.aws, endpoint, **options)
        self.attempts = Attempts(self.aws, VALUES["EventTable"])
        self.holds = Holds(self.aws, VALUES["RejectedTable"])
        self.began = self.aws.clock()
        for name, serial in itertools.product(STEPS, (1, 2)):
            self.aws.function("flashfx")(
                event_for("flashfx", samples.signed("flashfx", name, serial)), None
            )
        self.first = json.loads(self.aws.messages[0])["id"]
        self._forwarder = self.queue.forwarder()

    def run(self, seconds):
        self.queue.run(lambda event: self._forwarder(event, None), seconds)

    def hurry(self):
        """As `payhook forward retry` does. Returns how many it could."""
        notes = self.aws.items("RejectedTable")
        its = (notes.get(("forwarder#waits", message.id), {}) for message in self.queue.waiting)
        receipts = [note["receipt"]["S"] for note in its if "receipt" in note]
        for receipt in receipts:
            self.aws.change_message_visibility(ReceiptHandle=receipt, VisibilityTimeout=0)
        return len(receipts)

    def taken(self, serial):
        its = (m for m in self.queue.taken if m["subject"].endswith(str(serial)))
        return tuple(message["data"]["summary"]["status"] for message in its)

    def gaps(self):
        times = [time for time, event_id in self.queue.tries if event_id == self.first]
        return [later - earlier for earlier, later in itertools.pairwise(times)]


def test_gaps_grow_from_five_seconds_to_an_hour_and_end_after_three_days():
    world = World(lambda *_: 500)
    world.run(3 * DAY - 3600)
    assert world.queue.dead == []
    world.run(2 * 3600)
    gaps = world.gaps()
    assert (gaps[:3], max(gaps), gaps == sorted(gaps)) == ([5, 10, 20], 3600, True)
    assert 3 * DAY <= sum(gaps) < 3 * DAY + 3600
    assert world.queue.dead == world.aws.messages[:2]
    assert world.attempts.last(world.first).result == "dead_letter"


@pytest.mark.parametrize("batch_size", [1, 10])
def test_an_endpoint_that_is_down_for_a_day_gets_everything_in_order(batch_size):
    def endpoint(*_):
        return 204 if world.aws.clock() > world.began + DAY else Answer(None, "refused")

    world = World(endpoint, batch_size=batch_size)
    world.run(2 * DAY)
    assert (world.taken(1), world.taken(2), world.queue.dead) == (STEPS, STEPS, [])
    assert [world.attempts.last(m["id"]).tries for m in world.queue.taken[2:]].count(1) >= 3


@pytest.mark.parametrize("batch_size", [1, 10])
def test_one_message_holds_up_only_its_object_and_uses_no_others_tries(batch_size):
    world = World(
        lambda message, _: 400 if message["id"] == world.first else 200, batch_size=batch_size
    )
    world.run(1)
    assert (world.taken(1), world.taken(2)) == ((), STEPS)
    world.run(4 * DAY)
    assert (world.taken(1), world.queue.dead) == (STEPS[1:], world.aws.messages[:1])
    assert {world.attempts.last(message["id"]).tries for message in world.queue.taken} == {1}


@pytest.mark.parametrize(
    ("retry_after", "gap"),
    [
        ("120", 120),
        ("0", 5),
        ("9" * 5000, 3600),
        ("-1", 5),
        ("soon", 5),
        ("Mon, 05 Jan 2026 10:10:00 GMT", 600),
        ("Mon, 05 Jan 2099 10:10:00 GMT", 3600),
    ],
)
def test_retry_after_is_honoured_within_the_schedules_bounds(retry_after, gap):
    world = World(lambda *_: Answer(429, None, retry_after))
    world.run(3601)
    assert world.gaps()[0] == gap


@pytest.mark.parametrize("why", ["paused", "no secret", "expired keys"])
def test_thirteen_days_on_hold_send_nothing_lose_nothing_and_use_no_tries(why):
    world = World(lambda *_: 500)
    secret = world.aws.secrets["forward"]
    if why == "paused":
        world.attempts.set_paused(True)
    elif why == "no secret":
        del world.aws.secrets["forward"]
    else:
        expired = json.loads(secret)["keys"][0] | {"expires_at": format_time(0)}
        world.aws.secrets["forward"] = json.dumps({"keys": [expired]})
    world.run(13 * DAY)
    assert (world.queue.tries, world.queue.dead, len(world.queue.waiting)) == ([], [], 6)
    assert ("ForwardWaitingSeconds" in world.aws.lines()[-1]) == (why != "paused")

    world.attempts.set_paused(False)
    world.aws.secrets["forward"] = secret
    world.run(DAY)
    assert (world.gaps()[:2], world.queue.dead) == ([5, 10], [])


def test_a_restore_of_the_table_does_not_undo_a_pause():
    world = World(lambda *_: 200)
    world.holds.set_paused(True)
    world.run(1)
    world.aws.items().clear()
    world.run(DAY)
    assert world.queue.tries == []


def test_early_tries_use_up_neither_the_three_days_nor_the_receipts():
    world = World(lambda *_: 500)
    world.run(1)
    while world.hurry():
        world.run(1)
    assert (len(world.gaps()) > 150, world.queue.dead) == (True, [])
    world.holds.set_paused(True)
    world.run(10.5 * DAY)  # FakeQueue fails at a receipt too many.
    world.holds.set_paused(False)
    world.run(3 * DAY - 7200)
    assert world.queue.dead == []


def test_a_message_can_be_hurried_after_a_long_pause():
    world = World(lambda *_: 200)
    world.holds.set_paused(True)
    world.run(13 * DAY)
    world.holds.set_paused(False)
    assert world.hurry() == 2
    world.run(1)
    assert (world.taken(1), world.taken(2)) == (STEPS, STEPS)


@pytest.mark.parametrize("trouble", ["down", "paused", "no secret"])
def test_a_probe_that_is_not_delivered_is_dropped_and_rings_no_alarm(trouble):
    world = World(lambda *_: 500)
    del world.queue.waiting[1:]
    forwarder = world.queue.forwarder()
    as_probe = {"messageAttributes": {"type": {"stringValue": f"flashfx.{probe.KIND}"}}}
    world.holds.set_paused(trouble == "paused")
    if trouble == "no secret":
        del world.aws.secrets["forward"]
    world.queue.poll(lambda event: forwarder({"Records": [event["Records"][0] | as_probe]}, None))
    assert (world.queue.waiting, world.queue.dead) == ([], [])
    assert (world.attempts.health().last_failure, "_aws" in world.aws.lines()[-1]) == (None, False)


def test_a_redriven_message_begins_its_tries_again():
    world = World(lambda *_: 500)
    world.run(10 * DAY)
    world.queue.tries.clear()
    world.queue.put(world.queue.dead.pop(0), "its group")
    world.run(60)
    assert (world.gaps(), len(world.queue.dead)) == ([5, 10, 20], 5)


def test_the_alarm_rings_within_minutes():
    world = World(lambda *_: 500)
    world.run(600)
    alarm = deployed("AWS::CloudWatch::Alarm", ForwardUrl="https://shop.example")["ForwardAlarm"]
    assert world.aws.lines()[-1][alarm["MetricName"]][0] >= alarm["Threshold"]


def test_during_a_rotation_the_official_library_accepts_either_key():
    keys = ["whsec_" + base64.b64encode(name * 8).decode() for name in (b"old", b"new", b"not")]
    seen = []
    world = World(lambda _, headers: seen.append(headers) or 200, StoppedClock(time.time()))
    world.aws.secrets["forward"] = json.dumps({"keys": [{"secret": key} for key in keys[:2]]})
    world.run(1)
    body, headers = world.aws.messages[0], seen[0]
    assert [standardwebhooks.Webhook(key).verify(body, headers)["id"] for key in keys[:2]] == [
        headers["webhook-id"]
    ] * 2
    assert headers["Content-Type"] == "application/cloudevents+json"
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        standardwebhooks.Webhook(keys[2]).verify(body, headers)


def test_what_is_no_payhook_message_is_never_signed():
    world = World(lambda *_: 200)
    strangers = ["poison", "[]", '{"id": "a\\r\\nX-Header: b"}']
    for body in strangers:
        world.queue.put(body, "another")
    world.run(1)
    assert (world.queue.dead, len(world.queue.tries)) == (strangers, 6)


def test_no_line_holds_the_url_the_key_or_the_body():
    world = World(lambda *_: 500)
    world.run(10)
    key = samples.forward_secret()["keys"][0]["secret"]
    assert "forward" in world.aws.log.getvalue()
    assert not any(
        text in world.aws.log.getvalue() for text in (key, "shop.example", "payout-0001")
    )


def test_a_stack_without_the_url_gains_no_resource():
    for kind in (
        "Lambda::Function",
        "IAM::Role",
        "Lambda::EventSourceMapping",
        "CloudWatch::Alarm",
    ):
        off, on = (deployed(f"AWS::{kind}", ForwardUrl=url) for url in ("", "https://shop.example"))
        assert [name[:7] for name in on.keys() - off.keys()] == ["Forward"]
        assert [name for name in off if "Forward" in name] == []
    assert deployed("AWS::SQS::Queue")["EventQueue"]["RedrivePolicy"]["maxReceiveCount"] == 5
