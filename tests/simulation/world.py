"""Providers, the real handlers and the real sweeper, with a fault possible at every AWS call."""

import contextlib
import itertools
import json
import random
from collections import Counter
from functools import partial
from unittest import mock

from botocore.exceptions import ClientError, ConnectionClosedError, ReadTimeoutError

from payhook import providers
from payhook.aws import parallel
from payhook.aws.payment_items import to_stored
from payhook.aws.payments import PaymentStore
from payhook.payments.fold import fold
from payhook.payments.links import sides
from payhook.payments.payment import payment_id
from payhook.pipeline.readings import read_all
from payhook.web.endpoint import Answer
from tests.simulation import operating
from tests.simulation.scheduler import Scheduler
from tests.support.fake_aws import FIFO_WINDOW, FUNCTIONS, FakeAws, aws_error
from tests.support.fake_queue import FakeQueue
from tests.support.harness import event_for
from tests.support.paying import as_json
from tests.support.verifying import verified

FAULTS = (
    "error before",
    "error after",
    "throttled",
    "timeout before",
    "timeout after",
    "reset before",
    "reset after",
    "death before",
    "death after",
)
SWEEP_SECONDS = 60
# The waits between attempts, and how long an answer is waited for. A provider that is not here
# gets a few attempts with a growing wait.
RETRIES = {
    "finrax": [120] * 720,
    "flashfx": [6, 60, 600],
    "kuna": [2**n for n in range(1, 13)],
    "transfaar": [2**n for n in range(1, 10)],
}
PATIENCE = {"kuna": 2}


class Death(BaseException):
    """The function's process is gone: none of its code runs again."""


