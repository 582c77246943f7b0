"""From a callback over HTTP to the queue, on moto."""

import base64
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from payhook.aws.store import MAX_CONFLICTS
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook_cli import samples
from tests.support.harness import event_for
from tests.support.sockets import refusing
from tests.support.verifying import sample


def signed(provider, document):
    return samples.sign(provider, json.dumps(document).encode())


def test_the_message_is_as_documented(stack):
    assert stack.post("kuna", samples.signed("kuna")) == 200
    (received,) = stack.clients("sqs").receive_message(
        QueueUrl=stack.queue_url, MessageAttributeNames=["All"], MessageSystemAttributeNames=["All"]
    )["Messages"]
    message = json.loads(received["Body"])
    assert len(message.pop("time")) == len("2026-01-05T10:00:00.123Z")
    assert message == {
        "specversion": "1.0",
        "id": "kuna_5c51ca78ebf4d4b5ec7b138df8c5a02a",
        "source": "/payhook/kuna",
        "type": "kuna.invoice",
        "subject": "invoice-0001",
        "datacontenttype": "application/json",
        "data": {
            "provider": "kuna",
            "summary": {
                "kind": "invoice",
                "status": "PAID",
                "outcome": "succeeded",
                "amount": "100.50",
                "currency": "USDT",
                "reference": "order-0001",
            },
            "verification": {"covers": "body", "fields": [], "key": "sample"},
            "payment": {
                "id": "kuna_eaeb913cab83af06b7455f862278f07c",
                "version": 1,
                "provider_id": "invoice-0001",
                "direction": "in",
                "state": "paid",
                "currency": "USDT",
                "paid": "100.50",
                "returned": "0",
                "net": "100.50",
                "disputed": "0",
                "reference": "order-0001",
                "account": None,
                "live": None,
                "unproven": [],
                "review": [],
                "customer": None,
                "subscription": None,
                "paid_at": "2026-01-05T09:59:58.000Z",
                "worth": "100.50",
                "decided_at": None,
            },
            "payload": sample("kuna"),
        },
    }
    attributes = {name: v["StringValue"] for name, v in received["MessageAttributes"].items()}
    assert attributes == {"provider": "kuna", "type": "kuna.invoice"}
    assert received["Attributes"]["MessageDeduplicationId"] == message["id"]
    (line,) = stack.lines()
    assert (line["outcome"], line["reason"], line["event_id"]) == (
        "stored",
        "queued",
        message["id"],
    )


def test_a_retry_with_a_new_timestamp_gives_no_second_message(stack):
    body = sample("transfaar")
    assert stack.post("transfaar", signed("transfaar", body)) == 200
    assert len(stack.messages()) == 1
    assert stack.post("transfaar", signed("transfaar", body | {"timestamp": "later"})) == 200
    assert stack.messages() == []
    assert stack.lines()[-1]["outcome"] == "duplicate"


def test_simultaneous_copies_give_one_message(stack):
    request = samples.signed("kuna")
    with ThreadPoolExecutor(12) as pool:
        assert set(pool.map(lambda _: stack.post("kuna", request), range(12))) == {200}
    assert len(stack.messages()) == 1


def test_pending_then_completed_gives_two_messages_in_one_group(stack):
    for name, serial in (("transaction_pending", 1), ("transaction", 1), ("transaction", 2)):
        assert stack.post("transfaar", samples.signed("transfaar", name, serial)) == 200
    received = stack.clients("sqs").receive_message(
        QueueUrl=stack.queue_url, MaxNumberOfMessages=10, MessageSystemAttributeNames=["All"]
    )["Messages"]
    statuses = [json.loads(m["Body"])["data"]["summary"]["status"] for m in received]
    groups = [m["Attributes"]["MessageGroupId"] for m in received]
    assert statuses == ["PENDING", "COMPLETED", "COMPLETED"]
    assert groups[0] == groups[1] != groups[2]


def test_two_partial_payments_give_two_messages(stack):
    body = sample("kuna", "invoice_partially_paid")
    for paid in ("40.00", "70.00", "70.00"):
        body["data"]["payment"]["paidAmount"] = paid
        assert stack.post("kuna", signed("kuna", body)) == 200
    assert [m["data"]["summary"]["amount"] for m in stack.messages()] == ["40.00", "70.00"]


@pytest.mark.parametrize("number", ["0.00000426", "12345678901234567.891"])
def test_a_number_reaches_the_consumer_digit_for_digit(stack, number):
    body = samples.body("finrax").replace(b"0.00125000", number.encode())
    assert stack.post("finrax", samples.sign("finrax", body)) == 200
    (text,) = stack.take_messages()
    data = json.loads(text, parse_float=str)["data"]
    assert data["summary"]["amount"] == data["payload"]["actualDepositAmount"] == number


