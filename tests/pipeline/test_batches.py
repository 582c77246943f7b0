import concurrent.futures
import contextlib
import itertools
import json
import re
from types import SimpleNamespace

import pytest

from payhook.aws.items import inflated
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FUNCTIONS, FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.limits import within_limits

LISTS = {"gocardless": "events", "adyen": "notificationItems"}
pytestmark = pytest.mark.parametrize("provider", LISTS)


def batch(provider, serials):
    items = [json.loads(samples.body(provider, serial=n))[LISTS[provider]][0] for n in serials]
    return samples.sign(provider, json.dumps({LISTS[provider]: items}, indent=1).encode())


def test_each_item_is_one_message_however_it_is_batched_again(stack, provider):
    for serials in ([1, 2, 3], [3, 4, 2, 4], [1]):
        assert stack.post(provider, batch(provider, serials)) == 200
    messages = stack.messages()
    assert sorted(message["subject"][-1] for message in messages) == list("1234")
    assert not any(LISTS[provider] in message["data"]["payload"] for message in messages)
    assert stack.items("conflict") == []
    kept = [inflated(item)["body"]["B"] for item in stack.items("batch")]
    assert batch(provider, [1, 2, 3]).body in kept


def test_a_half_stored_batch_is_answered_503_and_its_retry_completes_it(provider):
    aws, puts = FakeAws(StoppedClock()), itertools.count()

    def failing_half_way(operation, effect):
        if operation == "put_item" and next(puts) >= 20:
            raise aws_error("InternalServerError")
        return effect()

    event = event_for(provider, batch(provider, range(40)))
    assert aws.function(provider, failing_half_way)(event, None)["statusCode"] == 503
    assert len(aws.pending()) == 20
    assert aws.function(provider)(event, None)["statusCode"] == 200
    assert len({json.loads(body)["id"] for body in aws.messages}) == len(aws.messages) == 40
    assert aws.pending() == []


def test_250_items_fit_the_functions_time_with_calls_of_20_ms(provider, monkeypatch):
    """On a counted clock: each piece of work goes to the worker that is free first."""
    time = SimpleNamespace(now=1767607200.0)

    def pool(workers):
        def in_parallel(work, inputs):
            free_at, results = [time.now] * workers, []
            for value in inputs:
                time.now = free_at.pop(free_at.index(min(free_at)))
                results.append(work(value))
                free_at.append(time.now)
            time.now = max(free_at)
            return results

        return contextlib.nullcontext(SimpleNamespace(map=in_parallel))

    def taking_20_ms(_operation, effect):
        time.now += 0.020
        return effect()

    monkeypatch.setattr(concurrent.futures, "ThreadPoolExecutor", pool)
    aws, start = FakeAws(lambda: time.now), time.now
    event = event_for(provider, batch(provider, range(250)))
    assert aws.function(provider, taking_20_ms)(event, None)["statusCode"] == 200
    assert (len(aws.messages), aws.pending()) == (250, [])
    assert time.now - start < int(FUNCTIONS[provider]["TIME_BUDGET_MS"]) / 1000 / 3


def test_an_entry_that_fails_inside_an_answer_of_200_is_left_for_the_sweeper(provider):
    aws = FakeAws(StoppedClock())

    def first_fails(operation, effect):
        if operation != "send_message_batch":
            return effect()
        first, *rest = effect.keywords["Entries"]
        return effect(Entries=rest) | {"Failed": [{"Id": first["Id"], "Code": "InternalError"}]}

    aws.function(provider, first_fails)(event_for(provider, batch(provider, range(12))), None)
    assert (len(aws.messages), len(aws.pending())) == (10, 2)
    assert aws.lines()[0]["detail"] == "send_message_batch: InternalError"
    assert aws.function("sweeper")({}, None)["sent"] == 2


def test_one_objects_events_keep_their_order_across_calls(provider):
    name = "id" if provider == "gocardless" else "pspReference"
    item = json.dumps(json.loads(samples.body(provider))[LISTS[provider]][0])
    items = [json.loads(re.sub(rf'"{name}": "\w+"', f'"{name}": "{n}"', item)) for n in range(25)]
    aws, request = FakeAws(StoppedClock()), json.dumps({LISTS[provider]: items}).encode()
    aws.function(provider, within_limits)(
        event_for(provider, samples.sign(provider, request)), None
    )
    sent = [json.loads(body)["data"] for body in aws.messages]
    assert [each["payload"][name] for each in sent] == list(map(str, range(25)))
    assert [each["payment"]["version"] for each in sent] == list(range(1, 26))
    assert aws.calls.count("send_message_batch") == 3
