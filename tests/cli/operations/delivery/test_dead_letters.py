from types import SimpleNamespace

import pytest

from payhook_cli.operations.delivery import dead_letters
from payhook_cli.operations.stack.target import Target
from tests.support.clock import StoppedClock


class ShyQueue:
    """Answers some polls with nothing although it holds messages, as SQS may."""

    def __init__(self, polls, counted):
        self.polls, self.counted, self.waits = iter(polls), counted, []

    def receive_message(self, WaitTimeSeconds, **_):
        self.waits.append(WaitTimeSeconds)
        rest = {"Body": "{}", "ReceiptHandle": "r", "Attributes": {"MessageGroupId": "g"}}
        return {"Messages": [{"MessageId": name, **rest} for name in next(self.polls, "")]}

    def get_queue_attributes(self, AttributeNames, **_):
        return {"Attributes": dict.fromkeys(AttributeNames, self.counted)}

    def send_message(self, **_):
        return {}

    def delete_message(self, **_):
        self.counted -= 1


def redriven(queue):
    outputs = {"QueueUrl": "q", "DeadLetterQueueUrl": "d"}
    return len(list(dead_letters.redrive(Target("shop", outputs, lambda _: queue, is_local=True))))


def test_a_redrive_goes_on_past_a_falsely_empty_poll():
    queue = ShyQueue(["", "a", "", "", "bc"], counted=3)
    assert redriven(queue) == 3
    assert queue.waits == [1, 5, 1, 5, 10, 1]


def test_a_count_that_lags_does_not_keep_it_polling_for_ever():
    assert redriven(ShyQueue(["a"], counted=9)) == 1


class StrictQueue:
    """Like a FIFO queue of SQS, it takes a receipt only while its hold lasts."""

    def __init__(self, count, clock, seconds_to_send):
        self.until = {f"m{number:02}": 0 for number in range(count)}
        self.clock, self.seconds_to_send = clock, iter(seconds_to_send)
        self.receipts, self.sent = {}, []

    def receive_message(self, VisibilityTimeout, **_):
        names = [name for name, until in self.until.items() if until <= self.clock()][:10]
        self.until |= dict.fromkeys(names, self.clock() + VisibilityTimeout)
        self.receipts |= {name: f"{name} {self.clock()}" for name in names}
        rest = {"Attributes": {"MessageGroupId": "g"}}
        return {
            "Messages": [
                {"MessageId": n, "Body": n, "ReceiptHandle": self.receipts[n], **rest}
                for n in names
            ]
        }

    def get_queue_attributes(self, AttributeNames, **_):
        return {"Attributes": dict.fromkeys(AttributeNames, 0)}

    def send_message(self, MessageBody, **_):
        self.clock.skip(next(self.seconds_to_send, 0))
        self.sent.append(MessageBody)

    def change_message_visibility(self, ReceiptHandle, VisibilityTimeout, **_):
        self.until[self._named(ReceiptHandle)] = self.clock() + VisibilityTimeout

    def delete_message(self, ReceiptHandle, **_):
        del self.until[self._named(ReceiptHandle)]

    def _named(self, receipt):
        name = receipt.split()[0]
        assert (receipt, self.until[name] > self.clock()) == (self.receipts[name], True)
        return name


@pytest.fixture
def clock(monkeypatch):
    clock = StoppedClock()
    monkeypatch.setattr(dead_letters, "time", SimpleNamespace(time=clock, sleep=clock.skip))
    return clock


@pytest.mark.parametrize("seconds", [[30] * 25, [0, 0, 112], [0, 0, 3600], [200] * 25])
def test_a_slow_redrive_moves_each_once_in_order_with_live_receipts(clock, seconds):
    queue = StrictQueue(25, clock, seconds)
    names = list(queue.until)
    assert (redriven(queue), queue.sent, queue.until) == (25, names, {})


@pytest.mark.parametrize("seconds", [20, 500])
def test_a_slow_listing_shows_each_once_and_leaves_none_hidden(clock, seconds):
    queue, listed = StrictQueue(25, clock, []), []
    target = Target("shop", {"DeadLetterQueueUrl": "d"}, lambda _: queue, is_local=True)
    for found in dead_letters.find(target):
        listed.append(found["sqs_id"])
        clock.skip(seconds)
    assert listed == list(queue.until)
    assert max(queue.until.values()) <= clock()
