import random

import pytest

from payhook import providers, signing
from payhook.aws import items, payment_items
from payhook.aws.payments import PaymentStore
from payhook.aws.queue import Queue
from payhook.errors import AwsFailure
from payhook_cli import samples
from payhook_cli.operations.stack import indexes
from payhook_cli.samples import story
from tests.support.altering import altered
from tests.support.paying import adyen, flashfx, kuna_paid, latest
from tests.support.verifying import verified


def stored_before_payments(stack, provider, request, conflict=None, **changes):
    """As the first release left it: sent, with no settings and no payment."""
    event = verified(provider, request, now=stack.clock())[0].event
    item = items.from_event(event._replace(settings=None, **changes))
    for name in ("pending", *(() if conflict is None else ("timeline", "object"))):
        del item[name]
    if conflict is not None:
        item |= items.key(event.id, f"conflict#{conflict}")
    stack.clients("dynamodb").put_item(TableName=stack.table, Item=item)
    return event.id


def delete(stack, key):
    stack.clients("dynamodb").delete_item(TableName=stack.table, Key=key)


def rebuilt(payhook, provider, *options):
    return payhook.json("payments", "rebuild", "--provider", provider, *options)


@pytest.mark.slow
def test_an_older_payments_refund_is_in_review_until_a_rebuild_gives_its_history(stack, payhook):
    *older, refund, _ = [samples.sign("stripe", body) for body in story.bodies()]
    for request in older:
        stored_before_payments(stack, "stripe", request)
    stack.post("stripe", refund)
    (before,) = latest(stack.messages())
    assert "returned_more_than_paid" in before["review"]
    assert "payments rebuild" in " ".join(payhook("status").split())

    table = stack.items("")
    assert "-> paid 30.00 EUR" in payhook(
        "payments", "rebuild", "--provider", "stripe", "--dry-run"
    )
    assert (stack.items(""), stack.messages()) == (table, [])

    assert rebuilt(payhook, "stripe")["changed"] == 1
    (message,) = stack.messages()
    payment = message["data"]["payment"]
    assert (message["type"], message["data"]["summary"]["outcome"]) == ("stripe.payment", "unknown")
    assert (payment["id"], payment["net"], payment["review"]) == (before["id"], "30.00", [])
    assert payment["version"] > before["version"]
    assert len(payhook.json("payments", "list", "--reference", "order-17")) == 1
    assert payhook.json("payments", "list", "--review") == []
    assert "payments rebuild" not in " ".join(payhook("status").split())
    assert (rebuilt(payhook, "stripe")["changed"], stack.messages()) == (0, [])


def test_a_changed_setting_reaches_old_payments_and_a_replay_does_not_undo_it(stack, payhook):
    stack.post("adyen", adyen("AUTHORISATION"))
    for capture, flags, state in (
        ("automatic", (), "paid"),
        ("manual", (), "paid"),
        ("manual", ("--override-settings",), "pending"),
    ):
        payhook("secret", "set", "adyen", "--keep-keys", "--capture", capture)
        rebuilt(payhook, "adyen", *flags)
        payhook("replay", "--provider", "adyen")
        (payment,) = latest(stack.messages())
        assert (payment["state"], payment["review"]) == (state, [])


def test_the_settings_of_a_key_that_has_gone_still_hold(stack, payhook):
    stack.post("adyen", adyen("AUTHORISATION"))
    payhook("secret", "set", "adyen", "--keep-keys", "--label", "sample", "--capture", "automatic")
    assert rebuilt(payhook, "adyen")["changed"] == 1
    stack.set_secret("adyen", {"keys": [{"label": "another account", "secret": "00"}]})
    assert rebuilt(payhook, "adyen")["changed"] == 0


def test_a_sandboxs_payments_do_not_become_live_money_unless_asked(stack, payhook):
    payhook("secret", "set", "kuna", "--mode", "test", input="sandbox")
    stack.post("kuna", signing.sign("kuna", samples.body("kuna"), {"secret": "sandbox"}))
    stack.post("stripe", samples.signed("stripe"))
    payhook("secret", "set", "kuna", "--mode", "live", input="production")
    payhook("secret", "set", "stripe", "--keep-keys", "--mode", "live")
    counts = rebuilt(payhook, "kuna")
    assert (counts["changed"], counts["kept_as_tests"]) == (0, 1)
    rebuilt(payhook, "kuna", "--provider", "stripe", "--tests-may-become-live")
    assert rebuilt(payhook, "kuna")["changed"] == 0
    assert [payment["live"] for payment in latest(stack.messages())] == [True, False]


def test_the_facts_of_an_expired_event_stay(stack, payhook):
    for request in (adyen("CAPTURE", own="A"), adyen("REFUND", 1000, "R")):
        stack.post("adyen", request)
    delete(stack, items.key(stack.lines()[0]["event_id"]))
    rebuilt(payhook, "adyen", "--after-restore")
    assert latest(stack.messages())[0]["net"] == "50.00"
    assert "(expired)" in payhook("payments", "show", "PAY")


def test_after_a_restore_versions_pass_all_that_were_ever_sent(stack, payhook):
    stack.post("adyen", adyen("CAPTURE", own="A"))
    backup = stack.items("")
    for number in range(3):
        stack.post("adyen", adyen("REFUND", 1000, str(number)))
    for item in stack.items(""):
        delete(stack, items.key(item["pk"]["S"], item["sk"]["S"]))
    for item in backup:
        stack.clients("dynamodb").put_item(TableName=stack.table, Item=item)
    rebuilt(payhook, "adyen", "--after-restore")
    stack.post("adyen", adyen("REFUND", 500, "later"))
    (payment,) = latest(stack.messages())
    assert (payment["net"], payment["version"] < 2**53) == ("55.00", True)


