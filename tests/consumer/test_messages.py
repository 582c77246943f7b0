import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import standardwebhooks
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord

from payhook import consumer
from payhook.errors import BadSecret
from payhook.model.message import render
from payhook_cli import samples
from payhook_cli.local.template import PROJECT
from tests.support.verifying import event_of, sample

BODY = render(event_of("finrax", samples.body("finrax")))


@pytest.mark.parametrize(
    "given",
    [BODY, BODY.encode(), {"body": BODY}, {"Body": BODY}, SQSRecord({"body": BODY})],
    ids=type,
)
def test_a_record_or_a_message_becomes_a_typed_event(given):
    event = consumer.parse(given)
    assert event.time == datetime(2026, 1, 5, 10, tzinfo=UTC)
    assert (event.type, event.subject, event.replay) == ("finrax.deposit", "dep-0001", False)
    assert str(event.summary.amount) == "0.00125000"
    assert event.payload["onChainFee"] == Decimal("0.00000312")
    assert "sample-address" not in repr(event)


def test_a_consumer_can_tell_that_a_currency_was_not_signed():
    event = consumer.parse(render(event_of("coinsbuy", sample("coinsbuy"))))
    assert event.is_signed("included[1].attributes.amount")
    assert not event.is_signed("included[0].attributes.alpha")


def test_no_authentic_body_is_a_poison_message():
    numbers = b"[" + b"9" * 5000 + b", 1e99999999999999999999999]"
    payload = consumer.parse(render(event_of("kuna", numbers))).payload
    assert payload == [Decimal("9" * 5000), "1e99999999999999999999999"]
    assert consumer.parse(render(event_of("kuna", b"\xff"))).payload_bytes == b"\xff"


@pytest.mark.parametrize(
    "given", ["", "[]", "{}", "[" * 9999, {}, None, BODY.replace('"0.00125000"', '"NaN"')], ids=type
)
def test_anything_else_is_a_bad_message(given):
    with pytest.raises(consumer.BadMessage):
        consumer.parse(given)


def test_fields_that_a_later_payhook_adds_are_passed_over():
    message = json.loads(BODY) | {"later": 1}
    message["data"]["summary"]["later"] = 1
    assert consumer.parse(json.dumps(message)).summary == consumer.parse(BODY).summary


def test_it_needs_only_the_standard_library():
    code = "import sys; from payhook.consumer import parse; print(parse(sys.argv[1]).type)"
    output = subprocess.check_output(
        [sys.executable, "-S", "-c", code, BODY], cwd=PROJECT / "layers/verification", text=True
    )
    assert output == "finrax.deposit\n"


KEY = samples.forward_secret()["keys"][0]["secret"]


def signed_officially(body=BODY, ago=0):
    now = datetime.now(UTC) - timedelta(seconds=ago)
    signature = standardwebhooks.Webhook(KEY).sign("an-id", now, body)
    times = {"Webhook-Timestamp": str(int(now.timestamp()))}
    return {"Webhook-Id": "an-id", "Webhook-Signature": signature, **times}


@pytest.mark.parametrize("secret", [KEY, ["whsec_b3RoZXI=", KEY]])
def test_a_request_is_verified_and_parsed_in_one_call(secret):
    assert consumer.parse_request(BODY.encode(), signed_officially(), secret) == consumer.parse(
        BODY
    )


@pytest.mark.parametrize(
    ("headers", "reason"),
    [
        (lambda: signed_officially(BODY + " "), "signature_mismatch"),
        (lambda: signed_officially(ago=400), "timestamp_out_of_window"),
        (dict, "signature_missing"),
    ],
)
def test_an_altered_old_or_unsigned_request_is_refused(headers, reason):
    with pytest.raises(consumer.BadSignature, match=reason):
        consumer.parse_request(BODY.encode(), headers(), KEY)


@pytest.mark.parametrize("secret", ["", "whsec_", [], "not base64!"])
def test_a_secret_that_is_unset_is_the_apps_own_error_and_lets_nothing_in(secret):
    with pytest.raises(BadSecret):
        consumer.parse_request(BODY.encode(), signed_officially(), secret)
