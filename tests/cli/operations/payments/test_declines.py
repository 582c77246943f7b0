import json

import pytest

from payhook.model.event import Event, Summary, Verification
from payhook_cli.operations import payments
from payhook_cli.operations.payments import declines


def reason(provider, outcome, payload):
    summary, body = Summary("payment", outcome=outcome), json.dumps(payload).encode()
    return declines.reason(
        Event(
            id=f"{provider}_1",
            provider=provider,
            subject="1",
            time="2026-03-01T00:00:00.000Z",
            summary=summary,
            verification=Verification("body", (), None),
            body=body,
        )
    )


def test_every_provider_of_payments_says_where_its_reason_is_or_that_it_has_none():
    assert set(declines.PATHS) == set(payments.names())


@pytest.mark.parametrize(("outcome", "shown"), [("failed", "Declined"), ("pending", None)])
def test_a_field_that_is_also_filled_on_success_counts_only_after_a_failure(outcome, shown):
    assert reason("paystack", outcome, {"data": {"gateway_response": "Declined"}}) == shown


def test_a_path_goes_through_a_list_and_a_long_reason_is_bounded():
    payload = {"data": {"payments": [{"error_code": "x" * 500}]}}
    assert reason("paddle", "failed", payload) == "x" * 200


@pytest.mark.parametrize("payload", [[], {"data": "text"}, {"data": {"payments": []}}])
def test_a_payload_of_another_shape_has_no_reason(payload):
    assert reason("paddle", "failed", payload) is None
