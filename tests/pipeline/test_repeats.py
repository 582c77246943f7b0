"""A later callback under a stored event's id never makes the payment depend on which came first."""

import json
import re
from functools import cache

import pytest

from payhook import providers
from payhook.aws.store import MAX_AMENDMENTS, MAX_SIGNED_AMENDMENTS
from payhook.errors import Refused
from payhook.pipeline import repeats
from payhook.pipeline.readings import read_all
from payhook.verify.verification import verify
from payhook_cli import samples
from tests.support.altering import altered, another, leaves
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.paying import kuna_paid, latest
from tests.support.verifying import NOW, sample

PROVIDERS = [name for name in providers.names() if providers.load(name).facts]
SETTINGS = {"live": True, "reference_key": "order"}


@cache
def variants(provider):
    """Each sample with each of its values changed and signed again, where its id stays the same."""
    module = providers.load(provider)
    keyring = module.keyring(samples.secret(provider) | SETTINGS)

    def signed(body, name):
        request = samples.sign(provider, body, name, NOW)
        return request, verify(module, request, keyring, NOW)

    found = []
    for name in samples.names(provider):
        body = samples.body(provider, name)
        first, events = signed(body, name)
        for path, value in leaves(body).items():
            try:
                second, others = signed(altered(body, path, another(value)), name)
            except Refused:
                continue
            pairs = [(a.event, b.event) for a, b in zip(events, others, strict=False)]
            if all(a.id == b.id for a, b in pairs):
                found.append((f"{name}: {'.'.join(map(str, path))}", first, second, pairs))
    return found


def is_signed(event, change):
    """Not where anyone could have made the callback up, as with FlashFX's ad hoc URL."""
    if any(each.about.partly_signed for each in read_all(providers.load(event.provider), event)):
        return False
    fields = [name.replace("[", ".").replace("]", "") for name in event.verification.fields]
    return not fields or any(change.endswith(name) for name in fields)


def is_time_of_attempt(module, change):
    path = change.partition(": ")[2]
    return path in module.volatile and bool(re.search("time|_at$|Date$", path))


def queued(provider, requests, around=lambda _, effect: effect()):
    aws = FakeAws(StoppedClock(NOW))
    aws.secrets[provider] = json.dumps(samples.secret(provider) | SETTINGS)
    handler = aws.function(provider, around)
    assert {handler(event_for(provider, each), None)["statusCode"] for each in requests} == {200}
    return [json.loads(message) for message in aws.messages]


def held(provider, requests):
    return [payment | {"version": None} for payment in latest(queued(provider, requests))]


@pytest.mark.parametrize("provider", PROVIDERS)
def test_two_signed_copies_that_differ_give_one_payment_in_either_order(provider):
    module = providers.load(provider)
    for change, first, second, pairs in variants(provider):
        # A mode is never news: a retry after the secret's mode has changed would be taken for it.
        said = [[[r._replace(live=None) for r in read_all(module, e)] for e in p] for p in pairs]
        if all(a == b for a, b in said) or is_time_of_attempt(module, change):
            continue
        if is_signed(pairs[0][0], change):
            assert held(provider, [first, second]) == held(provider, [second, first]), change


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_time_that_changes_with_each_attempt_is_no_news(provider):
    module = providers.load(provider)
    for change, _, _, pairs in variants(provider):
        if is_time_of_attempt(module, change):
            assert [repeats.amendment(module, *pair) for pair in pairs] == [None], change


def kuna(status, paid, minute):
    body = sample("kuna")
    changes = {"status": status, "updatedAt": f"2026-01-05T09:{minute:02}:00.000Z"}
    body["data"] |= changes | {"payment": {"paidAmount": paid}}
    return samples.sign("kuna", json.dumps(body).encode())


def test_news_in_a_detail_of_an_amendment_is_one_more_amendment_however_often_it_comes():
    told = [("PAID", "100", 1), ("PAID", "150", 2), ("SUSPENDED", "150", 3), ("PAID", "150", 4)]
    messages = queued("kuna", [kuna(*each) for each in told * 2])
    assert [message["type"] for message in messages] == ["kuna.invoice", "kuna.amendment"] * 2
    assert [(each["net"], each["review"]) for each in latest(messages)] == [("150", [])]


def test_two_amendments_that_want_one_id_at_the_same_moment_are_both_kept():
    aws = FakeAws(StoppedClock(NOW))
    rivals = [kuna("PAID", "150", 2)]

    def rival_comes_first(operation, effect):
        is_counting = effect.keywords.get("Key", {}).get("sk") == {"S": "amendments"}
        if rivals and is_counting and operation == "update_item":
            aws.function("kuna")(event_for("kuna", rivals.pop()), None)
        return effect()

    for request in (kuna("PAID", "100", 1), kuna("PAID", "150", 4)):
        aws.function("kuna", rival_comes_first)(event_for("kuna", request), None)
    times = [json.loads(each)["data"]["payload"]["data"]["updatedAt"] for each in aws.messages]
    assert [time[14:16] for time in times] == ["01", "02", "04"]


def test_eleven_top_ups_leave_a_paid_invoice_its_credit():
    messages = queued("kuna", [kuna_paid(f"100.{more:06}") for more in range(12)])
    assert [(each["net"], each["review"]) for each in latest(messages)] == [("100.000011", [])]


@pytest.mark.slow
def test_signed_news_ends_where_the_payment_is_full():
    messages = queued("kuna", [kuna_paid(str(200 + more)) for more in range(270)])
    assert len(messages) == MAX_SIGNED_AMENDMENTS + 2
    assert [each["review"] for each in latest(messages)] == [["too_many_facts"]]


def test_partly_signed_news_past_its_bound_marks_the_payment():
    body, path = samples.body("coinsbuy"), ("included", 1, "attributes", "amount")
    requests = [samples.sign("coinsbuy", altered(body, path, f"{n}.5")) for n in range(20)]
    messages = queued("coinsbuy", requests)
    assert len(messages) == MAX_AMENDMENTS + 2
    assert "too_many_amendments" in latest(messages)[0]["review"]
