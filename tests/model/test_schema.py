import json

import jsonschema
import pytest

from payhook import providers
from payhook.payments.payment import Payment
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.operator import Operator
from tests.support.paying import kuna_paid

SCHEMA = json.loads(Operator()("schema"))


def closed(schema):
    """Here nothing may be left out of the schema, though a consumer must allow for more."""
    if not isinstance(schema, dict):
        return schema
    inner = {name: closed(value) for name, value in schema.items()}
    return inner | {"additionalProperties": False} if "required" in schema else inner


VALIDATOR = jsonschema.Draft202012Validator(closed(SCHEMA))


def messages(provider, requests):
    aws = FakeAws(StoppedClock())
    for request in requests:
        aws.function(provider)(event_for(provider, request), None)
    assert len(aws.messages) >= len(requests)
    return [json.loads(body) for body in aws.messages]


@pytest.mark.parametrize("provider", providers.names())
def test_every_samples_message_fits(provider):
    now = StoppedClock()()
    for message in messages(
        provider, [samples.signed(provider, n, now=now) for n in samples.names(provider)]
    ):
        VALIDATOR.validate(message)


def test_so_do_an_amendment_a_body_that_is_not_json_a_replay_and_a_rebuild(stack, payhook):
    for request in (kuna_paid("1"), kuna_paid("2"), samples.sign("kuna", b"\xff")):
        stack.post("kuna", request)
    payhook("replay", "--provider", "kuna")
    payhook("payments", "rebuild", "--provider", "kuna", "--after-restore", "--yes")
    payhook("events", "erase", stack.lines()[0]["event_id"], "--yes")
    payhook("replay", stack.lines()[0]["event_id"])
    sent = stack.messages()
    assert {"kuna.amendment", "kuna.unrecognized", "kuna.payment"} < {m["type"] for m in sent}
    for message in sent:
        VALIDATOR.validate(message)


def test_it_is_a_schema_and_can_refuse():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    payment = SCHEMA["$defs"]["payment"]
    assert list(payment["properties"]) == list(Payment._fields)
    # A message that an earlier release queued lacks the rest.
    assert payment["required"] == [n for n in Payment._fields if n not in Payment._field_defaults]
    (message,) = messages("kuna", [kuna_paid("1")])
    message["data"]["payment"]["net"] = 1.0
    assert not jsonschema.Draft202012Validator(SCHEMA).is_valid(message)
