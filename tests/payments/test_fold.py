"""The fold, on facts of no provider."""

import ast
import re
from decimal import Decimal, localcontext
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from payhook import payments, providers
from payhook.payments.codes import REVIEW, UNPROVEN
from payhook.payments.facts import ALL, About, Fact, Kind, Reading, State
from payhook.payments.fold import fold
from payhook_cli.local.template import PROJECT

some = st.sampled_from
facts = st.builds(
    Fact,
    kind=some(get_args(Kind)),
    state=some([*(s for s in get_args(State) if s not in ("authorised", "partial")), "done"]),
    amount=some([None, ALL, "0", "10", "10.00", "25.5", "40"]),
    key=some([None, "a", "b"]),
    time=some([0, 1, 2]),
    step=some([0, 0, 1]),
    since=some([0, 1]),
    currency=some([None, None, None, "USD"]),
    grows=st.booleans(),
    echo=st.booleans(),
    follows=st.booleans(),
    overlaps=st.booleans(),
)
abouts = st.builds(
    About,
    provider_id=st.just("p"),
    direction=some(["in", "in", "out"]),
    currency=some([None, "EUR"]),
    reference=some([None, "x", "y"]),
    reference_rank=some([0, 1]),
    account=some([None, "one", "two"]),
    foreign=st.just(False),
    unproven=some([(), ("currency",)]),
    review=st.just(()),
    partly_signed=st.booleans(),
    customer=some([None, "c", "d"]),
    subscription=some([None, "s"]),
    time=some([0, 1, 2]),
    paid_at=some([0, 0, 1]),
    links=st.just(()),
    names=some(["payment", "payment", "link", "either"]),
)
readings = st.builds(
    Reading,
    event_id=st.text("abc", min_size=1, max_size=3),
    about=abouts,
    facts=st.lists(facts, max_size=3).map(tuple),
    kind=st.just("k"),
    decision=st.none(),
    live=some([None, True, False]),
)


def folded(*events, **about):
    """Each argument is one event's fact."""
    about = About("p", **{"currency": "EUR"} | about)
    return fold(
        "id", 1, [Reading(str(n), about, (fact,)).encode() for n, fact in enumerate(events)]
    )


@given(st.lists(readings, min_size=1, max_size=6), st.randoms())
def test_neither_order_nor_repetition_matters(given_readings, chance):
    members = [reading.encode() for reading in given_readings]
    again = members + chance.choices(members, k=3)
    chance.shuffle(again)
    payment = fold("id", 1, members)
    assert fold("id", 1, again) == payment
    assert set(payment.review) <= REVIEW.keys()
    assert (payment.net is None) <= ("amount" in payment.unproven)
    if payment.net is not None:
        assert Decimal(payment.net) == Decimal(payment.paid) - Decimal(payment.returned)
        assert Decimal(payment.net) >= 0 or "returned_more_than_paid" in payment.review
        assert payment.state not in ("pending", "failed", "canceled") or not Decimal(payment.paid)


@given(st.lists(readings, min_size=1, max_size=5))
def test_a_second_event_that_says_the_same_changes_nothing(given_readings):
    members = [reading.encode() for reading in given_readings]
    twin = given_readings[0]._replace(event_id=given_readings[0].event_id + "!")
    assert fold("id", 1, [*members, twin.encode()]) == fold("id", 1, members)


@given(readings, st.lists(readings, max_size=4))
def test_partly_signed_facts_change_nothing_beside_a_fully_signed_one(signed, others):
    def members(some_readings, partly):
        return [
            r._replace(about=r.about._replace(partly_signed=partly)).encode() for r in some_readings
        ]

    alone = members([signed], False)
    assert fold("id", 1, alone + members(others, True)) == fold("id", 1, alone)


@given(readings)
def test_a_reading_is_stored_whole(reading):
    assert Reading.decode(reading.encode()) == reading


def test_a_stored_reading_keeps_its_spelling():
    about = About("p", currency="EUR", unproven=("recipient",))
    assert Reading(
        "e", about, (Fact("refund", "failed", "1.0", "r", 5),), "refund", True
    ).encode() == (
        '{"event_id":"e","about":{"provider_id":"p","currency":"EUR","unproven":["recipient"]},'
        '"kind":"refund","live":true,'
        '"facts":[{"kind":"refund","state":"failed","amount":"1.0","key":"r","time":5}]}'
    )


PAID = Fact("capture", amount="40")


@pytest.mark.parametrize(
    ("events", "state", "net", "review"),
    [
        (
            [PAID, Fact("capture", amount="5", key="b"), Fact("paid_total", amount="40")],
            "paid",
            "45",
            (),
        ),
        ([Fact("paid_total", amount="40"), Fact("paid_total", amount="50")], "paid", "50", ()),
        ([PAID, Fact("capture", "failed", "40")], "failed", "0", ()),
        ([PAID, Fact("due", amount="41")], "partial", "40", ()),
        ([PAID, Fact("capture", amount="41")], "paid", "41", ("amounts_differ",)),
        ([PAID, Fact("refund", amount="5", currency="USD")], "paid", "40", ("mixed_currencies",)),
        ([PAID, Fact("refund")], "paid", "40", ("amount_unknown",)),
        ([PAID, Fact("dispute", amount=ALL)], "returned", "0", ()),
        ([PAID, Fact("refund", amount="41")], "returned", "-1", ("returned_more_than_paid",)),
        ([Fact("dispute", "pending", "5")], "pending", "0", ("unmatched",)),
        ([Fact("capture", amount="-5")], "paid", "-5", ("negative_amount",)),
        (
            [
                PAID,
                Fact("refunded_total", amount="10", time=1),
                Fact("refund", "failed", "5", "r", 3, since=2),
            ],
            "paid",
            "30",
            (),
        ),
    ],
)
def test_the_rules(events, state, net, review):
    payment = folded(*events)
    assert (payment.state, payment.net, payment.review) == (state, net, review)


def test_no_digit_is_rounded_whatever_the_callers_context():
    with localcontext(prec=5):
        payment = folded(
            Fact("capture", amount="9" * 80), Fact("refund", amount="0." + "0" * 79 + "1")
        )
    assert payment.net == "9" * 79 + "8." + "9" * 80


def test_only_the_folds_comments_name_a_provider():
    def code(path):
        tree = ast.parse(path.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = ""
        return ast.unparse(tree).lower()

    text = "".join(map(code, Path(payments.__file__).parent.glob("*.py")))
    assert [name for name in providers.names() if re.search(rf"(?<![a-z]){name}", text)] == []


def test_every_code_is_explained_in_the_docs():
    listed = re.findall(r"(?m)^\| `(\w+)` \|", (PROJECT / "docs/payments.md").read_text())
    assert {*REVIEW, *UNPROVEN} <= set(listed)
