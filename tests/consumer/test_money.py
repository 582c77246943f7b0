import json
from dataclasses import replace
from decimal import Decimal
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from payhook import testing
from payhook.consumer import BadMessage, Order, Payment, Standing, parse
from payhook.payments import codes, payment

ORDER = Order("EUR", Decimal(40))
BODY = {"unproven": ["body"]}
NEW_FIELDS = ("customer", "subscription", "paid_at", "worth", "decided_at")


def pay(paid="40", **fields):
    return {"paid": paid, **fields}


def made(each):
    return [
        parse(testing.message(**{"provider_id": str(n)} | f)).payment for n, f in enumerate(each)
    ]


# fmt: off
CASES = {
    "nothing": ([], "unpaid", 0, ""),
    "the price": ([pay()], "paid", 40, ""),
    "more": ([pay("50")], "paid", 50, ""),
    "a cent less": ([pay("39.99")], "short", "39.99", ""),
    "two parts": ([pay("15", state="partial"), pay("25")], "paid", 40, ""),
    "no money yet": ([pay("0"), pay("0", state="failed", currency="USD")], "unpaid", 0, ""),
    "a partial refund": ([pay(returned="10")], "paid", 30, ""),
    "a whole refund": ([pay(returned="40")], "returned", 0, ""),
    "one part refunded": ([pay("15"), pay("25", returned="25")], "short", 15, ""),
    "paid again": ([pay(returned="40"), pay()], "paid", 40, ""),
    "an open dispute": ([pay(disputed="40")], "paid", 40, ""),
    "versions": ([pay("20", id="a"), pay("20", id="a", version=2)], "short", 20, ""),
    "a later refund": ([pay(id="a", version=10, returned="40"), pay(id="a", version=9)],
                       "returned", 0, ""),
    "a later version is a test": ([pay(id="a", version=2, live=False), pay(id="a")],
                                  "unpaid", 0, ""),
    "another currency": ([pay("1.00", currency="USD")], "held", 0, "other_currency"),
    "another currency too": ([pay(), pay(currency="USD")], "paid", 40, "other_currency"),
    "another currency, returned": ([pay(currency="USD", returned="40")], "returned", 0, ""),
    "an unknown currency": ([pay(currency=None)], "held", 0, "currency"),
    "a payout": ([pay(direction="out"), pay(direction="out", returned="40")], "unpaid", 0, ""),
    "a test": ([pay(live=False), pay(live=False, review=["unmatched"])], "unpaid", 0, ""),
    "no mode": ([pay(live=None)], "paid", 40, ""),
    "review": ([pay("10"), pay(review=["amounts_differ"])], "held", 10, "amounts_differ"),
    "review of a refund": ([pay(returned="50")], "held", 0, "returned_more_than_paid"),
    "unproven": ([pay(**BODY)], "paid", 40, ""),
    "unproven and less": ([pay("15", **BODY)], "held", 0, "body"),
    "unproven and more": ([pay("400", **BODY)], "held", 0, "body"),
    "unproven together": ([pay("15", **BODY), pay("25", unproven=["amount"])], "paid", 40, ""),
    "unproven with signed": ([pay("15", **BODY), pay("25")], "paid", 40, ""),
    "unproven past the price": ([pay("15", **BODY), pay("35", **BODY)], "held", 0, "body"),
    "unproven twice": ([pay(**BODY), pay(**BODY)], "paid", 80, ""),
    "unproven beside the price": ([pay(**BODY), pay("5", **BODY)], "paid", 40, "body"),
    "unproven after a refund": ([pay(returned="40", **BODY), pay("15", **BODY), pay("25", **BODY)],
                                "paid", 40, ""),
    "unproven, one refunded": ([pay("15", **BODY), pay("25", returned="25", **BODY)],
                               "short", 15, ""),
    "dollars make no price": ([pay("15", **BODY), pay("25", currency="USD", returned="25")],
                              "held", 0, "body"),
    "review makes no price": ([pay("15", **BODY), pay("25", review=["unmatched"])],
                              "held", 0, "body unmatched"),
    "a test makes no price": ([pay("15", **BODY), pay("25", live=False)], "held", 0, "body"),
    "an unsigned state": ([pay("15", **BODY), pay("25", unproven=["amount", "state"])],
                          "held", 0, "amount body state"),
    "a code of a later release": ([pay(unproven=["later"])], "held", 0, "later"),
    "another recipient": ([pay(unproven=["recipient"])], "held", 0, "recipient"),
    "no amount, twice": ([pay(None), pay(None)], "paid", 40, ""),
    "no amount, and some": ([pay(None), pay("5")], "paid", 45, ""),
    "no amount, in part": ([pay(None, state="partial")], "held", 0, "amount"),
    "no amount, pending": ([pay(None, state="pending")], "unpaid", 0, ""),
    "no amount, returned": ([pay(None, state="returned")], "returned", 0, ""),
    "no amount, in dollars": ([pay(None, currency="USD")], "held", 0, "other_currency"),
    "every digit": ([pay("39"), pay("0." + "9" * 40)], "short", "39." + "9" * 40, ""),
}
# fmt: on


