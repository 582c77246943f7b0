"""The two largest ordinary callbacks, under the template's own time budget."""

import math

from benchmarks import large
from payhook import consumer
from payhook.aws.parallel import WORKERS
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FUNCTIONS, FakeAws
from tests.support.harness import event_for
from tests.support.limits import item_bytes, within_limits

# Three times what the cost assumes of a call.
SLOW_CALL_SECONDS = 0.036


def answered(provider, request, seconds_per_call):
    aws = FakeAws(StoppedClock())

    def slowly(operation, effect):
        aws.clock.skip(seconds_per_call)
        return within_limits(operation, effect)

    function = aws.function(provider, slowly)
    assert function(event_for(provider, request), None)["statusCode"] == 200
    return aws, function


def test_a_subscriptions_twentieth_renewal_is_paid_in_the_usual_calls():
    request = large.braintree_renewal()
    assert len(request.body) > 300_000
    # Each call all but times out. Whatever is left undone, the answer is 200.
    answered("braintree", request, int(FUNCTIONS["braintree"]["CALL_TIMEOUT_MS"]) / 1000 - 0.01)
    aws, _ = answered("braintree", request, SLOW_CALL_SECONDS)
    (event,) = map(consumer.parse, aws.messages)
    assert len(event.payload["subject"]["subscription"]["transactions"]) == 20
    assert (event.payment.state, event.payment.net, aws.pending()) == ("paid", 9, [])
    assert "transact_write_items" not in aws.calls
    assert max(map(item_bytes, aws.items().values())) < 128 * 1024


def test_a_full_gocardless_batch_is_queued_within_the_budget_and_its_retry_adds_nothing():
    request = large.gocardless_batch()
    assert len(request.body) > 300_000
    # Its calls go side by side, so each takes up only a share of the clock.
    aws, function = answered("gocardless", request, SLOW_CALL_SECONDS / WORKERS)
    assert len({consumer.parse(each).payment.id for each in aws.messages}) == 250
    assert aws.pending() == []
    assert aws.calls.count("send_message_batch") == math.ceil(250 / 10)
    assert function(event_for("gocardless", request), None)["statusCode"] == 200
    assert len(aws.messages) == 250


def test_what_a_slow_table_leaves_of_that_batch_is_swept():
    aws, _ = answered("gocardless", large.gocardless_batch(), 0.1 / WORKERS)
    assert aws.pending()
    aws.function("sweeper")({}, None)
    assert (len({consumer.parse(each).id for each in aws.messages}), aws.pending()) == (250, [])
