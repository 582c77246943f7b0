"""The messages that the consumer gave up on."""

import itertools
import math
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from payhook import consumer
from payhook.aws import call
from payhook.aws.parallel import CALLS_PER_CONNECTION, each
from payhook.errors import BadMessage
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.stack.target import Target

Message = dict[str, Any]
_HOLD_SECONDS = 120
_TRUSTED = 0.9  # The rest of a hold is for a call to reach SQS.
# SQS's guide says that even a long poll can come back empty from a queue that is not, and more
# often when the wait is short.
_WAITS_SECONDS = (1, 5, 10)


def find(target: Target) -> Iterator[dict[str, Any]]:
    """Leaves them where they are."""
    return (_describe(message) for message, _ in _visit(target, lambda _: False))


def waiting(target: Target) -> int:
    """About how many there are. `find` may see fewer: SQS shows only ten of each object."""
    return target.depth("DeadLetterQueueUrl")[0]


def redrive(target: Target, event_ids: Sequence[str] = ()) -> Iterator[str | None]:
    """Move these, or all, back to the queue. Yields the event id of each that was moved."""
    visited = _visit(target, lambda m: not event_ids or _describe(m)["id"] in event_ids)
    return (_describe(message)["id"] for message, moved in visited if moved)


def first(target: Target, most: int) -> list[dict[str, Any]]:
    """Like `find`, but it stops early, and has put them back by the time it returns."""
    with closing(_visit(target, lambda _: False)) as visited:
        return [_describe(message) for message, _ in itertools.islice(visited, most)]


def redrive_one(target: Target, sqs_id: str, among: int) -> bool:
    """Move one message, if it is among the first so many. Another of the same event stays."""
    with closing(_visit(target, lambda m: m["MessageId"] == sqs_id)) as visited:
        return any(moved for _, moved in itertools.islice(visited, among))


class _Held:
    """The messages that this run has hidden. A receipt is good only while its hold lasts."""

    def __init__(self, target: Target) -> None:
        self._sqs, self._url = target.client("sqs"), target.outputs["DeadLetterQueueUrl"]
        self._holds: dict[str, tuple[str, float]] = {}
        """By message id: its receipt, and a time no later than the start of its hold."""

    def add(self, batch: Sequence[Message], asked_at: float) -> None:
        self._holds |= {m["MessageId"]: (m["ReceiptHandle"], asked_at) for m in batch}

    def has(self, sqs_id: str) -> bool:
        age = time.time() - self._holds[sqs_id][1] if sqs_id in self._holds else math.inf
        return age < _HOLD_SECONDS * _TRUSTED

    def wait_out(self, sqs_id: str) -> None:
        """Until SQS will hand it out again. Its hold may have begun at the end of a long poll."""
        ends = self._holds[sqs_id][1] + sum(_WAITS_SECONDS) + _HOLD_SECONDS
        time.sleep(max(0, ends - time.time()))

    def renew(self) -> None:
        due = time.time() - _HOLD_SECONDS / 3
        self._hide([i for i, (_, since) in self._holds.items() if since < due], _HOLD_SECONDS)

    def release(self) -> None:
        self._hide(list(self._holds), 0)

    def delete(self, sqs_id: str) -> None:
        call(self._sqs, "delete_message", QueueUrl=self._url, ReceiptHandle=self._holds[sqs_id][0])
        del self._holds[sqs_id]

    def _hide(self, sqs_ids: Sequence[str], seconds: int) -> None:
        def hide(sqs_id: str) -> None:
            if self.has(sqs_id):
                receipt, asked_at = self._holds[sqs_id][0], time.time()
                asked = {"QueueUrl": self._url, "ReceiptHandle": receipt}
                call(self._sqs, "change_message_visibility", **asked, VisibilityTimeout=seconds)
                self._holds[sqs_id] = receipt, asked_at

        each(hide, sqs_ids, CALLS_PER_CONNECTION)


def _visit(
    target: Target, should_move: Callable[[Message], bool]
) -> Generator[tuple[Message, bool], None, None]:
    """Each message once, and whether it was moved. The rest are hidden only until this ends.

    A hold can still run out, as when a laptop sleeps. That message is then taken again.
    """
    held, sent, seen = _Held(target), set[str](), set[str]()
    try:
        while True:
            held.renew()
            asked_at, batch = time.time(), _receive(target)
            is_over = all(held.has(message["MessageId"]) for message in batch)
            held.add(batch, asked_at)
            if is_over:
                return
            for message in batch:
                held.renew()
                sqs_id, moving = message["MessageId"], should_move(message)
                if moving and sqs_id not in sent and held.has(sqs_id):
                    _send_back(target, message)
                    sent.add(sqs_id)
                if moving and not held.has(sqs_id):
                    held.wait_out(sqs_id)
                    break  # The rest were taken with it, and must not overtake it.
                if moving:
                    held.delete(sqs_id)
                if sqs_id not in seen:
                    seen.add(sqs_id)
                    yield message, moving
    finally:
        held.release()
        if sent:
            forwarding.make_way(target)


def _receive(target: Target) -> list[Message]:
    """An empty answer is believed once the queue's count agrees, or after the longest wait."""
    for wait in _WAITS_SECONDS:
        batch: list[Message] = call(
            target.client("sqs"),
            "receive_message",
            QueueUrl=target.outputs["DeadLetterQueueUrl"],
            MaxNumberOfMessages=10,
            WaitTimeSeconds=wait,
            VisibilityTimeout=_HOLD_SECONDS,
            MessageAttributeNames=["All"],
            MessageSystemAttributeNames=["MessageGroupId"],
        ).get("Messages", [])
        if batch or not waiting(target):
            return batch
    return []


def _send_back(target: Target, message: Message) -> None:
    call(
        target.client("sqs"),
        "send_message",
        QueueUrl=target.outputs["QueueUrl"],
        MessageBody=message["Body"],
        MessageAttributes=message.get("MessageAttributes", {}),
        MessageGroupId=message["Attributes"]["MessageGroupId"],
        # Not the event id, which SQS may still remember: it would drop this and report success.
        MessageDeduplicationId=os.urandom(16).hex(),
    )


def _describe(message: Message) -> dict[str, Any]:
    fields: dict[str, Any] = dict.fromkeys(
        ("id", "time", "type", "outcome", "amount", "reference", "live")
    )
    try:
        event = consumer.parse(message)
    except BadMessage:
        return fields | {"type": "not a payhook message", "sqs_id": message["MessageId"]}
    amount = event.summary.amount
    return {
        "id": event.id,
        "time": event.time.strftime("%Y-%m-%d %H:%M:%S"),
        "type": event.type,
        "outcome": event.summary.outcome,
        "amount": None if amount is None else f"{amount:f} {event.summary.currency or ''}".strip(),
        "reference": event.summary.reference,
        "live": event.summary.live,
        "sqs_id": message["MessageId"],
    }
