"""The plain schemes: their SDKs, several signatures in one header, and their times."""

import base64
import hmac
import json

import pytest
from mollie.utils.webhooks.signature_validator import SignatureValidator

from payhook import providers
from payhook.errors import Reason
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.operations.refusals.diagnosis import diagnose
from payhook_cli.operations.secrets import key_text
from payhook_cli.problems import BadInput
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import NOW, event_of, refusal, sample

TIME = str(int(NOW * 1000))


def mac(name, before=""):
    key = samples.key(name)["secret"].encode()
    return hmac.digest(key, before.encode() + samples.body(name), "sha256")


HEADERS = {
    "mollie": {"X-Mollie-Signature": f"sha256={'0' * 64}, {mac('mollie').hex()}"},
    "revolut": {
        "Revolut-Request-Timestamp": TIME,
        "Revolut-Signature": f"v1={'0' * 64},v1={mac('revolut', f'v1.{TIME}.').hex()}",
    },
    "cashfree": {
        "x-webhook-timestamp": TIME,
        "x-webhook-signature": base64.b64encode(mac("cashfree", TIME)).decode(),
    },
}


@pytest.mark.parametrize("name", HEADERS)
def test_a_signature_made_by_the_providers_steps_is_accepted(name):
    assert refusal(name, Request(samples.body(name), HEADERS[name])) is None


def test_a_wise_retry_with_a_new_time_of_sending_is_the_same_event():
    again = sample("wise") | {"sent_at": "2026-03-03T00:00:00Z"}
    assert event_of("wise", again).id == event_of("wise", samples.body("wise")).id


def test_mollies_sdk_accepts_what_we_sign():
    request = samples.signed("mollie")
    signature, key = request.headers["x-mollie-signature"], samples.key("mollie")["secret"]
    assert SignatureValidator.validate(request.body.decode(), key, signature) is True


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_cashfrees_sdk_accepts_what_we_sign():
    from cashfree_pg.api_client import Cashfree  # noqa: PLC0415 (it takes seconds)

    sdk = Cashfree(Cashfree.SANDBOX, XClientSecret=samples.key("cashfree")["secret"])
    request = samples.signed("cashfree")
    signature, time = (request.headers[f"x-webhook-{name}"] for name in ("signature", "timestamp"))
    body = request.body.decode()
    assert sdk.PGVerifyWebhookSignature(signature, body, time).type == "PAYMENT_SUCCESS_WEBHOOK"
    with pytest.raises(Exception, match="did not match"):
        sdk.PGVerifyWebhookSignature(signature, body + " ", time)


def test_mollies_classic_webhook_is_never_queued_and_explain_says_what_to_use():
    aws, request = FakeAws(StoppedClock()), Request(b"id=tr_0001")
    assert aws.function("mollie")(event_for("mollie", request), None)["statusCode"] == 401
    assert (aws.messages, aws.lines()[0]["reason"]) == ([], "unsigned_callback")
    (finding,) = diagnose(providers.load("mollie"), request, NOW, samples.secrets())
    assert "Add a next-gen webhook" in finding.explanation


def test_revoluts_time_must_be_within_five_minutes():
    request = samples.signed("revolut", now=NOW)
    reasons = [refusal("revolut", request, now=NOW + late) for late in (299, 301)]
    assert reasons == [None, Reason.TIMESTAMP_OUT_OF_WINDOW]


def cashfree_headers(family, time):
    signature = base64.b64encode(mac("cashfree", time)).decode()
    return {f"{family}-Timestamp": time, f"{family}-Signature": signature}


@pytest.mark.parametrize("time", [TIME, TIME[:-3]])
def test_cashfree_also_signs_under_its_own_name_in_either_unit(time):
    body, secret = samples.body("cashfree"), samples.secret("cashfree") | {"tolerance_seconds": 60}
    headers = cashfree_headers("X-Cashfree", time)
    request = Request(body, headers)
    assert refusal("cashfree", request, secret) is None
    assert refusal("cashfree", request, secret, now=NOW + 99) is Reason.TIMESTAMP_OUT_OF_WINDOW
    assert refusal("cashfree", Request(body + b" ", headers)) is Reason.SIGNATURE_MISMATCH


@pytest.mark.parametrize(
    ("good", "bad"), [("X-Cashfree", "X-Webhook"), ("X-Webhook", "X-Cashfree")]
)
def test_one_of_cashfrees_two_pairs_of_headers_must_hold(good, bad):
    spoiled = cashfree_headers(bad, TIME) | {f"{bad}-Timestamp": "1" * 13}
    body = samples.body("cashfree")
    assert refusal("cashfree", Request(body, spoiled | cashfree_headers(good, TIME))) is None
    assert refusal("cashfree", Request(body, spoiled)) is Reason.SIGNATURE_MISMATCH


@pytest.mark.parametrize("family", ["X-Webhook", "X-Cashfree"])
def test_no_digit_can_move_from_cashfrees_time_into_its_body(family):
    headers = cashfree_headers(family, TIME) | {f"{family}-Timestamp": TIME[:-3]}
    moved = Request(TIME[-3:].encode() + samples.body("cashfree"), headers)
    assert refusal("cashfree", moved) is Reason.SIGNATURE_MALFORMED


def test_a_cashfree_id_is_the_same_as_a_number_and_as_text():
    body = samples.body("cashfree")
    as_number = json.loads(body.replace(b'"510001"', b"510001"))
    assert event_of("cashfree", as_number).id == event_of("cashfree", body).id


def test_a_secret_api_key_is_taken_for_paystack_alone():
    entry = {"secret": "sk_test_sample"}
    key_text.refuse_lookalike(providers.load("paystack"), entry)
    with pytest.raises(BadInput):
        key_text.refuse_lookalike(providers.load("revolut"), entry)