class World:
    """`choose_fault(call_number, operation, seconds_in)` names a fault for each call, or None."""

    def __init__(self, seed, choose_fault, *, sweeper=True, forwarding=False):
        self.random = random.Random(seed)
        self.scheduler = Scheduler()
        self.clock = self.scheduler.clock
        self.aws = FakeAws(self.clock, index_lag=self.random.choice([0, 0.05, 1]))
        self.faults = []
        self.calls = 0
        self.answered = set()
        self.attempts = 0
        self.decided = []
        self._is_operated = False
        self._authentic = {}
        self._readings = {}
        self._choose_fault = choose_fault
        self._start = self.clock()
        self._sweeper = sweeper
        self._idle = {}
        self._senders = 0
        self._is_swept = False
        self.queue = FakeQueue(self.aws, self._endpoint) if forwarding else None

    def deliver(self, delay, provider, sign, then=None):
        """`sign(now)` makes each attempt. `then(request)` follows an answer of 200."""

        def actor():
            for wait in [0, *RETRIES.get(provider, [10, 60, 300, 900])]:
                self.scheduler.sleep(wait)
                began, request = self.clock(), sign(self.clock())
                events = [each.event for each in verified(provider, request, now=began)]
                for event in events:
                    self._authentic.setdefault(event.id, []).append(event.summary.as_json())
                    self._readings[event.id] = read_all(providers.load(provider), event)
                if self._post(provider, request) == 200:
                    self.answered.update(event.id for event in events)
                    if self.clock() - began <= PATIENCE.get(provider, 10):
                        return then and then(request)
            return None

        self._send(delay, actor)

    def forge(self, delay, provider, request):
        self._send(delay, lambda: self._post(provider, request))

    def operate(self, delay):
        chance, self._is_operated = random.Random(self.random.random()), True

        def around(operation, effect):  # A rebuild reads much, and should often get to write.
            may_fail = operation in ("update_item", "send_message") or chance.random() < 0.1
            return self._call(10, operation, effect, may_fail)

        def actor():
            for _ in range(chance.choice([1, 2, 4])):
                with contextlib.suppress(Death):
                    member = operating.act(operating.target(self.aws, around), chance)
                    self.decided += filter(None, [member])
                self.scheduler.sleep(chance.choice([0, 0.05, 20]))

        self._send(delay, actor)

    def run(self):
        """The names of the checks that failed."""
        if self._sweeper:
            self.scheduler.spawn(self.random.uniform(0, SWEEP_SECONDS), self._sweep_while_busy)
        for _ in range(2 if self.queue else 0):
            self.scheduler.spawn(0, self._poll_while_busy)
        # The scheduler interleaves invocations; threads inside one would be out of its hands.
        with mock.patch.object(parallel, "WORKERS", 1), operating.machine(self.clock):
            self.scheduler.run()
        return self._failed_checks()

    def repeated(self):
        queued = map(json.loads, self.aws.messages)
        counts = Counter(message["id"] for message in queued if not _is_announcement(message))
        return [event_id for event_id, count in counts.items() if count > 1]

    def _failed_checks(self):
        queued = [json.loads(body) for body in self.aws.messages]
        checks = {
            "lost": self.answered - {message["id"] for message in queued},
            "repeated": [each for each in self.repeated() if not self._outlasted_window(each)],
            "unverified": [
                message
                for message in queued
                if message["data"]["summary"] not in self._authentic.get(message["id"], [])
                and not _is_announcement(message)
            ],
            **self._failed_payment_checks(self.queue.taken if self.queue else queued),
            "not forwarded in order": self.queue
            and _in_order(self.queue.taken) != _in_order(queued),
            "left pending": self.aws.pending(),
            "internal error": "internal_error" in self.aws.log.getvalue(),
        }
        return {name for name, failures in checks.items() if failures}

    def _failed_payment_checks(self, queued):
        """The consumer's rule on the queue, against the fold of every event that was stored."""
        stored = [to_stored(item) for (_, sk), item in self.aws.items().items() if sk == "payment"]
        sets, bases = self._right_sets(), Counter()
        for each in stored if self._is_operated else ():
            bases[each.id] = each.base
            sets.setdefault(each.id, {}).update(
                {r.decision: r.encode() for r in each.readings() if r.decision}
            )
        members = {member for each in sets.values() for member in each.values()}
        right = {i: fold(i, bases[i] + len(each), each.values()) for i, each in sets.items()}
        sent = [message["data"]["payment"] for message in queued if "payment" in message["data"]]
        kept = {each["id"]: each for each in sorted(sent, key=lambda each: each["version"])}
        return {
            "decision lost": {each.encode() for each in self.decided} - members,
            "wrong balance": kept != {i: as_json(payment) for i, payment in right.items()},
            "two contents": len({json.dumps(each) for each in sent})
            != len({(each["id"], each["version"]) for each in sent}),
            "misfiled": [each for each in stored if PaymentStore.is_misfiled(each, each.fold())],
        }

    def _right_sets(self):
        by_provider, sets = {}, {}
        for event_id, readings in self._readings.items():
            if (event_id, "event") in self.aws.items():
                by_provider.setdefault(event_id.rpartition("_")[0], []).extend(readings)
        for provider, readings in by_provider.items():
            own = [each for each in readings if each.about.names != "link"]
            for each in (*own, *(pair for link in sides(readings) for pair in link.pairs())):
                members = sets.setdefault(payment_id(provider, each.about.provider_id), {})
                members.setdefault(each.event_id, each.encode())
        return sets

    def _outlasted_window(self, event_id):
        """Its mark stood until the window was closing, and faults were still coming by then."""
        closing = self.aws.first_sent[event_id] + FIFO_WINDOW - SWEEP_SECONDS - 10
        cleared = self.aws.first_cleared.get(event_id, float("inf"))
        return cleared >= closing and any(closing <= time <= cleared for time, _ in self.faults)

    def _send(self, delay, actor):
        def counted():
            try:
                actor()
            finally:
                self._senders -= 1

        self._senders += 1
        self.scheduler.spawn(delay, counted)

    def _sweep_while_busy(self):
        """Ends with one sweep that began after the last request and met no fault."""
        while True:
            quiet, faults = self._senders == 0, len(self.faults)
            self.scheduler.sleep(SWEEP_SECONDS)
            self._invoke("sweeper", {})
            if quiet and len(self.faults) == faults:
                self._is_swept = True
                return

    def _poll_while_busy(self):
        while self.queue.waiting or not self._is_swept:
            if not self.queue.poll(partial(self._invoke, "forwarder")):
                self.scheduler.sleep(max(20, self.queue.next_visible() - self.clock()))

    def _endpoint(self, message, _headers):
        """For its first minutes it fails, hangs, or takes a message and loses its answer."""
        is_unwell = self.clock() - self._start < FIFO_WINDOW + 100
        fate = self.random.choice(
            ["well", "error", "hangs", "answer lost"] if is_unwell else ["well"]
        )
        self.scheduler.sleep(15 if fate in ("hangs", "answer lost") else 0.05)
        if fate == "answer lost":
            self.queue.taken.append(message)
        return {"well": 204, "error": 500}.get(fate) or Answer(None, "no answer")

    def _post(self, provider, request):
        self.attempts += 1
        answer = self._invoke(provider, event_for(provider, request, self.clock()))
        return answer["statusCode"] if answer else 500

    def _invoke(self, name, event):
        """As Lambda does: on a warm instance if one is idle, and a dead one is not used again."""
        idle = self._idle.setdefault(name, [])
        timeout = int(FUNCTIONS[name]["CALL_TIMEOUT_MS"]) / 1000
        start = self.queue.forwarder if name == "forwarder" else partial(self.aws.function, name)
        instance = idle.pop() if idle else start(partial(self._call, timeout))
        try:
            answer = instance(event, None)
        except Death:
            return None
        idle.append(instance)
        return answer

    def _call(self, timeout, operation, effect, may_fail=True):
        self.scheduler.sleep(self.random.uniform(0.001, 0.03))
        fault = self._choose_fault(self.calls, operation, self.clock() - self._start)
        self.calls += 1
        if fault is None or not may_fail:
            try:
                return effect()
            finally:
                self.scheduler.sleep(self.random.uniform(0.001, 0.03))
        self.faults.append((self.clock(), fault))
        if fault.startswith("timeout"):
            self.scheduler.sleep(timeout)
        if fault.endswith("after"):
            with contextlib.suppress(ClientError):
                effect()
        if fault.startswith("reset"):
            raise ConnectionClosedError(endpoint_url="")
        if fault.startswith("death"):
            raise Death
        if fault.startswith("timeout"):
            raise ReadTimeoutError(endpoint_url="")
        raise aws_error("ThrottlingException" if fault == "throttled" else "InternalServerError")


def _is_announcement(message):
    """It stands for no callback, and so is judged only by the payment that it carries."""
    return message["data"]["verification"] == {"covers": "fields", "fields": [], "key": None}


def _in_order(messages):
    """Each object's event ids, without those that only come again straight away."""
    objects = {}
    for message in messages:
        objects.setdefault((message["source"], message.get("subject", message["id"])), []).append(
            message["id"]
        )
    return {name: [each for each, _ in itertools.groupby(ids)] for name, ids in objects.items()}
