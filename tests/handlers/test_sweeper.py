import json

import pytest

from payhook.aws import items, parallel, store
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.sockets import refusing
from tests.support.verifying import verified


def with_backlog(count):
    aws = FakeAws(StoppedClock())
    table = store.Store(aws, "payhook-local-EventTable")
    for serial in range(count):
        aws.clock.skip(0.001)
        table.add(verified("kuna", samples.signed("kuna", serial=serial), now=aws.clock())[0])
    return aws


@pytest.mark.slow
def test_a_backlog_of_10000_drains_across_pages_and_invocations(monkeypatch):
    monkeypatch.setattr(parallel, "WORKERS", 1)  # One clock cannot time overlapping calls.
    aws = with_backlog(10_000)

    def slowly(_operation, effect):
        aws.clock.skip(0.005)
        return effect()

    sweeper = aws.function("sweeper", slowly)
    sent = []
    for _ in range(5):
        began = aws.clock()
        sent.append(sweeper({}, None)["sent"])
        assert aws.clock() - began <= 50
    assert store.PAGE_SIZE * items.PENDING_SHARDS < 10_000
    assert 0 < sent[0] < 10_000
    assert len({json.loads(body)["id"] for body in aws.messages}) == len(aws.messages) == 10_000
    assert aws.pending() == []
    ages = [line["OldestPendingSeconds"][0] for line in aws.lines()]
    assert (ages[0] >= 48, ages[-1]) == (True, 0)


def test_events_that_cannot_be_sent_hold_up_no_other_and_show_their_age(monkeypatch):
    monkeypatch.setattr(items, "PENDING_SHARDS", 1)
    aws = with_backlog(20)
    refused, from_the_future, damaged = aws.pending()[:3]
    aws.items()[from_the_future, "event"]["v"] = {"N": "3"}
    del aws.items()[damaged, "event"]["body"]

    def refuse_one(_operation, effect):
        if effect.keywords.get("MessageDeduplicationId") == refused:
            raise aws_error("InvalidMessageContents")
        return effect()

    aws.clock.skip(600)
    assert aws.function("sweeper", refuse_one)({}, None) == {"sent": 17, "failed": 3}
    assert aws.pending() == [refused, from_the_future, damaged]
    assert aws.lines()[-1]["OldestPendingSeconds"] == [600]


def test_a_sweeper_that_cannot_read_the_index_does_not_count_as_running(stack):
    with refusing() as down:
        stack.function("sweeper", dynamodb=down)({})
    stack.sweep()
    assert [line["Sweeps"] for line in stack.lines()] == [[0], [1]]


def test_one_objects_events_are_swept_in_order_across_real_pages(stack, monkeypatch):
    monkeypatch.setattr(store, "PAGE_SIZE", 2)
    names = [name for name in samples.names("flashfx") if name.startswith("payment_")]
    with refusing() as down:
        receiver = stack.function("flashfx", sqs=down)
        for name in names:
            receiver(event_for("flashfx", samples.signed("flashfx", name)))
    stack.sweep()
    assert [message["data"]["summary"]["status"] for message in stack.messages()] == names
    assert len(names) > store.PAGE_SIZE