def test_old_conflicts_become_amendments_where_they_qualify(stack, payhook):
    first = stored_before_payments(stack, "kuna", kuna_paid("100.50"))
    stored_before_payments(stack, "kuna", kuna_paid("150"), conflict=0)
    stored_before_payments(stack, "flashfx", flashfx())
    stored_before_payments(stack, "flashfx", flashfx(ad_hoc=True, amount=9), conflict=0)
    for expected in (1, 0):
        assert rebuilt(payhook, "kuna", "--provider", "flashfx")["amendments"] == expected
    stack.post("kuna", kuna_paid("150"))
    messages = stack.messages()
    assert [m["data"]["amends"] for m in messages if "amends" in m["data"]] == [first]
    assert [payment["net"] for payment in latest(messages)] == ["320.75", "150"]


def test_old_conflicts_that_differ_only_in_their_time_are_each_an_amendment(stack, payhook):
    def paid(money, day):
        body = altered(kuna_paid(money).body, ("data", "updatedAt"), f"2026-03-0{day}T10:00:00Z")
        return samples.sign("kuna", body)

    stored_before_payments(stack, "kuna", paid("120", 1))
    for slot, request in enumerate((paid("150", 2), paid("130", 3), paid("150", 4))):
        stored_before_payments(stack, "kuna", request, conflict=slot)
    assert [rebuilt(payhook, "kuna")["amendments"] for _ in range(2)] == [3, 0]
    assert [(each["net"], each["review"]) for each in latest(stack.messages())] == [("150", [])]


def test_an_old_event_that_would_be_refused_today_is_put_in_review(stack, payhook):
    body = samples.body("coinsbuy").replace(b'"75.000000"', b'"75.000000e3"')
    stored_before_payments(stack, "coinsbuy", samples.signed("coinsbuy"), body=body)
    rebuilt(payhook, "coinsbuy")
    assert latest(stack.messages())[0]["review"] == ["refused_today"]


def test_a_payment_that_todays_reading_does_not_find_is_withdrawn(stack, payhook, monkeypatch):
    stack.post("kuna", kuna_paid("100.50"))
    corrected, load = providers.load("kuna")._replace(facts=lambda *_: iter(())), providers.load
    monkeypatch.setattr(providers, "load", lambda name: corrected if name == "kuna" else load(name))
    assert [rebuilt(payhook, "kuna")["changed"] for _ in "12"] == [1, 0]
    (payment,) = latest(stack.messages())
    assert (payment["state"], payment["net"], payment["version"]) == ("canceled", "0", 2)


def test_a_set_that_was_full_stays_marked(stack, payhook, monkeypatch):
    monkeypatch.setitem(payment_items.ROOM, "signed_bytes", 2 * 512)
    for number in range(4):
        stored_before_payments(stack, "adyen", adyen("CAPTURE", 100, str(number)))
    assert [rebuilt(payhook, "adyen")["changed"] for _ in "12"] == [1, 0]
    stack.post("adyen", adyen("CAPTURE", 100, "one more"))
    (payment,) = latest(stack.messages())
    assert (payment["paid"], payment["review"]) == ("2.00", ["too_many_facts"])


@pytest.mark.slow
@pytest.mark.parametrize("finished_by", ["the sweeper", "another run"])
def test_a_run_that_is_cut_short_after_the_swap_is_finished(
    stack, payhook, monkeypatch, finished_by
):
    def fails(*_, **__):
        raise AwsFailure("send_message", "InternalError")

    stored_before_payments(stack, "kuna", kuna_paid("100.50"))
    with monkeypatch.context() as patch:
        patch.setattr(Queue, "send", fails)
        payhook("payments", "rebuild", "--provider", "kuna", exit_code=3)
    stack.sweep() if finished_by == "the sweeper" else rebuilt(payhook, "kuna")
    assert [message["data"]["payment"]["net"] for message in stack.messages()] == ["100.50"]
    assert payhook.json("status")["pending"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_under_traffic_the_highest_version_is_final(stack, payhook, monkeypatch, seed):
    """Callbacks arrive before a rebuild reads the payment, and before its swap."""
    chance = random.Random(seed)
    waiting = [adyen("REFUND", 100, f"refund {number}") for number in range(5)]
    stack.post("adyen", adyen("AUTHORISATION"))
    stored_before_payments(stack, "adyen", waiting.pop())

    def busy(step):
        def with_traffic(*arguments):
            if waiting and chance.random() < 0.6:
                assert stack.post("adyen", waiting.pop()) == 200
            return step(*arguments)

        return with_traffic

    monkeypatch.setattr(indexes, "fetch", busy(indexes.fetch))
    monkeypatch.setattr(PaymentStore, "replace", busy(PaymentStore.replace))
    payhook("secret", "set", "adyen", "--keep-keys", "--capture", "automatic")
    rebuilt(payhook, "adyen")
    while waiting:
        stack.post("adyen", waiting.pop())
    (payment,) = latest(stack.messages())
    assert (payment["net"], payment["review"]) == ("55.00", [])
    assert payhook.json("payments", "list", "--review") == []
