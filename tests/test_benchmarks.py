"""The counts that the cost rests on. Times are not tested: see `make bench`."""

import pytest

from benchmarks import cost, forwarding, load, usage
from payhook import providers


@pytest.mark.slow
@pytest.mark.parametrize("name", providers.names())
def test_three_calls_for_an_event_one_more_for_money_one_for_a_duplicate_and_none_for_a_forgery(
    stack, name
):
    used = usage.measure(stack, name)
    # Two bind each signature to what it came with, and Braintree's form is kept beside its event.
    extra = name in ("coinsbuy", "paypal", "braintree")
    assert used[:3] == (3 + extra + (name != "standard"), 1 + extra, 0)
    assert sum(cost.per_million(used).values()) <= (11 if extra else 10)


def test_only_a_callback_that_passes_through_a_link_takes_more_calls():
    used = usage.of_a_subscription()
    assert {kind: each.calls_new for kind, each in used.items()} == {
        "invoice.paid": 4,
        "payment_intent.succeeded": 4,
        "charge.succeeded": 4,
        "invoice_payment.paid": 6,
        "invoice.payment_succeeded": 6,
        "refund.created": 4,
    }
    assert used["refund.created"].write_units > used["charge.succeeded"].write_units


def test_write_units_follow_dynamodbs_rules():
    keys = {"pk": {"S": "a"}, "sk": {"S": "b"}, "received": {"S": "c"}}
    item = keys | {"body": {"B": b"x" * 1005}}
    assert usage.item_bytes(item) == 1024
    assert usage.write_units({}, item) == 1
    pending = item | {"pending": {"S": "0"}, "timeline": {"S": "t"}}
    assert usage.write_units({}, pending) == 2 + 2
    assert usage.write_units(pending, item | {"timeline": {"S": "t"}}) == 2 + 1


@pytest.mark.slow
def test_concurrent_senders_with_repeats_leave_exactly_the_distinct_events(stack):
    assert load.run(stack, 100) == {
        "callbacks": 100,
        "not answered 200": 0,
        "distinct events": 70,
        "messages": 70,
        "missing": 0,
        "extra": 0,
    }


def test_forwarding_takes_two_reads_and_one_write_and_adds_at_most_three_dollars():
    used = forwarding.measure()
    assert used[:3] == (3, 2, 1)
    assert sum(cost.forwarding_per_million(used).values()) <= 3
