import json
import subprocess
import sys
from datetime import datetime
from decimal import Decimal

import jsonschema
import pytest
import standardwebhooks

from payhook import testing
from payhook.consumer import parse
from payhook.errors import BadSecret
from payhook.payments.payment import payment_id
from payhook_cli.local.template import PROJECT

LAYER = PROJECT / "layers/verification"
SCHEMA = json.loads((LAYER / "payhook/model/message.schema.json").read_text())
KEY = "whsec_dGVzdA=="


@pytest.mark.parametrize(
    ("given", "follows"),
    [
        ({}, {"state": "paid", "net": "40.00", "worth": "40.00", "currency": "EUR", "live": True}),
        ({"paid": "9.90", "returned": "1"}, {"state": "paid", "net": "8.90", "worth": "8.90"}),
        ({"paid": "9", "returned": "9"}, {"state": "returned", "net": "0", "worth": "0"}),
        ({"paid": "9", "returned": "10"}, {"review": ["returned_more_than_paid"], "worth": "0"}),
        ({"paid": "9", "net": "7"}, {"returned": "2"}),
        ({"net": "7", "returned": "2"}, {"paid": "9"}),
        ({"worth": "7"}, {"paid": "7", "net": "7"}),
        ({"worth": None}, {"unproven": ["amount"]}),
        ({"state": "returned", "paid": "9"}, {"returned": "9", "net": "0"}),
        ({"state": "returned", "net": "0"}, {"paid": "40.00", "returned": "40.00"}),
        ({"state": "failed"}, {"paid": "0", "worth": "0", "paid_at": None}),
        ({"paid": "0"}, {"state": "pending"}),
        ({"paid": None}, {"net": None, "unproven": ["amount"], "worth": None, "state": "paid"}),
        ({"live": False}, {"worth": "0"}),
        ({"direction": "out"}, {"worth": "0"}),
        ({"unproven": ["body"]}, {"worth": None}),
        ({"provider_id": "p1"}, {"id": payment_id("example", "p1")}),
        ({"id": "mine", "reference": None, "version": 7, "subscription": "s"}, {}),
        ({"paid": "1" * 40, "returned": "1"}, {"net": "1" * 39 + "0"}),
    ],
    ids=str,
)
def test_a_message_is_valid_and_the_rest_follows_from_what_is_given(given, follows):
    message = json.loads(testing.message(**given))
    jsonschema.Draft202012Validator(SCHEMA).validate(message)
    payment = message["data"]["payment"]
    assert payment.keys() == SCHEMA["$defs"]["payment"]["properties"].keys()
    assert payment | given | follows == payment


def test_it_takes_pythons_values():
    time = datetime.fromisoformat("2026-03-01T01:00+01:00")
    event = parse(testing.message(provider="kuna", paid=Decimal("1E+2"), returned=1, paid_at=time))
    assert (event.provider, event.payment.net, event.payment.paid_at) == ("kuna", 99, time)


def test_one_reference_is_one_payment_and_each_content_is_another_event():
    changes = ({}, {}, {"version": 2}, {"reference": "order-2"})
    first, repeat, later, other = (parse(testing.message(**each)) for each in changes)
    assert first == repeat
    assert len({first.id, later.id, other.id}) == 3
    assert first.payment.id == later.payment.id != other.payment.id


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"amount": "1"}, "no field amount. Its fields are id, "),
        ({"paid": 9.9}, "paid must be a Decimal"),
        ({"paid": "9,90"}, "paid must be a Decimal"),
        ({"disputed": None}, "disputed must be a Decimal"),
        ({"state": "refunded"}, "state must be one of pending"),
        ({"version": 0}, "version must be"),
        ({"review": "unmatched"}, "review must be a list"),
        ({"reference": 17}, "reference must be text"),
        ({"live": "false"}, "live must be"),
        ({"paid_at": "March"}, "paid_at must be"),
        ({"paid": 9, "returned": 1, "net": 9}, "net is paid less returned"),
        ({"paid": 9, "net": None}, "all None"),
        ({"live": False, "worth": 9}, "make worth 0"),
    ],
    ids=str,
)
def test_a_wrong_field_is_named(given, error):
    with pytest.raises((TypeError, ValueError), match=error):
        testing.message(**given)


def test_the_official_library_verifies_a_request():
    body, headers = testing.request(testing.message(reference="заказ"), KEY)
    assert standardwebhooks.Webhook(KEY).verify(body, headers)["id"] == headers["webhook-id"]
    with pytest.raises(BadSecret, match="base64"):
        testing.request(body, "not a key!")


def test_it_needs_only_the_standard_library():
    code = (
        "from payhook import consumer, testing as t;"
        f"print(consumer.parse_request(*t.request(t.message(), {KEY!r}), {KEY!r}).payment.worth)"
    )
    assert subprocess.check_output([sys.executable, "-S", "-c", code], cwd=LAYER) == b"40.00\n"
