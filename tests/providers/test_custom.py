import base64
import hmac
import json
import re

import pytest

from payhook import consumer, providers, signing
from payhook.errors import BadSecret, Reason
from payhook.handlers.custom import LOOKUP_BURST, SECONDS_PER_LOOKUP
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local.template import PROJECT
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.limits import within_limits
from tests.support.verifying import NOW, refusal, verified

NAME = "custom/acme"
PAGE = (PROJECT / "docs/providers/custom.md").read_text()
ACME, SHOPIFY, AUTHORIZE_NET = map(json.loads, re.findall(r"(?s)```json\n(.*?)```", PAGE))
BODY = samples.body(NAME)


def mac(document, message, algorithm="sha256"):
    return hmac.digest(document["keys"][0]["secret"].encode(), message, algorithm)


def signed(document, body=BODY):
    return signing.sign(NAME, body, document["keys"][0], now=NOW, scheme=document["scheme"])


def event(document, request, name=NAME):
    return verified(name, request, document)[0].event


def running(around=within_limits):
    aws = FakeAws(StoppedClock(NOW))
    aws.secrets[NAME] = json.dumps(ACME)
    function = aws.function("custom", around)
    return aws, lambda name: function(event_for(name, signed(ACME)), None)["statusCode"]


def test_the_pages_first_example_checks_the_time_and_the_body():
    time = str(int(NOW))
    signature = "sha256=" + mac(ACME, f"{time}.".encode() + BODY).hex()
    request = Request(BODY, {"X-Signature": signature, "X-Time": time})
    assert event(ACME, request).summary[:6] == (
        "event",
        "paid",
        "succeeded",
        "12.50",
        "EUR",
        "order-0001",
    )
    assert refusal(NAME, request, ACME, NOW + 301) is Reason.TIMESTAMP_OUT_OF_WINDOW
    assert refusal(NAME, Request(BODY + b" ", request.headers), ACME) is Reason.SIGNATURE_MISMATCH


def test_the_pages_shopify_example_reads_a_paid_order():
    order = {"admin_graphql_api_id": "gid://shopify/Order/1", "financial_status": "paid"}
    body = json.dumps(order | {"total_price": "19.90", "currency": "CAD", "name": "#1001"}).encode()
    headers = {"X-Shopify-Hmac-Sha256": base64.b64encode(mac(SHOPIFY, body)).decode()}
    found = event(SHOPIFY, Request(body, headers))
    assert found.subject == "gid://shopify/Order/1"
    assert found.summary[2:6] == ("succeeded", "19.90", "CAD", "#1001")


def test_the_pages_authorize_net_example_reads_a_held_payment():
    body = b"""{"notificationId":"n-1","eventType":"net.authorize.payment.fraud.held",
        "payload":{"responseCode":4,"authAmount":45.10,"id":"600"}}"""
    headers = {"X-ANET-Signature": "sha512=" + mac(AUTHORIZE_NET, body, "sha512").hex().upper()}
    found = event(AUTHORIZE_NET, Request(body, headers))
    assert (found.subject, found.summary.outcome, found.summary.amount) == (
        "600",
        "pending",
        "45.10",
    )


def test_two_senders_ids_never_meet():
    first, second = (event(ACME, signed(ACME), name) for name in (NAME, "custom/other"))
    assert first.id != second.id
    assert first.group != second.group


