import json

import pytest

from payhook import consumer, providers
from payhook.errors import Reason
from payhook.model.request import Request
from payhook.providers.adyen import PLATFORM, SIGNED
from payhook_cli import samples
from payhook_cli.operations.trying.sending import post
from tests.support.clock import Clock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import event_of, refusal, sample, verified

KEY = providers.load("adyen").keyring(samples.secret("adyen")).keys[0]


def item_of(document, index=0):
    return document["notificationItems"][index]["NotificationRequestItem"]


def signed(name="capture", **fields):
    document = sample("adyen", name)
    item_of(document).update(fields)
    return json.loads(samples.sign("adyen", json.dumps(document).encode()).body)


def sent(document):
    return Request(json.dumps(document).encode())


@pytest.mark.parametrize("path", SIGNED)
def test_every_signed_field_of_every_item_is_checked(path):
    for index in (0, 1):
        document = signed("batch")
        *parent, name = path.split(".")
        (item_of(document, index)["amount"] if parent else item_of(document, index))[name] = "9"
        assert refusal("adyen", sent(document)) is Reason.SIGNATURE_MISMATCH


def payment_after(settings, *documents):
    aws = FakeAws(Clock())
    aws.secrets["adyen"] = json.dumps(samples.secret("adyen") | settings)
    for document in documents:
        assert aws.function("adyen")(event_for("adyen", sent(document)), None)["statusCode"] == 200
    return consumer.parse(aws.messages[-1]).payment


@pytest.mark.parametrize("flags", [("true", "false"), ("false", "true")])
def test_with_no_mode_two_copies_that_disagree_on_it_are_in_review(flags):
    copies = (signed() | {"live": flag} for flag in flags)
    assert payment_after({}, *copies).review == ("mixed_modes",)


def test_a_capture_that_only_the_method_shows_is_credited_on_the_orders_word():
    document = signed("authorisation", paymentMethod="ideal") | {"live": "true"}
    payment = payment_after({"capture": "manual", "live": True}, document)
    assert payment.credit(consumer.Order(payment.currency, payment.paid)).held == ("capture",)
    assert payment.credit(consumer.Order(captured=True)).amount == payment.paid > 0


@pytest.mark.parametrize("methods", [("visa", "ideal"), ("ideal", "visa")])
def test_a_copy_with_another_method_neither_hides_a_capture_nor_proves_one(methods):
    copies = (signed("authorisation", paymentMethod=each) | {"live": "true"} for each in methods)
    payment = payment_after({"capture": "manual", "live": True}, *copies)
    assert payment.credit(consumer.Order(payment.currency, payment.paid)).amount == 0
    assert payment.credit(consumer.Order(captured=True)).amount == payment.paid > 0


def test_one_unsigned_item_keeps_the_whole_batch_out(stack):
    document = signed("batch")
    del item_of(document, 1)["additionalData"]
    assert stack.post("adyen", sent(document)) == 401
    assert stack.items("") == []


def test_the_answer_is_accepted_and_the_payload_is_the_item(stack):
    assert post(f"{stack.url}/webhooks/adyen", sent(signed())).data == b"[accepted]"
    (message,) = stack.messages()
    assert message["data"]["payload"] == item_of(signed())
    assert message["data"]["verification"]["fields"] == list(SIGNED)


def test_a_colon_cannot_be_moved_out_of_the_reference():
    document = signed(merchantReference="shop:17")
    assert verified("adyen", sent(document))[0].event.summary.reference == "shop:17"
    item_of(document).update(merchantAccountCode="SampleShop:shop", merchantReference="17")
    assert refusal("adyen", sent(document)) is Reason.FIELD_UNREADABLE


def test_no_respelling_or_unsigned_change_makes_a_second_event():
    for fields in ({}, {"eventCode": ""}):
        document = signed("authorisation", **fields)
        first = verified("adyen", sent(document))[0].event.id
        item_of(document)["amount"]["value"] = "2550"
        item_of(document).update(originalReference="", eventDate="later", type="x")
        assert verified("adyen", sent(document))[0].event.id == first


def test_an_items_signature_is_no_good_as_a_platform_one():
    text = b"CAP0001:PAY0001:SampleShop:order-0001:2550:EUR:CAPTURE:true"
    headers = PLATFORM.headers(KEY, text)
    assert headers["HmacSignature"] == item_of(signed())["additionalData"]["hmacSignature"]
    assert refusal("adyen", Request(text, headers)) is Reason.BODY_UNREADABLE


def test_a_platform_signature_is_no_good_as_an_items():
    body = '{"a":{"b":"c:d:100:EUR:CAPTURE:true"}}'
    names = ("pspReference", "originalReference", "merchantAccountCode", "merchantReference")
    *head, value, currency, code, success = body.split(":")
    item = dict(zip(names, head, strict=True)) | {"eventCode": code, "success": success}
    item["amount"] = {"value": value, "currency": currency}
    item["additionalData"] = {
        "hmacSignature": PLATFORM.headers(KEY, body.encode())["HmacSignature"]
    }
    document = {"notificationItems": [{"NotificationRequestItem": item}]}
    assert refusal("adyen", sent(document)) is Reason.FIELD_UNREADABLE


@pytest.mark.parametrize(
    ("code", "success", "outcome"),
    [
        ("AUTHORISATION", "true", "pending"),
        ("CAPTURE", "false", "failed"),
        ("CAPTURE", "", "unknown"),
        ("CAPTURE_FAILED", "true", "failed"),
        ("REFUND_FAILED", "true", "failed"),
        ("SOMETHING_NEW", "true", "unknown"),
    ],
)
def test_only_a_successful_capture_succeeds(code, success, outcome):
    assert event_of("adyen", signed(eventCode=code, success=success)).summary.outcome == outcome


def test_a_secret_marked_as_test_outweighs_the_unsigned_live_flag():
    request = sent(signed() | {"live": "true"})
    assert verified("adyen", request)[0].event.summary.live is True
    secret = samples.secret("adyen") | {"live": False}
    assert verified("adyen", request, secret)[0].event.summary.live is False
