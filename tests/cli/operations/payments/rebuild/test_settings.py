"""Which settings a rebuild reads an event under."""

import json

import pytest

from payhook import signing
from payhook_cli import samples
from payhook_cli.samples import with_private_key
from tests.support.paying import adyen

ADYEN = ("--provider", "adyen")


def told(world):
    return [(each["state"], each["review"]) for each in world.payments()]


@pytest.mark.parametrize(
    ("then", "today", "kept", "overruled"),
    [("automatic", "manual", "paid", "pending"), ("manual", "automatic", "pending", "paid")],
)
@pytest.mark.parametrize("erased", [False, True])
def test_history_is_overruled_only_when_asked(world, then, today, kept, overruled, erased):
    world.set("adyen", capture=then)
    world.post("adyen", adyen("AUTHORISATION"))
    if erased:
        world.payhook("events", "erase", world.aws.lines()[0]["event_id"], "--yes")
    world.set("adyen", capture=today)
    said = " ".join(world.payhook("payments", "rebuild", *ADYEN).split())
    assert "Left 1 event under another setting" in said
    assert told(world) == [(kept, [])]
    sign = "" if overruled == "paid" else "-"
    assert world.rebuild(*ADYEN, "--override-settings")["credit"] == {"EUR": f"{sign}60.00"}
    again = world.rebuild(*ADYEN)
    assert (again["changed"], again["under_other_settings"]) == (0, 0)
    assert told(world) == [(overruled, [])]


def test_an_account_that_is_added_counts_and_one_that_is_removed_stays(world):
    world.set("adyen", capture="automatic", accounts=["Other"])
    world.post("adyen", adyen("AUTHORISATION"))
    for accounts, flags, review in (
        (["Other", "Shop"], (), []),
        (["Other"], (), []),
        (["Other"], ("--override-settings",), ["other_account"]),
    ):
        world.set("adyen", capture="automatic", accounts=accounts)
        world.rebuild(*ADYEN, *flags)
        assert told(world) == [("paid", review)]


def test_overriding_makes_no_test_live(world):
    world.set("adyen", capture="automatic", live=False)
    world.post("adyen", adyen("AUTHORISATION"))
    world.set("adyen", capture="automatic", live=True)
    counts = world.rebuild(*ADYEN, "--override-settings")
    assert (counts["kept_as_tests"], world.payments()[0]["live"]) == (1, False)


@pytest.mark.parametrize("by", ["the command", "other means"])
def test_what_a_warm_function_took_under_the_old_setting_is_put_right(world, by):
    world.set("adyen", capture="manual")
    warm = world.aws.function("adyen")
    world.post("adyen", adyen("AUTHORISATION", own="BEFORE"), warm)
    world.clock.skip(10)
    if by == "the command":
        world.payhook("secret", "set", "adyen", "--keep-keys", "--capture", "automatic")
    else:
        text = json.dumps(samples.secret("adyen") | {"capture": "automatic"})
        world.aws.put_secret_value("payhook/stack/adyen", text)
    world.rebuild(*ADYEN)
    assert not world.is_due("adyen")
    world.clock.skip(10)
    world.post("adyen", adyen("AUTHORISATION", own="AFTER"), warm)
    assert {each["state"] for each in world.payments()} == {"pending"}
    assert "the old one. Run: payhook payments rebuild" in " ".join(world.payhook("status").split())
    world.rebuild(*ADYEN)
    states = {each["provider_id"]: each["state"] for each in world.payments()}
    assert (states, world.is_due("adyen")) == ({"BEFORE": "pending", "AFTER": "paid"}, False)


@pytest.mark.parametrize(
    ("capture", "by_e87ae2c", "expected"),
    [
        ("automatic", False, ("paid", [])),
        ("manual", False, ("pending", [])),
        ("automatic", True, ("paid", [])),
        ("manual", True, ("pending", ["capture_mode_unknown"])),
    ],
)
def test_an_erased_payment_takes_a_capture_mode(world, capture, by_e87ae2c, expected):
    world.post("adyen", adyen("AUTHORISATION"))
    event_id = world.aws.lines()[0]["event_id"]
    world.payhook("events", "erase", event_id, "--yes")
    if by_e87ae2c:
        mark = world.aws.items()[event_id, "event"]["erased"]
        mark["S"] = json.dumps(
            {n: v for n, v in json.loads(mark["S"]).items() if n != "by_capture"}
        )
    assert told(world) == [("pending", ["capture_mode_unknown"])]
    world.set("adyen", capture=capture)
    world.rebuild(*ADYEN)
    assert (told(world), world.rebuild(*ADYEN)["changed"]) == ([expected], 0)


@pytest.mark.parametrize("key_stays", [True, False])
@pytest.mark.parametrize("by_e87ae2c", [True, False])
def test_no_flag_makes_an_event_of_paypals_simulator_live(world, key_stays, by_e87ae2c):
    ours = samples.key("paypal")
    simulator = ours | {"webhook_id": "WEBHOOK_ID", "label": "simulator"}
    world.set("paypal", keys=[ours, simulator], live=True)
    body = json.loads(samples.body("paypal"))
    body["resource"].pop("links", None)
    text = json.dumps({n: v for n, v in body.items() if n != "links"}).encode()
    world.post("paypal", signing.sign("paypal", text, with_private_key(simulator)))
    if by_e87ae2c:
        item = world.aws.items()[world.aws.lines()[0]["event_id"], "event"]
        item["settings"]["S"] = json.dumps({"live": False, "of_key": ["live"]})
    world.set("paypal", keys=[ours, simulator | {"live": True}][: 1 + key_stays], live=True)
    assert world.rebuild("--provider", "paypal")["kept_as_tests"] == 0
    world.rebuild("--provider", "paypal", "--tests-may-become-live", "--override-settings")
    assert [each["live"] for each in world.payments()] == [False]
