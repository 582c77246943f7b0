import json
from collections import Counter
from datetime import UTC
from decimal import Decimal

import pytest

from payhook.aws.payment_items import StoredPayment, to_stored
from payhook.model.clock import format_time, parse_time
from payhook_cli.operations.payments import Filter, Row
from payhook_cli.operations.payments.movements import dated, within
from payhook_cli.operations.stack.times import Period, day_of
from tests.oracles import harness
from tests.payments.test_stories import STORIES, callbacks, secret
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.memory import paid, refund, stripe
from tests.support.paying import adyen

WHY = ("--note", "x", "--yes")


def on(day):
    return int(parse_time(f"2026-{day}T12:00Z"))


def all_movements(aws):
    stored = (to_stored(item) for (_, kind), item in aws.items().items() if kind == "payment")
    return list(dated(aws.target(), [Row(each.fold(), each) for each in stored]))


def by_day(moved):
    sums = Counter()
    for time, amount in moved:
        sums[day_of(time, UTC)] += amount or 0
    return {day: amount for day, amount in sums.items() if amount}


def check_sums(aws):
    for row, found in all_movements(aws):
        for each in found:  # The shortest period that holds it must find it.
            only = Filter((row.payment.provider,), object=row.payment.provider_id)
            there = within(aws.target(), only, Period(each.time, each.time + 0.001))
            assert any(each in moved for _, moved in there)
        if row.payment.net is None:
            assert {each.amount for each in found} <= {None}
            continue
        paid_in = sum(each.amount for each in found if each.kind == "paid")
        assert paid_in == Decimal(row.payment.paid), (row.payment, found)
        assert sum(each.amount for each in found) == Decimal(row.payment.net), (row.payment, found)


def told(memory):
    check_sums(memory.aws)
    ((_, found),) = all_movements(memory.aws)
    return [(format_time(each.time)[5:10], each.amount, each.dated_by) for each in found]


def decide(memory, total, day):
    memory.payhook(
        "payments", "resolve", "pi_1", "--returned", total, "--date", f"2026-{day}", *WHY
    )


@pytest.mark.slow
@pytest.mark.parametrize("provider", STORIES)
def test_every_storys_movements_sum_to_its_net(provider):
    for story in STORIES[provider]:
        aws = FakeAws(StoppedClock())
        aws.secrets[provider] = secret(provider, story)
        handler = aws.function(provider)
        for event in list(callbacks(provider, story, aws.clock())):
            assert handler(event, None)["statusCode"] == 200
            aws.clock.skip(1)
        assert len(all_movements(aws)) >= len(story["payments"])
        check_sums(aws)


@pytest.mark.slow
@pytest.mark.parametrize("provider", harness.PROVIDERS)
def test_so_do_those_of_every_models_history_and_each_is_on_the_day_that_it_happened(provider):
    compared = 0
    for seed in range(15):
        history = harness.history_of(provider, seed)
        aws = harness.delivered(history, harness.shuffled(history))
        check_sums(aws)
        for row, found in all_movements(aws):
            if not row.payment.review and all(each.dated_by == "provider" for each in found):
                own = [m for m in history.movements if m.provider_id == row.payment.provider_id]
                truths = (
                    by_day((m.time.timestamp(), m.amount) for m in own if m.told or untold)
                    for untold in (False, True)
                )
                assert by_day((m.time, m.amount) for m in found) in truths, seed
                compared += bool(found)
    assert compared or provider in ("coinsbuy", "transfaar")  # These date no money.


def test_a_time_past_every_calendar_still_gives_a_row(memory):
    memory.post("stripe", paid(4000, on("03-30")), refund("re_1", 1000, 10**12 - 1))
    assert told(memory) == [("03-30", 40, "provider"), ("12-30", -10, "provider")]


def test_a_payment_with_nothing_in_the_period_is_not_folded(memory, monkeypatch):
    memory.post("stripe", paid(4000, on("03-30")), refund("re_1", 1000, on("05-01")))
    monkeypatch.delattr(StoredPayment, "fold")
    assert list(within(memory.target, Filter(), Period(on("04-01"), on("04-30")))) == []


