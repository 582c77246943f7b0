"""Runs a model's histories from the HTTP request to the queue, and judges what a consumer holds."""

import importlib
import json
import pkgutil
import random
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from payhook_cli import samples
from tests.oracles import models
from tests.oracles.history import History
from tests.payments.test_stories import is_retired
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.paying import latest

PROVIDERS = sorted(module.name for module in pkgutil.iter_modules(models.__path__))


class Verdict(NamedTuple):
    wrong: list[str]
    """What is not as it happened, in a payment whose review is empty."""
    held: list[str]
    """The review codes of payments whose true balance is not below zero."""
    depends_on_order: bool


def history_of(provider, seed):
    history = History(provider, seed)
    importlib.import_module(f"{models.__name__}.{provider}").play(history)
    return history


def in_order(history):
    return [(callback.body, callback.sample) for callback in history.callbacks]


def shuffled(history):
    """About a third come twice, and for some of the rest only the retry gets through."""
    chance, attempts = random.Random(history.seed), []
    for first, retry, sample in history.callbacks:
        bodies = chance.choices([[first], [retry], [first, retry]], [3, 1, 2])[0]
        attempts += [(body, sample) for body in bodies]
    return chance.sample(attempts, len(attempts))


def delivered(history, attempts):
    """The in-memory AWS, after the provider's function has answered each attempt with 200."""
    provider, aws = history.provider, FakeAws(StoppedClock())
    aws.secrets[provider] = json.dumps(samples.secret(provider) | history.settings)
    handler = aws.function(provider)
    signed = cache(lambda body, sample: samples.sign(provider, body, sample, aws.clock()))
    for attempt in attempts:
        answer = handler(event_for(provider, signed(*attempt)), None)
        assert answer["statusCode"] == 200, (provider, history.seed, aws.lines()[-1])
    return aws


def payments_after(history, attempts):
    messages = map(json.loads, delivered(history, attempts).messages)
    return {payment["provider_id"]: payment for payment in latest(messages)}


def judge(history):
    calm, payments = (payments_after(history, order(history)) for order in (in_order, shuffled))
    wrong, held = [], []
    for provider_id in sorted({*payments, *(each.provider_id for each in history.movements)}):
        payment = payments.get(provider_id, {})
        if not payment.get("review"):
            wrong += _faults(history, provider_id, payment)
        elif history.balance(provider_id) >= 0:
            held += payment["review"]
    return Verdict(wrong, held, _contents(calm) != _contents(payments))


def _faults(history, provider_id, payment):
    net, truth = Decimal(payment.get("net") or 0), history.balance(provider_id)
    if net not in (truth, history.balance(provider_id, only_told=True)):
        yield f"{provider_id}: net is {payment.get('net')}, and not {truth}"
    elif net:
        first = next(each for each in history.movements if each.provider_id == provider_id)
        right = {"currency": first.currency, "direction": first.direction}
        if provider_id in history.references:
            right["reference"] = history.references[provider_id]
        for name in (name for name in right if payment[name] != right[name]):
            yield f"{provider_id}: {name} is {payment[name]}, and not {right[name]}"
        if net > 0 and payment["state"] not in ("paid", "partial"):
            yield f"{provider_id}: it holds {net}, but is {payment['state']} and earns no credit"


def _contents(payments):
    """The order decides how many events there are, and whether a stray was made and emptied."""
    return {n: each | {"version": None} for n, each in payments.items() if not is_retired(each)}
