"""What a release stored, rebuilt: one version never has two contents."""

import json

import pytest

from payhook.aws import items
from tests.releases.probes import wire
from tests.support.fake_aws import VALUES, FakeAws
from tests.support.paying import latest
from tests.support.rebuilding import World


@pytest.fixture
def world(release, clock, monkeypatch):
    aws = FakeAws(clock)
    aws.secrets = {name.split("/", 2)[2]: text for name, text in release.read("secrets").items()}
    for item in release.read("EventTable"):
        aws.put_item(VALUES["EventTable"], wire.convert_binary(item, wire.unpack))
    return World(monkeypatch, aws)


def sent_by(release):
    messages = (json.loads(each["body"]) for each in release.read("messages").values())
    return {each["id"]: each["version"] for each in latest(list(messages))}


def all_rose(release, world):
    """The release's payments that were sent again, which must be at higher versions."""
    then, again = sent_by(release), set()
    for message in map(json.loads, world.aws.messages):
        if (payment := message["data"].get("payment")) and payment["id"] in then:
            assert payment["version"] > then[payment["id"]], payment["id"]
            again.add(payment["id"])
    world.payments()  # It fails if one version has two contents.
    return again


def test_a_replay_and_a_rebuild_send_no_version_that_the_release_sent(release, world):
    assert world.is_due("stripe")
    world.payhook("replay", "--all")
    all_rose(release, world)
    world.rebuild()
    assert all_rose(release, world) == sent_by(release).keys()
    assert (world.rebuild()["changed"], world.is_due("stripe")) == (0, False)


def test_a_rebuild_gives_the_providers_times(world):
    world.rebuild("--provider", "stripe")
    paid = [each for each in world.payments() if each["state"] == "paid"]
    assert paid
    assert all(each["paid_at"] for each in paid)


@pytest.mark.parametrize("fate", ["expired", "erased"])
def test_each_payment_is_sent_though_its_events_are_gone(release, world, clock, fate):
    events = [name for name, kind in world.aws.items() if kind == "event"]
    if fate == "erased":
        world.payhook("events", "erase", *events, "--yes")
    for name in events if fate == "expired" else ():
        world.aws.delete_item(VALUES["EventTable"], items.key(name))
    all_rose(release, world)
    world.aws.messages.clear()
    world.rebuild()
    assert all_rose(release, world) == sent_by(release).keys()
    assert world.rebuild()["changed"] == 0