def test_a_refund_in_april_leaves_march_alone_whenever_each_arrives(memory):
    memory.post("stripe", refund("re_1", 1000, on("04-02")), paid(4000, on("03-30")))
    assert told(memory) == [("03-30", 40, "provider"), ("04-02", -10, "provider")]


def test_two_refunds_of_one_instant_are_told_apart_and_a_total_adds_nothing(memory):
    charge = {"id": "ch_1", "payment_intent": "pi_1", "amount": 4000, "captured": True}
    total = stripe("charge.refunded", on("04-02"), **charge, amount_refunded=1500)
    memory.post("stripe", paid(4000, on("03-30")), total)
    memory.post("stripe", refund("re_1", 1000, on("04-02")), refund("re_2", 500, on("04-02")))
    ((_, found),) = all_movements(memory.aws)
    assert [(m.operation, m.amount) for m in found] == [(None, 40), ("re_1", -10), ("re_2", -5)]


def test_without_a_time_the_arrival_stands_in_and_says_so(memory):
    memory.aws.clock.skip(on("03-05") - memory.aws.clock())
    memory.post("adyen", adyen("CAPTURE", own="CAP"))
    memory.aws.clock.skip(31 * 86400)
    memory.post("adyen", adyen("REFUND", 1000, "REF"))
    assert told(memory) == [("03-05", 60, "arrival"), ("04-05", -10, "arrival")]


def test_a_decision_moves_only_what_it_added_and_yields_to_a_late_callback(memory):
    memory.post("stripe", paid(4000, on("03-01")), refund("re_2", 300, on("05-08")))
    decide(memory, 13, "04-05")
    decide(memory, 20, "03-02")
    first, last = ("03-01", 40, "provider"), ("05-08", -3, "provider")
    assert told(memory) == [first, ("03-02", -7, "decision"), ("04-05", -10, "decision"), last]
    memory.post("stripe", refund("re_1", 1000, on("04-06")))
    memory.payhook("payments", "resolve", "pi_1", "--accept", *WHY)
    assert told(memory) == [first, ("03-02", -7, "decision"), ("04-06", -10, "provider"), last]
    memory.post("stripe", refund("re_0", 700, on("03-03")))
    assert told(memory) == [first, ("03-03", -7, "provider"), ("04-06", -10, "provider"), last]


def test_a_decision_after_news_leaves_the_earlier_one_in_its_month(memory):
    memory.post("stripe", paid(4000, on("03-01")))
    decide(memory, 10, "03-05")
    memory.post("stripe", refund("re_2", 500, on("04-08")))
    decide(memory, 15, "04-09")
    assert told(memory)[1:] == [("03-05", -10, "decision"), ("04-08", -5, "provider")]


def test_an_undoing_is_a_movement_of_its_own_day(memory):
    memory.post("stripe", paid(4000, on("03-01")))
    decide(memory, 10, "03-05")
    memory.payhook("payments", "resolve", "pi_1", "--undo", *WHY)
    ((_, found),) = all_movements(memory.aws)
    assert [(m.amount, m.is_undone) for m in found] == [(40, False), (-10, True), (10, True)]
    assert found[2].time > on("04-01")


def test_a_recorded_payment_moves_on_its_date_until_its_callback_comes(memory):
    words = ("--paid", "40", "--currency", "EUR", "--date", "2026-03-04", *WHY)
    memory.payhook("payments", "record", "stripe", "pi_1", *words)
    assert told(memory) == [("03-04", 40, "decision")]
    memory.post("stripe", paid(4000, on("03-03")))
    assert told(memory) == [("03-03", 40, "provider")]


def test_a_payment_with_no_amount_still_has_its_day(memory):
    event = {"id": "EV1", "resource_type": "payments", "action": "confirmed"}
    event |= {"links": {"payment": "PM1"}, "created_at": "2026-03-04T10:00:00.000Z"}
    memory.post("gocardless", json.dumps({"events": [event]}).encode())
    assert told(memory) == [("03-04", None, "provider")]