@pytest.mark.parametrize(
    ("identity", "is_same"),
    [(["items.0.id"], True), (["items.0.id", "absent"], False), ([], False)],
)
def test_without_every_part_of_the_identity_the_body_names_the_event(identity, is_same):
    document = ACME | {"identity": identity}
    bodies = (b'{"items":[{"id":1}],"try":%d}' % number for number in (1, 2))
    first, second = (event(document, signed(document, body)).id for body in bodies)
    assert (first == second) is is_same


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"scheme": {}}, "scheme.header"),
        ({"scheme": []}, "scheme must"),
        ({"scheme": {"header": "X", "algorithm": "md5"}}, "scheme.algorithm"),
        ({"scheme": {"header": "X", "encoding": ["hex"]}}, "scheme.encoding"),
        ({"scheme": {"header": "X", "algoritm": "sha1"}}, "scheme.algoritm"),
        ({"scheme": {"header": "X", "prefix": 1}}, "scheme.prefix"),
        ({"scheme": {"header": "X", "signed": "constant"}}, "scheme.signed"),
        ({"scheme": {"header": "X", "signed": "{id}.{body}"}}, "scheme.signed"),
        ({"scheme": {"header": "X", "time_header": "T"}}, "scheme.signed"),
        ({"scheme": {"header": "X", "signed": "{time}{body}"}}, "scheme.time_header"),
        ({"scheme": ACME["scheme"] | {"time_unit": "h"}}, "scheme.time_unit"),
        ({"identity": "id"}, "identity"),
        ({"summary": {"amount": 5}}, "summary.amount"),
        ({"summary": {"status": "s", "outcomes": {"paid": "done"}}}, "summary.outcomes"),
        ({"summary": {"currency": "c", "minor_units": "yes"}}, "summary.minor_units"),
        ({"summary": {"amount": "a", "minor_units": True}}, "summary.minor_units"),
        ({"payment": "data.id"}, "payment must"),
        ({"payment": {"time": "created"}}, "payment.id"),
        ({"payment": {"id": "a..b"}}, "payment.id"),
        ({"payment": {"id": "id", "direction": "data.way"}}, "payment.direction"),
        ({"payment": {"id": "id", "refund": "r"}}, "payment.refund "),
        ({"payment": {"id": "id", "refund_id": 1}}, "payment.refund_id"),
        ({"payment": {"id": "a" * 9000}}, "payment and summary"),
    ],
)
def test_a_wrong_field_is_named(change, named):
    with pytest.raises(BadSecret, match=f"^{named}"):
        providers.load(NAME).keyring(ACME | change)


def test_strangers_names_cost_few_reads_and_do_not_keep_a_listed_sender_out():
    aws, post = running()
    assert post(NAME) == 200
    aws.calls.clear()
    cold = aws.function("custom")
    for number in range(200):
        assert cold(event_for(f"custom/x{number}", signed(ACME)), None)["statusCode"] == 404
    assert aws.calls == ["get_item", "get_secret_value"] * LOOKUP_BURST
    assert cold(event_for(NAME, signed(ACME)), None)["statusCode"] == 200


def test_a_sender_that_is_added_later_is_found():
    aws, post = running()
    assert {post("custom/later") for _ in range(9)} == {404}
    aws.secrets["custom/later"] = json.dumps(ACME)
    aws.clock.skip(SECONDS_PER_LOOKUP)
    assert post("custom/later") == 200


def test_a_name_that_no_sender_can_have_costs_nothing():
    aws, post = running()
    assert {post(f"custom/{name}") for name in ("../stripe", "A", "a_b", "a" * 41)} == {404}
    assert aws.calls == []


def failing(failed):
    def around(operation, effect):
        if operation == failed:
            raise aws_error("InternalServerError")
        return effect()

    return around


def test_a_failure_to_look_for_a_sender_is_a_503():
    _, post = running(failing("get_item"))
    assert {post(NAME) for _ in range(9)} == {503}


def test_the_sweeper_delivers_an_event_whose_secret_has_gone():
    aws, post = running(failing("send_message"))
    assert (post(NAME), aws.messages) == (200, [])
    del aws.secrets[NAME]
    aws.clock.skip(120)
    aws.function("sweeper", within_limits)({}, None)
    (sent,) = map(consumer.parse, aws.messages)
    assert (sent.provider, sent.type, sent.payment.state) == (NAME, f"{NAME}.event", "paid")
    assert sent.summary.outcome == "succeeded"
