"""Sums, days, disputes, the export's question, and a search that nearly matches."""

import time

import pytest

from payhook.model.clock import parse_time
from payhook_cli.operations.overview import paging
from tests.support.console import Console, links
from tests.support.memory import paid, refund, stripe

THEN = 1772359200


@pytest.fixture
def console(memory):
    return Console(memory.target)


def arrive(memory, when, *bodies):
    memory.aws.clock.skip(parse_time(when) - memory.aws.clock())
    memory.post("stripe", *bodies)


@pytest.fixture
def march(memory):
    arrive(memory, "2026-02-28T23:59:58Z", paid(100, THEN, "pi_february"))
    arrive(memory, "2026-03-01T00:00:01Z", paid(1000, THEN, "pi_first"))
    arrive(memory, "2026-03-31T23:59:58Z", paid(2000, THEN, "pi_last"))
    memory.post("stripe", refund("re_1", 700, THEN, "pi_unheard"))
    arrive(memory, "2026-04-01T00:00:01Z", paid(400, THEN, "pi_april"))


@pytest.mark.usefixtures("march")
@pytest.mark.parametrize(
    "query", ["since=2026-03-01&until=2026-03-31", "since=2026-03&until=2026-03"]
)
def test_until_includes_its_day_or_month_and_the_export_says_so(console, query):
    assert "Net · 2 payments 30.00 EUR In review · 1 payment" in console.read(f"/payments?{query}")
    events = console.read(f"/events?{query}")
    assert ("pi_last" in events, "pi_april" in events) == (True, False)
    asked = console.read(f"/export?{query}")
    assert "from 1 Mar 2026, 00:00:00 UTC Up to and including 31 Mar 2026, 23:59:59 UTC" in asked
    assert "In review · 1 payment" in asked
    name = console.confirm(f"/export?{query}").headers["Content-Disposition"]
    assert name.endswith("=payments-live-some-in-review-from-2026-03-01-to-2026-03-31.csv")


@pytest.mark.usefixtures("march")
def test_a_moment_as_until_is_taken_as_it_is(console):
    assert "Net · 2 payments 11.00 EUR" in console.read("/payments?until=2026-03-31T12:00Z")
    assert "is not a time" in console.read("/payments?until=2026-13", 400)


def test_a_sum_is_of_every_page_and_says_where_it_stops(memory, console, monkeypatch):
    memory.post("stripe", *(paid(10, THEN, f"pi_{n}") for n in range(30)))
    first = console.get("/payments?provider=stripe")
    (second,) = links(first, "/payments?provider=stripe&after")
    for address in ("/payments?provider=stripe", second):
        assert "Net · 30 payments 3.00 EUR Reference" in console.read(address)
    monkeypatch.setattr(paging, "MOST_PAYMENTS", 27)
    assert "2.70 EUR Partial This sum holds only the newest 27" in console.read(second)


def test_an_open_dispute_needs_a_look_until_it_is_won(memory, console):
    def dispute(event, status, at):
        about = {"object": "dispute", "id": "dp_1", "amount": 4000, "payment_intent": "pi_1"}
        return stripe(f"charge.dispute.{event}", at, status=status, **about)

    now = int(time.time())
    memory.post("stripe", paid(4000, now), paid(500, now, "pi_2"))
    memory.post("stripe", dispute("created", "needs_response", now))
    assert "1 open dispute" in console.read("/")
    (address,) = links(console.get("/"), "/payments?view=disputed")
    assert "Net · 1 payment 40.00 EUR (40.00 disputed)" in console.read(address)
    listed = memory.payhook("payments", "list", "--disputed")
    assert ("pi_1" in listed, "pi_2" in listed) == (True, False)
    assert "Net: 40.00 EUR, of which 40.00 is disputed (1 payment)" in listed
    memory.post("stripe", dispute("closed", "won", now + 1))
    assert "open dispute" not in console.read("/")
    assert "No open disputes" in console.read(address)


@pytest.mark.parametrize("text", ["Order-0017", "17", "%230017"])
def test_a_near_miss_is_offered_and_never_opened_as_if_it_matched(memory, console, text):
    from_shop = {"object": "checkout.session", "id": "cs_1", "payment_intent": "pi_1"}
    from_shop |= {"status": "complete", "payment_status": "paid", "amount_total": 4000}
    made = stripe("checkout.session.completed", THEN, client_reference_id="order-0017", **from_shop)
    memory.post("stripe", made)
    found = console.read(f"/search?q={text}")
    assert "Nothing has exactly that reference or id." in found
    assert "Did you mean Reference Net State Paid Returned Provider Began order-0017" in found
    assert "Only an exact match is found" in console.read("/search?q=order-18")


def test_a_renewal_is_found_by_its_subscription_invoice_or_charge(memory, console):
    invoice = {"id": "in_1", "status": "paid", "amount_paid": 4000, "payment_intent": "pi_1"}
    charge = {"id": "ch_1", "payment_intent": "pi_1", "captured": True, "amount_captured": 4000}
    memory.post(
        "stripe",
        paid(4000, THEN, customer="cus_1"),
        stripe("charge.succeeded", THEN, amount=4000, **charge),
        stripe("invoice.paid", THEN, subscription="sub_1", customer="cus_1", **invoice),
    )
    for text in ("sub_1", "in_1", "ch_1"):
        page = console.read(f"/search?q={text}")
        assert "Provider's id pi_1 Customer cus_1 Subscription sub_1" in page
        assert "Paid at 1 Mar 2026, 10:00:00 UTC Worth to your app 40.00 EUR" in page
