"""The client that functions use in Lambda, held against botocore's own, call for call."""

import json
import os
import runpy
import time
from datetime import datetime
from types import SimpleNamespace

import botocore.session
import pytest
from botocore.config import Config

from benchmarks.callbacks import new_batch
from benchmarks.large import noise
from payhook import aws, signing
from payhook.aws import direct, sigv4
from payhook.errors import AwsFailure
from payhook_cli import samples
from payhook_cli.local.template import PROJECT
from tests.support.harness import event_for

OPERATIONS = runpy.run_path(str(PROJECT / "layers/verification/trim.py"))["OPERATIONS"]
# They are not signed, and only describe the client.
OWN_HEADERS = {"user-agent", "amz-sdk-invocation-id", "amz-sdk-request"}
UNREAD = {"ResponseMetadata", "CreatedDate"}
ITEM = {"body": {"B": "/wA="}, "B": {"S": "text"}, "facts": {"SS": ["é"]}}


@pytest.fixture
def in_lambda(monkeypatch):
    """No request leaves the process: each is answered by the test."""
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    monkeypatch.setenv("AWS_SESSION_TOKEN", "a token")
    monkeypatch.setenv("AWS_LAMBDA_FUNCTION_NAME", "kuna")
    monkeypatch.setenv("_X_AMZN_TRACE_ID", "Root=1-2-3;Lineage=a b:0")
    moment = datetime.fromisoformat("2026-01-05T10:00:00Z")
    # Here botocore signs with AWS's own C library.
    monkeypatch.setattr("botocore.crt.auth.get_current_datetime", lambda **_: moment)
    frozen = SimpleNamespace(strftime=time.strftime, gmtime=moment.utctimetuple)
    monkeypatch.setattr(sigv4, "time", frozen)


def exchanges(service, method, parameters, answer):
    """What botocore's client and ours each send, and what each makes of this answer."""
    sent = []

    def send(request, **_):
        headers = {
            name.lower(): value if isinstance(value, str) else value.decode()
            for name, value in request.headers.items()
            if name.lower() not in OWN_HEADERS
        }
        sent.append((request.method, request.url, headers, request.body))
        return answer

    config = Config(retries={"mode": "standard", "total_max_attempts": 1})
    theirs = botocore.session.get_session().create_client(service, config=config)
    theirs.meta.events.register("before-send", send)
    ours = direct.DirectClient(service, direct.place(os.environ, None), send)
    results = []
    for client in (theirs, ours):
        try:
            result = aws.call(client, method, **parameters)
            results.append({name: result[name] for name in result.keys() - UNREAD})
        except AwsFailure as failure:
            results.append((failure.code, getattr(failure, "item", None)))
    return list(zip(sent, results, strict=True))


def answer(status, body, **headers):
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return SimpleNamespace(status_code=status, content=content, headers=named, raw=None)


@pytest.fixture
def calls(stack):
    """Every kind of call that the functions make, with moto's answer to it."""
    made = []
    for service in OPERATIONS:

        def before(params, model, service=service, context=None, **_):
            context["call"] = service, botocore.xform_name(model.name), dict(params)

        def after(http_response, context, **_):
            made.append((*context["call"], http_response))

        stack.clients(service).meta.events.register("provide-client-params", before)
        stack.clients(service).meta.events.register("after-call", after)
    odd = signing.sign("kuna", b"\xff\x00" + "é😀".encode(), samples.key("kuna"))
    in_parts = noise()  # Its repeat is a cancelled transaction.
    for request in (samples.signed("kuna"), odd, odd, in_parts, in_parts, samples.forged("kuna")):
        stack.invoke("kuna", event_for("kuna", request))
    stack.invoke("adyen", event_for("adyen", new_batch(2)))
    stack.invoke("sweeper", {})
    key = {name: stack.items()[0][name] for name in ("pk", "sk")}
    for method in ("get_item", "delete_item"):
        aws.call(stack.clients("dynamodb"), method, TableName=stack.table, Key=key)
    with pytest.raises(AwsFailure):
        aws.call(
            stack.clients("sqs"),
            "change_message_visibility",
            QueueUrl=stack.queue_url,
            ReceiptHandle="gone",
            VisibilityTimeout=5,
        )
    ours = {(s, botocore.xform_name(name)) for s, names in OPERATIONS.items() for name in names}
    found = {(*call[:2], call[3].status_code, *sorted(call[2])): call for call in made}
    assert ours <= {kind[:2] for kind in found}
    return [call for call in found.values() if call[:2] in ours]


@pytest.mark.parametrize(
    "variables", [{}, {"AWS_SESSION_TOKEN": "", "AWS_DEFAULT_REGION": "eu-west-2"}]
)
def test_every_request_is_botocores_byte_for_byte_and_every_answer_is_read_alike(
    calls, in_lambda, monkeypatch, variables
):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    for call in calls:
        theirs, ours = exchanges(*call)
        assert ours == theirs
        assert "Signature=" in ours[0][2]["authorization"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (answer(200, {"Item": ITEM}), {"Item": ITEM | {"body": {"B": b"\xff\x00"}}}),
        (answer(200, b""), {}),
        (
            answer(400, {"__type": "com.amazon.v1#ConditionalCheckFailedException", "Item": ITEM}),
            ("ConditionalCheckFailedException", ITEM | {"body": {"B": b"\xff\x00"}}),
        ),
        (answer(400, {"__type": "Throttled:http://internal/"}), ("Throttled", None)),
        (answer(400, {"__type": "a#New"}, x_amzn_query_error="Old;Sender"), ("Old", None)),
        (answer(503, b"<html><body><h1>Unavailable</h1></body></html>"), ("503", None)),
        (answer(500, b""), ("500", None)),
        (answer(307, b""), ("307", None)),
    ],
)
def test_answers_that_moto_does_not_give(in_lambda, given, expected):
    parameters = {"TableName": "events", "Key": {"pk": {"S": "a"}}}
    assert [read for _, read in exchanges("dynamodb", "get_item", parameters, given)] == [
        expected
    ] * 2


def test_it_takes_botocores_address_in_every_region_that_it_serves(in_lambda, monkeypatch):
    session, served = botocore.session.get_session(), []
    for partition in session.get_available_partitions():
        for region in session.get_available_regions("sqs", partition):
            monkeypatch.setenv("AWS_DEFAULT_REGION", region)
            if where := direct.place(os.environ, None):
                served.append(partition)
                for service in OPERATIONS:
                    theirs = session.create_client(service, region).meta.endpoint_url
                    assert where.url(service) == theirs
    assert served == ["aws"] * len(session.get_available_regions("sqs"))


@pytest.mark.parametrize(
    "variable",
    [
        {"AWS_USE_FIPS_ENDPOINT": "true"},
        {"AWS_USE_DUALSTACK_ENDPOINT": "true"},
        {"AWS_ENDPOINT_URL_SQS": "http://127.0.0.1:1"},
        {"AWS_ENDPOINT_URL": "http://127.0.0.1:1/a-path"},
        {"AWS_DEFAULT_REGION": "cn-north-1"},
        {"AWS_PROFILE": "other"},
        {"AWS_ACCESS_KEY_ID": ""},  # As under SnapStart, whose credentials come from an endpoint.
        {"AWS_CONFIG_FILE": __file__},
    ],
    ids=lambda variable: next(iter(variable)),
)
def test_anything_unusual_is_left_to_botocore(variable):
    assert direct.place(os.environ, None)
    assert direct.place(os.environ | variable, None) is None