@pytest.mark.parametrize(("each", "state", "received", "held"), CASES.values(), ids=CASES)
def test_an_orders_standing(each, state, received, held):
    expected = Standing(state, Decimal(received), tuple(held.split()))
    assert ORDER.standing(made(each)) == ORDER.standing(reversed(made(each))) == expected


def test_the_order_confirms_its_recipient():
    payments = made([pay(unproven=["recipient"], provider_id="mine")])
    assert replace(ORDER, provider_id="mine").standing(payments).state == "paid"


def test_the_order_confirms_a_capture():
    payments = made([pay(unproven=["capture"])])
    assert ORDER.standing(payments) == Standing("held", 0, ("capture",))
    assert replace(ORDER, captured=True).standing(payments).state == "paid"


def test_on_a_staging_system_a_test_counts_and_a_payout_still_does_not():
    test, payout = made([pay(live=False), pay(live=False, direction="out")])
    assert (test.credit().amount, test.credit(tests=True).amount) == (0, 40)
    assert ORDER.standing([test, payout], tests=True) == Standing("paid", 40)


@pytest.mark.parametrize("order", [("EUR",), (None, 40), ("EUR", 40.0), ("EUR", "40"), ("EUR", -1)])
def test_an_order_without_an_exact_price_has_no_standing(order):
    with pytest.raises(ValueError, match="an order's"):
        Order(*order).standing([])


def some(values):
    return st.just(()) | st.lists(st.sampled_from(sorted(values)), max_size=2, unique=True)


@st.composite
def sent(draw):
    """`data.payment`, valued by the gateway's own code."""
    paid = draw(st.sampled_from([None, "0", "15", "25.00", "40", "0.000000001"]))
    returned = paid and draw(st.sampled_from(["0", paid, "0.000000001"]))
    members = payment.Payment(
        id=draw(st.sampled_from("abc")),
        version=draw(st.integers(1, 2**60)),
        provider_id="p",
        direction=draw(st.sampled_from(["in", "in", "in", "out"])),
        state=draw(st.sampled_from(("paid",) * 4 + get_args(payment.PaymentState))),
        currency=draw(st.sampled_from(["EUR", "EUR", "USD", None])),
        paid=paid,
        returned=returned,
        net=paid and f"{Decimal(paid) - Decimal(returned):f}",
        disputed="0",
        reference=draw(st.sampled_from([None, "заказ\0\ud800"])),
        account=None,
        live=draw(st.sampled_from([True, None, False])),
        unproven=(*draw(some(codes.UNPROVEN)), *([] if paid else ["amount"])),
        review=tuple(draw(some(["unmatched"]))),
        paid_at=draw(st.sampled_from([None, "2026-03-02T10:00:01.250Z"])),
    )
    return json.loads(json.dumps(members.valued()._asdict()))


@given(sent())
def test_worth_is_the_credit_with_no_order_in_old_messages_too(members):
    read = Payment.from_json(members)
    credit = read.credit()
    assert credit.amount == (read.worth or 0)
    assert (read.worth is None) == bool(credit.held and not read.review)
    old = {name: value for name, value in members.items() if name not in NEW_FIELDS}
    assert Payment.from_json(old) == replace(read, paid_at=None)


@given(sent())
def test_a_payment_is_stored_as_it_was_sent(members):
    read = Payment.from_json(members)
    assert json.loads(read.to_json()) == members
    assert Payment.from_json(read.to_json()) == Payment.from_json(read.to_json().encode()) == read


@given(sent(), st.booleans())
def test_one_payment_in_the_orders_currency_stands_as_it_is_credited(members, tests):
    read = Payment.from_json(members | {"currency": "EUR"})
    credit, standing = read.credit(ORDER, tests=tests), ORDER.standing([read], tests=tests)
    assert (standing.received, set(standing.held)) == (credit.amount, set(credit.held))


@given(st.lists(sent(), max_size=4, unique_by=lambda each: each["version"]), st.randoms())
def test_order_repeats_and_older_versions_change_no_standing(each, random):
    payments = [Payment.from_json(members) for members in each]
    newest = [p for p in payments if all(p.version >= o.version for o in payments if o.id == p.id)]
    assert ORDER.standing(random.sample(payments * 2, 2 * len(each))) == ORDER.standing(newest)


STORED = made([pay()])[0].to_json()


@pytest.mark.parametrize(
    "stored", ["", "[]", "{}", None, STORED.replace('"40"', "40.1"), STORED.replace("2026", "x")]
)
def test_anything_else_is_no_payment(stored):
    with pytest.raises(BadMessage):
        Payment.from_json(stored)
