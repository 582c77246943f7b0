"""Each story in stories/ gives its payments, in whatever order and however often it is told.

A story has the `bodies` of its callbacks, the `settings` of its secret, and the `payments` that a
consumer must end with, in the order of their `provider_id`. Only the fields given are compared.
`@` stands for the story's own number. An Adyen item is sent in a batch of one, and a FlashFX body
with `"(sent ad hoc)"` goes to an ad hoc URL, without that member. No story may ring an alarm,
unless it says that it `conflicts`.
"""

import itertools
import json
import random
from decimal import Decimal
from pathlib import Path

import pytest

from payhook import providers
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for

MAX_ORDERS = 120
AMOUNTS = ("paid", "returned", "net", "disputed")
STORIES = {
    path.stem: [
        json.loads(json.dumps(story).replace("@", str(number))) | {"number": str(number)}
        for number, story in enumerate(json.loads(path.read_text()), 9001)
    ]
    for path in sorted((Path(__file__).parent / "stories").glob("*.json"))
}


def story_bodies(story):
    """Each as it is sent, with the sample whose key signs it."""
    for body in map(dict, story["bodies"]):
        key = "withdrawal_ad_hoc" if body.pop("(sent ad hoc)", False) else None
        batch = {"live": "true", "notificationItems": [{"NotificationRequestItem": body}]}
        yield json.dumps(batch if "eventCode" in body else body).encode(), key


def callbacks(provider, story, now):
    for data, key in story_bodies(story):
        yield event_for(provider, samples.sign(provider, data, key, now))


def secret(provider, story):
    return json.dumps(samples.secret(provider) | story.get("settings", {}))


def orders(count, chance):
    """Every order or a sample of them, each with one callback repeated somewhere."""
    every = list(itertools.permutations(range(count)))
    for order in map(list, chance.sample(every, min(len(every), MAX_ORDERS))):
        repeated = chance.randrange(count)
        order.insert(chance.randint(order.index(repeated) + 1, count), repeated)
        yield order


def kept(messages):
    """The consumer's whole rule: for each id, the payment with the highest version."""
    versions = {}
    for payment in filter(None, (message["data"].get("payment") for message in messages)):
        assert versions.setdefault((payment["version"], payment["id"]), payment) == payment
    highest = {its_id: payment for (_, its_id), payment in sorted(versions.items())}
    real = (payment for payment in highest.values() if not is_retired(payment))
    return sorted(real, key=lambda payment: payment["provider_id"])


def is_retired(payment):
    """A stray, made only if its event came before the one that showed its id to be a link."""
    left = [payment[name] for name in ("state", "currency", "paid", "returned", "review", "live")]
    return left == ["canceled", None, "0", "0", [], None]


def comparable(payment, names):
    return {n: Decimal(payment[n]) if n in AMOUNTS and payment[n] else payment[n] for n in names}


def check(story, payments, note):
    expected = story["payments"]
    assert len(payments) == len(expected), (note, payments)
    found = [comparable(*pair) for pair in zip(payments, expected, strict=True)]
    assert found == [comparable(each, each) for each in expected], note


def test_every_provider_of_payments_has_stories():
    assert set(STORIES) == {name for name in providers.names() if providers.load(name).facts}


@pytest.mark.parametrize(
    ("provider", "story"),
    [
        pytest.param(provider, story, id=f"{provider}: {story['story']}")
        for provider, stories in STORIES.items()
        for story in stories
    ],
)
def test_a_story_gives_its_payments_in_every_order_with_repeats(provider, story):
    clock, document = StoppedClock(), secret(provider, story)
    events = list(callbacks(provider, story, clock()))
    alarms = {"FoldFailures"} if story.get("conflicts") else {"FoldFailures", "Conflicts"}
    for order in orders(len(events), random.Random(story["story"])):
        aws = FakeAws(clock)
        aws.secrets[provider] = document
        handler = aws.function(provider)
        assert {handler(events[index], None)["statusCode"] for index in order} == {200}
        assert [line for line in aws.lines() if alarms & set(line)] == []
        check(story, kept(map(json.loads, aws.messages)), order)


@pytest.mark.slow
@pytest.mark.parametrize("provider", STORIES)
def test_the_stories_give_the_same_payments_on_moto(stack, provider):
    document = None
    for story in STORIES[provider]:
        if document != (document := secret(provider, story)):
            stack.set_secret(provider, document)
            handler = stack.function(provider, variables={"TIME_BUDGET_MS": "20000"})
        for event in callbacks(provider, story, stack.clock()):
            assert handler(event, None)["statusCode"] == 200
    payments = kept(stack.messages())
    for story in STORIES[provider]:
        its_own = [each for each in payments if story["number"] in each["provider_id"]]
        check(story, its_own, story["story"])
