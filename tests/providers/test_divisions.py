"""Where values are joined before signing, one signature also fits every other way to cut them."""

import itertools
import json
import random
from decimal import Decimal

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

from payhook import providers, signing
from payhook.errors import Reason
from payhook.model.request import Request
from payhook.pipeline.readings import read
from payhook.verify.signatures import to_base64
from payhook_cli import samples
from payhook_cli.samples import rsa_key
from tests.support.verifying import NOW, refusal, sample, verified

TIME = "2026-03-02T10:01:00.000001+00:00"


def coinsbuy(status, amount, tracking_id, time, sign=None):
    """Without an amount it has no transfer, and signs the deposit's own status."""
    transfer = {"type": "transfer", "id": "1", "attributes": {"status": status, "amount": amount}}
    attributes = {"tracking_id": tracking_id, "status": status}
    document = {
        "data": {"type": "deposit", "id": "7", "attributes": attributes},
        "included": [] if amount is None else [transfer],
        "meta": {"time": time, "sign": sign},
    }
    return json.dumps(document).encode()


def coinsbuy_signature(*fields):
    return json.loads(samples.sign("coinsbuy", coinsbuy(*fields)).body)["meta"]["sign"]


def divisions(text):
    """Every way to cut it into the fields of either signed form."""
    places = range(len(text) + 1)
    for a, b, c in itertools.combinations_with_replacement(places, 3):
        yield text[:a], text[a:b], text[b:c], text[c:]
    for a, b in itertools.combinations_with_replacement(places, 2):
        yield text[:a], None, text[a:b], text[b:]


def seeded_callbacks(count):
    chance = random.Random(1)
    for _ in range(count):
        tracking_id = "".join(chance.choices("0129e-+T:x", k=chance.randint(0, 4)))
        amount = chance.choice([None, "0.50", "12.3", "40"])
        yield chance.choice(["2", "-1", "1"]), amount, tracking_id, "2026-03-02T10:01:00Z"


@pytest.mark.slow
@pytest.mark.parametrize(
    "genuine",
    [
        ("2", "5.00", "user-12", TIME),
        ("2", "5.000000", "e3f0", "2026-03-02T10:01:00Z"),
        ("2", "15.25", "112", "2026-03-02T10:01:00Z"),
        ("2", None, "17abc", "2026-03-02T10:01:00Z"),
        *seeded_callbacks(5),
    ],
    ids=str,
)
def test_coinsbuy_refuses_another_division_or_says_what_it_leaves_unproven(genuine):
    provider, sign = providers.load("coinsbuy"), coinsbuy_signature(*genuine)
    secret = samples.secret("coinsbuy")
    status, amount, tracking_id, time = genuine
    every = divisions("".join(filter(None, genuine)))
    requests = ((each, Request(coinsbuy(*each, sign))) for each in every)
    accepted = {each: r for each, r in requests if refusal("coinsbuy", r, secret) is None}
    assert genuine in accepted
    for forged, request in accepted.items():
        assert (forged[0], forged[3]) == (status, time)
        event = verified("coinsbuy", request)[0].event
        if (reading := read(provider, event)) is None:
            assert (event.type, event.summary.amount) == ("coinsbuy.deposit_status", None)
            continue
        unproven = set(reading.about.unproven)
        assert forged[2] == tracking_id or "reference" in unproven
        if amount is None:
            assert {"amount", "state"} <= unproven
        elif "amount" not in unproven:  # Only digits after the point have come or gone.
            places = min(len(each.partition(".")[2]) for each in (amount, forged[1]))
            assert abs(Decimal(forged[1]) - Decimal(amount)) < Decimal(10) ** -max(places, 1)


@pytest.mark.parametrize(
    ("genuine", "forged"),
    [
        (("5.00", "user-12", TIME), ("5.00", "user-1", "2" + TIME)),
        (("5.00", "user-1", TIME), ("5.00", "user-12", TIME[1:])),
        (("5.000000", "e3f0", TIME), ("5.000000e3", "f0", TIME)),
    ],
)
def test_coinsbuy_names_no_other_customer_and_no_thousandfold_amount(genuine, forged):
    request = Request(coinsbuy("2", *forged, coinsbuy_signature("2", *genuine)))
    assert refusal("coinsbuy", request) is Reason.FIELD_UNREADABLE


def cuts(text, count):
    """Every way to cut it at `count` of its dots."""
    dots = [index for index, character in enumerate(text) if character == "."]
    for chosen in itertools.combinations(dots, count):
        edges = itertools.pairwise((-1, *chosen, len(text)))
        yield tuple(text[start + 1 : end] for start, end in edges)


@pytest.mark.parametrize("ending", ["", "\n"])
@pytest.mark.parametrize("timestamp", ["1767607200", "1767607200.25", "2026-01-05T10:00:00.000Z"])
def test_finrax_accepts_one_division_into_body_and_timestamp(timestamp, ending):
    body = samples.body("finrax").decode() + ending
    private = serialization.load_pem_private_key(rsa_key.private_key_pem().encode(), None)
    text = f"{body}.{timestamp}"
    signature = to_base64(private.sign(text.encode(), padding.PKCS1v15(), hashes.SHA512()))
    accepted = [
        (head, tail)
        for head, tail in cuts(text, 1)
        if not refusal(
            "finrax", Request(head.encode(), {"signature": signature, "timestamp": tail})
        )
    ]
    assert accepted == [(body, timestamp)]


TIMESTAMP = str(int(NOW))


@pytest.mark.parametrize("message_id", ["msg_1", f"msg.{TIMESTAMP}", f"a.{TIMESTAMP}.b"])
@pytest.mark.parametrize("body", ['{"a":1.5}', f'{{"a":"b.{TIMESTAMP}.c"}}', f"[1.{TIMESTAMP}]"])
def test_standard_accepts_one_division_into_id_time_and_body(message_id, body):
    key = samples.key("standard")
    genuine = signing.sign("standard", body.encode(), key, now=NOW, message_id=message_id)

    def request(its_id, time, rest):
        headers = genuine.headers | {"webhook-id": its_id, "webhook-timestamp": time}
        return Request(rest.encode(), headers)

    every = cuts(f"{message_id}.{TIMESTAMP}.{body}", 2)
    accepted = [each for each in every if refusal("standard", request(*each)) is None]
    assert accepted == [(message_id, TIMESTAMP, body)]


@pytest.mark.parametrize(
    ("provider", "name", "signed_text"),
    [
        ("coinsbuy", None, "order-0001"),
        ("flashfx", "withdrawal_ad_hoc", "payout-b-0001"),
        ("adyen", "authorisation", "order-0001"),
        ("adyen", "authorisation", "PAY0001"),
        ("adyen", "capture", "PAY0001"),
        ("adyen", "capture", "CAP0001"),
        ("adyen", "capture", "SampleShop"),
    ],
)
def test_signed_text_that_is_sent_again_as_a_number_keeps_its_spelling(provider, name, signed_text):
    body = json.dumps(sample(provider, name)).replace(f'"{signed_text}"', '"1e2"')
    genuine = samples.sign(provider, body.encode(), name)
    resent = Request(genuine.body.replace(b'"1e2"', b"1e2"), genuine.headers, genuine.query)
    assert resent.body != genuine.body
    first, again = (verified(provider, each)[0].event for each in (genuine, resent))
    assert (again.id, again.subject, again.summary) == (first.id, first.subject, first.summary)
    assert read(providers.load(provider), again) == read(providers.load(provider), first)
