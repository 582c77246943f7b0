import itertools
import json

import pytest

from tests.payments.test_stories import kept
from tests.providers.test_custom import NAME, SHOPIFY, signed
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import NOW

OUTCOMES = {"open": "pending", "paid": "succeeded", "part": "partial", "back": "refunded"}
DOCUMENT = {
    "keys": [{"secret": "a key"}],
    "scheme": {"header": "X-Signature"},
    "identity": ["id", "status"],
    "summary": {name: name for name in ("status", "amount", "currency", "reference")}
    | {"outcomes": OUTCOMES | {"failed": "failed"}, "minor_units": True},
    "payment": {"id": "payment", "refund_id": "id", "customer": "customer", "time": "at"},
}
TOTALS = DOCUMENT | {"payment": {"id": "payment"}}
MARCH = 1772445600


def told(status, amount=4000, minute=0, **more):
    body = {"id": "p1", "payment": "p1", "status": status, "amount": amount, "currency": "eur"}
    return body | {"at": MARCH + 60 * minute} | more


def order(status, minute, **more):
    body = {"admin_graphql_api_id": "gid://shopify/Order/1", "financial_status": status}
    body |= {"total_price": "19.90", "currency": "CAD", "name": "#1001", "customer": {"id": 7}}
    return body | {"test": False, "updated_at": f"2026-03-02T05:0{minute}:00-05:00"} | more


def payments(document, bodies):
    aws = FakeAws(StoppedClock(NOW))
    aws.secrets[NAME] = json.dumps(document)
    function = aws.function("custom")
    for body in bodies:
        request = signed(document, json.dumps(body).encode())
        assert function(event_for(NAME, request), None)["statusCode"] == 200
    assert not any("FoldFailures" in line for line in aws.lines())
    return kept(map(json.loads, aws.messages))


STORIES = {
    "paid": (
        DOCUMENT,
        [told("open"), told("paid", minute=1, customer="c1", reference="o1")],
        {"net": "40.00", "currency": "EUR", "customer": "c1", "reference": "o1"}
        | {"paid_at": "2026-03-02T10:01:00.000Z", "state": "paid"},
    ),
    "yen, milliseconds and an address": (
        DOCUMENT,
        [told("paid", currency="JPY", at=MARCH * 1000 + 5, customer="a@example.com")],
        {"net": "4000", "paid_at": "2026-03-02T10:00:00.005Z", "customer": None},
    ),
    "a total grows under one event id": (
        TOTALS,
        [told("part", 1000), told("paid", 3000), told("paid", 4000)],
        {"net": "40.00", "state": "paid"},
    ),
    "a part": (DOCUMENT, [told("part", 1000)], {"net": "10.00", "state": "partial"}),
    "refunds add up": (
        DOCUMENT,
        [told("paid"), told("back", 500, 1, id="r1"), told("back", 500, 2, id="r2")],
        {"net": "30.00"},
    ),
    "a refund has a reference of its own": (
        DOCUMENT,
        [told("paid", reference="o1"), told("back", 500, 1, id="r1", reference="return-1")],
        {"net": "35.00", "reference": "o1"},
    ),
    "totals do not add up": (
        TOTALS,
        [told("paid"), told("back", 500), told("back", 1500)],
        {"net": "25.00"},
    ),
    "a refund has no amount": (
        TOTALS,
        [told("paid"), told("back", None)],
        {"review": ["amount_unknown"]},
    ),
    "a refund fails": (
        DOCUMENT,
        [told("paid"), told("back", 500, 1, id="r1"), told("failed", 500, 2, id="r1")],
        {"net": "40.00", "state": "paid"},
    ),
    "a failure": (DOCUMENT, [told("open"), told("failed")], {"net": "0", "state": "failed"}),
    "a second attempt": (DOCUMENT, [told("failed"), told("paid")], {"net": "40.00"}),
    "a late failure": (
        DOCUMENT,
        [told("paid"), told("failed", minute=1)],
        {"review": ["states_differ"]},
    ),
    "a failure that no time puts before the success": (
        TOTALS,
        [told("paid"), told("failed")],
        {"review": ["states_differ"]},
    ),
    "an unknown status before": (DOCUMENT, [told("new"), told("paid", minute=1)], {"net": "40.00"}),
    "an unknown status after": (
        DOCUMENT,
        [told("paid"), told("disputed", minute=1), told("open", minute=2)],
        {"review": ["unknown_status"]},
    ),
    "a payout": (
        DOCUMENT | {"payment": {"id": "payment", "direction": "out"}},
        [told("paid")],
        {"direction": "out", "paid": "40.00"},
    ),
    "Shopify: paid in parts, and then edited": (
        SHOPIFY,
        [order("partially_paid", 0), order("paid", 1), order("paid", 2, note="ring twice")],
        {"net": "19.90", "reference": "#1001", "customer": "7"}
        | {"paid_at": "2026-03-02T10:01:00.000Z"},
    ),
    "Shopify: refunded": (
        SHOPIFY,
        [order("authorized", 0), order("paid", 1), order("refunded", 2)],
        {"net": "0.00", "state": "returned"},
    ),
    "Shopify: refunded in part": (
        SHOPIFY,
        [order("paid", 1), order("partially_refunded", 2)],
        {"review": ["unknown_status"]},
    ),
}


@pytest.mark.parametrize(("document", "bodies", "expected"), STORIES.values(), ids=STORIES)
def test_a_story_gives_its_payment_in_every_order_with_a_repeat(document, bodies, expected):
    expected = {"review": []} | expected
    for shuffled in itertools.permutations(bodies):
        (payment,) = payments(document, [*shuffled, shuffled[0]])
        assert {name: payment[name] for name in expected} == expected, shuffled


@pytest.mark.parametrize(
    ("document", "body"),
    [
        ({name: value for name, value in DOCUMENT.items() if name != "payment"}, told("paid")),
        (DOCUMENT, told("paid", payment=None)),
        (DOCUMENT, told(None)),
        (SHOPIFY, order("paid", 0, test=True)),
    ],
)
def test_what_has_no_payment(document, body):
    assert payments(document, [body]) == []
