"""What a rebuild gives a payment, and what it leaves there."""

import itertools

import pytest

from payhook.aws import payment_items
from payhook.payments import deciding
from payhook.payments.decision import Figures
from payhook.payments.payment import payment_id
from payhook.pipeline.deliver import announce
from payhook_cli import samples
from payhook_cli.operations.stack.target import NO_HURRY
from tests.payments.test_stories import STORIES, secret, story_bodies
from tests.support.fake_aws import VALUES
from tests.support.filled import as_before_payments
from tests.support.paying import adyen, kuna_paid
from tests.support.rebuilding import World


def as_before_links(aws):
    """As e87ae2c wrote payments: with only what names them, no customer and no provider's time."""
    for (_, kind), item in list(aws.items().items()):
        if kind == "link":
            aws.delete_item(VALUES["EventTable"], item)
        elif kind == "payment":
            stored = payment_items.to_stored(item)
            bare = {"customer": None, "subscription": None, "time": 0, "paid_at": 0, "links": ()}
            readings = [
                each._replace(about=each.about._replace(**bare, names="payment"))
                for each in stored.readings()
                if each.about.names != "link"
            ]
            aws.delete_item(VALUES["EventTable"], item)
            if readings:
                old = payment_items.rebuilt(stored.id, 1, readings, stored.received)
                del old["pending"]
                key = payment_items.key(stored.id)
                aws.put_item(VALUES["EventTable"], key | old | {"v": {"N": "1"}})


@pytest.mark.parametrize("aged", [as_before_payments, as_before_links])
@pytest.mark.parametrize(
    "provider",
    [
        name if name in ("stripe", "adyen") else pytest.param(name, marks=pytest.mark.slow)
        for name in STORIES
    ],
)
def test_stored_events_give_what_they_would_give_today(monkeypatch, provider, aged):
    def document(story):
        return secret(provider, story)

    for text, stories in itertools.groupby(sorted(STORIES[provider], key=document), document):
        world = World(monkeypatch)
        world.aws.secrets[provider] = text
        function = world.aws.function(provider)
        for body, key in (each for story in stories for each in story_bodies(story)):
            world.post(provider, samples.sign(provider, body, key, world.clock()), function)
        expected = world.contents()
        assert world.rebuild("--provider", provider)["changed"] == 0
        aged(world.aws)
        world.aws.messages.clear()
        world.clock.skip(3600)
        for part in ("2/2", "1/2"):
            world.rebuild("--provider", provider, "--part", part)
        found = world.contents()
        # A stray that today's reading knows for a link is not made, only to be retired.
        assert {expected.pop(each)["net"] for each in expected.keys() - found.keys()} <= {"0"}
        assert found == expected
        assert world.rebuild("--provider", provider)["changed"] == 0


def decide(world, provider, provider_id, **figures):
    target, its_id, now = world.aws.target(), payment_id(provider, provider_id), world.clock()
    old = target.store().payments.get(its_id)
    members = old.members if old else ()
    member = deciding.decision(
        members, provider_id, Figures(**figures), by="x", made=int(now * 1e6)
    )
    stored = target.store().payments.decide(its_id, old, member, "Checked", now)
    announce(stored, target.queue(), target.store(), NO_HURRY)
    return stored


@pytest.mark.parametrize("flags", [(), ("--after-restore",), ("--override-settings",)])
def test_decisions_and_their_notes_stay(world, flags):
    world.post("kuna", kuna_paid("100.50"))
    as_before_links(world.aws)
    decided = [
        decide(world, "kuna", "invoice-0001", returned="10"),
        decide(world, "kuna", "never-sent", paid="3", currency="EUR"),
    ]
    assert world.rebuild("--provider", "kuna", *flags)["credit"] == {}
    told = {each["provider_id"]: (each["net"], each["review"]) for each in world.payments()}
    assert told == {"invoice-0001": ("90.50", []), "never-sent": ("3", [])}
    for before in decided:
        after = world.aws.target().store().payments.get(before.id)
        assert (after.decisions(), after.notes) == (before.decisions(), ((1, "Checked"),))


def test_other_money_than_a_decision_knew_is_news(world):
    world.post("adyen", adyen("AUTHORISATION"))
    decide(world, "adyen", "PAY", paid="35")
    world.set("adyen", capture="automatic")
    assert world.rebuild("--provider", "adyen")["credit"] == {"EUR": "-35"}
    assert world.payments()[0]["review"] == ["changed_since_decision"]


def test_a_dismissal_stays_until_the_money_changes(world):
    def waiting():
        return world.payhook.json("status")["payments_to_review"]

    world.post("adyen", adyen("AUTHORISATION"))
    world.payhook("payments", "dismiss", world.payments()[0]["id"])
    assert (world.rebuild("--after-restore")["changed"], waiting()) == (1, 0)
    world.set("adyen", capture="automatic")
    world.rebuild("--provider", "adyen")
    assert (waiting(), world.payments()[0]["worth"]) == (1, "60.00")
