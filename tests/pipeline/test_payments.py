"""From a callback to its payment: the one more write, amendments, bounds and faults."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from payhook import consumer, providers, signing
from payhook.aws.payment_items import StoredPayment
from payhook.model.request import Request
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.limits import within_limits
from tests.support.paying import adyen, flashfx, kuna_paid, latest


class Stack(FakeAws):
    def __init__(self):
        super().__init__(StoppedClock())

    def post(self, provider, *requests, around=within_limits):
        function = self.function(provider, around)
        for request in requests:
            assert function(event_for(provider, request), None)["statusCode"] == 200

    def queued(self):
        return [json.loads(body) for body in self.messages]

    def payment(self):
        (only,) = latest(self.queued())
        return only

    def metric(self, name):
        return sum(line.get(name, [0])[0] for line in self.lines())


@pytest.fixture
def aws():
    return Stack()


def with_facts(monkeypatch, name, facts):
    provider, load = providers.load(name)._replace(facts=facts), providers.load
    monkeypatch.setattr(providers, "load", lambda each: provider if each == name else load(each))


def test_the_second_write_is_made_only_to_enter_or_leave_a_list(aws):
    aws.secrets["adyen"] = json.dumps(samples.secret("adyen") | {"capture": "manual"})
    writes = []
    for request in (
        adyen("AUTHORISATION"),
        adyen("PENDING", own="P"),
        adyen("CAPTURE", own="A"),
        adyen("REFUND", 1000, "R"),
        adyen("REFUND", 9000, "S"),
        adyen("REPORT_AVAILABLE"),
    ):
        aws.calls.clear()
        aws.post("adyen", request)
        writes.append(aws.calls.count("update_item") - 1)
    assert writes == [2, 1, 2, 1, 2, 0]


def test_functions_that_race_leave_the_whole_payment_at_the_highest_version(stack):
    requests = [adyen("CAPTURE", 100, f"part {number}") for number in range(8)] * 2
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda request: stack.post("adyen", request), requests)) == {200}
    (payment,) = latest(stack.messages())
    assert (payment["version"], payment["paid"]) == (8, "8.00")


def test_the_sweeper_sends_the_payment_as_it_is_now_under_the_events_own_settings(aws):
    def updates_fail(operation, effect):
        if operation == "update_item":
            raise aws_error("InternalServerError")
        return effect()

    aws.secrets["adyen"] = json.dumps(samples.secret("adyen") | {"capture": "automatic"})
    aws.post("adyen", adyen("AUTHORISATION"), around=updates_fail)
    assert aws.messages == []
    aws.secrets["adyen"] = json.dumps(samples.secret("adyen") | {"capture": "manual"})
    aws.post("adyen", adyen("REFUND", 1000, "R"))
    aws.function("sweeper")({}, None)
    last = aws.queued()[-1]["data"]
    assert (last["summary"]["status"], last["payment"]["net"]) == ("AUTHORISATION", "50.00")
    assert aws.payment()["review"] == []


def test_a_keys_own_settings_outweigh_the_documents(aws):
    keys = [{"secret": "shop", "accounts": ["A"]}, {"secret": "sandbox", "live": False}]
    aws.secrets["razorpay"] = json.dumps({"keys": keys, "live": True, "accounts": ["acc_sample"]})
    for serial, key in enumerate(keys):
        body = samples.body("razorpay", serial=serial)
        aws.post("razorpay", signing.sign("razorpay", body, {"secret": key["secret"]}))
    payments = [message["data"]["payment"] for message in aws.queued()]
    assert [(p["live"], p["review"]) for p in payments] == [(True, ["other_account"]), (False, [])]


def test_more_money_under_one_id_is_an_amendment_that_its_retries_share(aws):
    aws.post("kuna", *map(kuna_paid, ["100.50", "150", "150.00", "100.50", "150"]))
    first, second = map(consumer.parse, aws.messages)
    assert (second.type, second.summary.outcome) == ("kuna.amendment", "unknown")
    assert (second.amends, second.subject) == (first.id, first.subject)
    assert (second.payment.version, second.payment.net) == (2, 150)
    assert aws.metric("Conflicts") == 0


def test_what_differs_only_in_unsigned_fields_moves_no_money(aws):
    good = samples.signed("coinsbuy")
    aws.post("coinsbuy", good, Request(good.body.replace(b"USDT", b"BTC")))
    aws.post("flashfx", flashfx(ad_hoc=True), flashfx(ad_hoc=True, amount=9999, externalId="mine"))
    assert (len(aws.messages), aws.metric("Conflicts")) == (2, 2)


def test_the_same_event_signed_more_fully_is_an_amendment_that_proves_it(aws):
    aws.post("flashfx", flashfx(ad_hoc=True))
    assert "amount" in aws.payment()["unproven"]
    aws.post("flashfx", flashfx(), flashfx(), flashfx(ad_hoc=True))
    assert (len(aws.messages), aws.payment()["unproven"]) == (2, [])


def test_partly_signed_facts_cannot_crowd_out_signed_ones(aws):
    aws.post("flashfx", *(flashfx(ad_hoc=True, eventScheduledAt=str(n)) for n in range(300)))
    assert "too_many_facts" in aws.payment()["review"]
    aws.post("flashfx", flashfx(amount=100))
    assert (aws.payment()["net"], aws.payment()["review"]) == ("100", [])


@pytest.mark.parametrize("padding", ["", "\U0001f600" * 500], ids=["many", "large"])
def test_a_full_set_says_so_in_a_higher_version_and_still_fits_its_item(aws, padding):
    parts = [adyen("CAPTURE", 100, f"{padding}{number}") for number in range(260)]
    aws.post("adyen", *parts)
    payment = aws.payment()
    assert (len(aws.messages), payment["review"]) == (260, ["too_many_facts"])
    assert payment["paid"] == f"{payment['version'] - 1}.00"


def test_an_event_that_a_full_set_already_holds_does_not_mark_it(aws):
    def clear_fails(operation, effect):
        if effect.keywords.get("ConditionExpression") == "attribute_exists(pending)":
            raise aws_error("InternalServerError")
        return effect()

    aws.post("adyen", *(adyen("CAPTURE", 100, str(number)) for number in range(255)))
    aws.post("adyen", adyen("CAPTURE", 100, "last"), around=clear_fails)
    aws.clock.skip(400)
    assert aws.function("sweeper")({}, None)["sent"] == 1
    assert (aws.payment()["paid"], aws.payment()["review"]) == ("256.00", [])


def test_a_fault_in_reading_facts_marks_the_payment_from_then_on(aws, monkeypatch):
    facts = providers.load("adyen").facts

    def half(payload, source):
        yield next(facts(payload, source))
        raise KeyError

    with monkeypatch.context() as patch:
        with_facts(patch, "adyen", half)
        aws.post("adyen", adyen("REFUND", 1000, "R"))
    aws.post("adyen", adyen("CAPTURE", own="A"))
    assert (aws.payment()["version"], aws.payment()["review"]) == (2, ["unreadable_event"])
    assert aws.metric("FoldFailures") == 1


@pytest.mark.parametrize("broken", ["naming", "folding", "writing"])
def test_a_bug_never_holds_an_event_back(aws, monkeypatch, broken):
    def refused(operation, effect):
        if broken == "writing" and "ReturnValues" in effect.keywords:
            raise aws_error("ValidationException")
        return effect()

    if broken == "naming":
        with_facts(monkeypatch, "kuna", lambda *_: 1 / 0)
    if broken == "folding":
        monkeypatch.setattr(StoredPayment, "fold", lambda _: 1 / 0)
    aws.post("kuna", kuna_paid("1"), around=refused)
    (message,) = aws.queued()
    assert ("payment" in message["data"], aws.pending()) == (False, [])
    assert aws.metric("FoldFailures") == 1


def test_the_sweeper_reports_how_long_a_payment_has_been_in_review(aws):
    aws.post("adyen", adyen("REFUND", 1000, "R"))
    aws.clock.skip(4000)
    aws.function("sweeper")({}, None)
    aws.post("adyen", adyen("CAPTURE", own="A"))
    aws.function("sweeper")({}, None)
    ages = [line["OldestReviewSeconds"] for line in aws.lines() if "Sweeps" in line]
    assert ages == [[4000], [0]]


def test_a_payment_never_expires(stack):
    stack.function("kuna", variables={"RETENTION_DAYS": "35"})(event_for("kuna", kuna_paid("1")))
    assert ["expires_at" in item for item in stack.items() + stack.items("payment")] == [
        True,
        False,
    ]
