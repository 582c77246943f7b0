import base64
import json
from urllib.parse import parse_qs, urlencode

import braintree
import pytest

from payhook.errors import Reason
from payhook.model.request import Request
from payhook.providers.braintree import KINDS
from payhook.verify import typed_xml
from payhook_cli import samples
from payhook_cli.operations.refusals import rejected
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import event_of, refusal, verified

KEY = samples.key("braintree")
SDK = braintree.BraintreeGateway(
    braintree.Configuration(braintree.Environment.Sandbox, "shop", KEY["public_key"], KEY["secret"])
)
CHALLENGE = "0123456789abcdef01234567"


def form(**fields):
    return Request(urlencode(fields).encode())


def ask(query):
    aws = FakeAws(StoppedClock())
    answer = aws.function("braintree")(event_for("braintree", Request(b"", query=query)), None)
    assert aws.messages == []
    return answer["statusCode"], answer["body"]


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"disbursement_exception"}))
def test_what_the_sdk_signs_is_accepted_and_understood(kind):
    (only,) = verified("braintree", form(**SDK.webhook_testing.sample_notification(kind, "id-1")))
    assert only.event.summary[:3] == (KINDS[kind][0], kind, KINDS[kind][1])


def test_the_sdk_reads_what_we_sign():
    fields = parse_qs(samples.signed("braintree").body.decode())
    read = SDK.webhook_notification.parse(fields["bt_signature"][0], fields["bt_payload"][0])
    assert (read.kind, str(read.transaction.amount)) == ("transaction_settled", "60.00")


def test_only_the_signature_beside_our_public_key_counts():
    fields = SDK.webhook_testing.sample_notification("check", "id-1")
    ours, payload = fields["bt_signature"], fields["bt_payload"]
    assert refusal("braintree", form(bt_signature=f"other|00&{ours}", bt_payload=payload)) is None
    renamed = form(bt_signature=f"other|{ours.partition('|')[2]}", bt_payload=payload)
    assert refusal("braintree", renamed) is Reason.SIGNATURE_MISMATCH


def test_a_second_payload_is_refused():
    doubled = Request(samples.signed("braintree").body + b"&bt_payload=AAAA")
    assert refusal("braintree", doubled) is Reason.SIGNATURE_MALFORMED


def test_a_challenge_is_answered_as_the_sdk_answers_it():
    assert ask(f"bt_challenge={CHALLENGE}") == (200, SDK.webhook_notification.verify(CHALLENGE))


@pytest.mark.parametrize("text", ["abc", "a" * 33, "A" * 24, CHALLENGE + "%0A", "PG5vdGlmaWNh" * 2])
def test_nothing_else_is_signed_on_request(text):
    assert ask(f"bt_challenge={text}") == (400, "")


def test_the_answer_to_a_challenge_is_no_signature_for_a_notification():
    signature = ask(f"bt_challenge={CHALLENGE}")[1]
    assert refusal("braintree", form(bt_signature=signature, bt_payload=CHALLENGE))


def test_xml_is_not_parsed_before_its_signature_holds(monkeypatch):
    parsed = []
    monkeypatch.setattr(typed_xml, "read", parsed.append)
    assert refusal("braintree", samples.forged("braintree")) is Reason.SIGNATURE_MISMATCH
    assert parsed == []


@pytest.mark.parametrize(
    "xml",
    [b'<!DOCTYPE n [<!ENTITY e "check">]><n><kind>&e;</kind></n>', b"<a>" * 99 + b"</a>" * 99],
    ids=["an entity", "too deep"],
)
def test_xml_that_is_not_plain_is_passed_on_unread(xml):
    event = event_of("braintree", xml)
    assert (event.type, event.is_json, event.body) == ("braintree.unrecognized", False, xml)


def test_the_payload_is_the_notification_as_json():
    xml = b"""<n><a type="array"><i>1.10</i></a><b nil="true"/><c type="boolean"> true </c>
        <d>&lt;\xc3\xa9</d><e>1</e><e>2</e></n>"""
    expected = {"a": ["1.10"], "b": None, "c": True, "d": "<é", "e": ["1", "2"]}
    assert json.loads(event_of("braintree", xml).body) == expected


def test_a_kept_forms_signature_is_not_shown():
    signature = parse_qs(samples.signed("braintree").body.decode())["bt_signature"][0]
    assert signature[-40:] not in rejected.redacted(samples.signed("braintree"))[2]


def test_the_form_is_stored_as_it_came_until_its_event_is_erased(stack, payhook):
    request = samples.signed("braintree")
    assert stack.post("braintree", request) == 200
    assert [item["body"]["B"] for item in stack.items("batch")] == [request.body]
    assert b"<amount>" in base64.b64decode(parse_qs(request.body.decode())["bt_payload"][0])
    payhook("events", "erase", stack.messages()[0]["id"], "--yes")
    assert stack.post("braintree", request) == 200
    assert stack.items("batch") == []