def test_with_sqs_down_the_answer_is_200_and_the_sweeper_delivers(stack):
    with refusing() as down:
        answer = stack.function("kuna", sqs=down)(event_for("kuna", samples.signed("kuna")))
    assert answer == {"statusCode": 200, "body": ""}
    assert stack.lines()[-1]["reason"] == "left_for_sweeper"
    assert stack.messages() == []
    assert [stack.sweep()["sent"], stack.sweep()["sent"]] == [1, 0]
    assert [message["type"] for message in stack.messages()] == ["kuna.invoice"]


def test_a_duplicate_that_finds_the_event_pending_sends_the_stored_copy(stack):
    body = sample("transfaar")
    with refusing() as down:
        stack.function("transfaar", sqs=down)(event_for("transfaar", signed("transfaar", body)))
    assert stack.post("transfaar", signed("transfaar", body | {"fee": "1"})) == 200
    assert [message["data"]["payload"] for message in stack.messages()] == [body]


def test_with_dynamodb_down_the_answer_is_503_and_the_retry_delivers(stack):
    request = samples.signed("kuna")
    with refusing() as down:
        assert (
            stack.function("kuna", dynamodb=down)(event_for("kuna", request))["statusCode"] == 503
        )
    assert stack.lines()[-1]["reason"] == "store_unavailable"
    assert stack.messages() == []
    assert stack.post("kuna", request) == 200
    assert len(stack.messages()) == 1


def test_conflicts_are_kept_up_to_a_bound_counted_and_never_queued(stack):
    amounts = ["1", "2", "2", *map(str, range(3, 10))]
    for amount in amounts:
        body = sample("transfaar") | {"fee": amount}
        assert stack.post("transfaar", signed("transfaar", body)) == 200
    stack.sweep()
    assert [message["data"]["payload"]["fee"] for message in stack.messages()] == ["1"]
    kept = [json.loads(item["body"]["B"])["fee"] for item in stack.items("conflict")]
    assert kept == [str(n) for n in range(2, 2 + MAX_CONFLICTS)]
    assert sum(line.get("Conflicts", [0])[0] for line in stack.lines()) == len(amounts) - 1


@pytest.mark.parametrize(
    ("body", "is_json"),
    [
        (b'{"event_type": "transaction", "status": "COMPLETED"}', True),
        (b"[1, 2]", True),
        (b"null", True),
        (b"\xff\x00 not JSON", False),
        (b'{"status": "FAILED", "status": "COMPLETED"}', False),
        (b"", False),
    ],
)
def test_an_authentic_body_of_unknown_shape_is_queued_once(stack, body, is_json):
    request = samples.sign("transfaar", body)
    assert [stack.post("transfaar", request) for _ in range(2)] == [200, 200]
    (message,) = stack.messages()
    assert message["type"] == "transfaar.unrecognized"
    assert "subject" not in message
    if is_json:
        assert message["data"]["payload"] == json.loads(body)
    else:
        assert message["data"]["payload"] is None
        assert base64.b64decode(message["data"]["payload_base64"]) == body
    assert [item["body"]["B"] for item in stack.items()] == [body]


@pytest.mark.parametrize("content_type", ["application/json", "application/octet-stream"])
def test_the_size_limit_counts_bytes(stack, content_type):
    for extra, status in ((b"", 200), (b" ", 413)):
        request = samples.sign("transfaar", "é".encode() * (MAX_BODY_BYTES // 2) + extra)
        request.headers["content-type"] = content_type
        assert stack.post("transfaar", request) == status


def test_the_source_is_the_peer_and_never_a_forwarding_header(stack):
    stack.set_secret("kuna", samples.secret("kuna") | {"allowed_ips": ["203.0.113.0/24"]})
    request = samples.signed("kuna")
    forwarded = Request(request.body, request.headers | {"X-Forwarded-For": "203.0.113.7"})
    assert stack.post("kuna", forwarded) == 403
    version_1 = {
        "body": request.body.decode(),
        "multiValueHeaders": {name: [value] for name, value in request.headers.items()},
        "requestContext": {"identity": {"sourceIp": "203.0.113.7"}},
    }
    assert stack.invoke("kuna", version_1)["statusCode"] == 200


def test_retention_is_off_by_default_and_starts_only_once_an_event_is_queued(stack):
    stack.post("kuna", samples.signed("kuna"))
    retention = {"RETENTION_DAYS": "35"}
    with refusing() as down:
        receiver = stack.function("kuna", variables=retention, sqs=down)
        receiver(event_for("kuna", samples.signed("kuna", serial=2)))
    assert not any("expires_at" in item for item in stack.items())
    stack.function("sweeper", variables=retention)({})
    (expiry,) = [int(item["expires_at"]["N"]) for item in stack.items() if "expires_at" in item]
    assert round((expiry - stack.clock()) / 86400) == 35
