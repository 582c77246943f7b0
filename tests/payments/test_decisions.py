"""A person's decision, and what later callbacks make of it. Pure: no provider and no AWS."""

import itertools
import random
from decimal import Decimal

import pytest

from payhook.errors import BadDecision
from payhook.payments import deciding
from payhook.payments.decision import Figures
from payhook.payments.facts import ALL, About, Fact, Reading
from payhook.payments.fold import fold

MADE = 1000
BEFORE, AFTER = 500, 2000
CHANGED = ("changed_since_decision",)
_serials = itertools.count()


def event(*facts, time=0, live=None, **about):
    about = About("p", time=time, **{"currency": "EUR"} | about)
    return Reading(f"event_{next(_serials):012}", about, facts, "k", live).encode()


def paid(amount="40", key=None, **more):
    return event(Fact("capture", amount=amount, key=key), **more)


def refund(amount, key="r", state="done", **more):
    return event(Fact("refund", state, amount, key), **more)


def dispute(amount, state, time, began=0):
    return event(Fact("dispute", state, amount, "d", time, since=began), time=time)


def debit(state, time, **flags):
    """With no amount, as at GoCardless."""
    return event(Fact("capture", state, time=time, **flags), time=time, currency=None)


def stage(state):
    return event(Fact("dispute", state, "5", "p", follows=True))


def running(amount, time):
    return event(Fact("refund", amount=amount, key=amount, time=time, running=True))


def final(key, state="done"):
    return event(Fact("capture", state, "10", key, final=True))


def decide(members, made=MADE, **given):
    return [*members, deciding.decision(members, "p", Figures(**given), by="x", made=made).encode()]


def undo(members):
    return [*members, deciding.undoing(members, "p", by="x", made=MADE).encode()]


def told(members):
    payment = fold("id", len(members), members)
    return payment.state, payment.net, payment.review


AUTHORISED = event(Fact("status", "authorised", "60"))
UNPRICED = [paid(), refund(None)]
NO_AMOUNTS = [event(Fact("capture"))]
CASES = {
    "accepted": ([paid(review=("other_account",), account="a")], {}, [], ("paid", "40", ())),
    "a refund in the accepted account": (
        [paid(review=("other_account",), account="a")],
        {},
        [refund("10", review=("other_account",), account="a")],
        ("paid", "30", ()),
    ),
    "a lost refund": ([paid()], {"returned": "10"}, [], ("paid", "30", ())),
    "all returned": ([paid()], {"returned": "40"}, [], ("returned", "0", ())),
    "nothing paid": ([paid()], {"paid": "0"}, [], ("canceled", "0", ())),
    "the lost refund comes": (
        [paid()],
        {"returned": "10"},
        [refund("10.0", time=BEFORE)],
        ("paid", "30.0", ()),
    ),
    "it comes undated, and another": (
        [paid()],
        {"returned": "10"},
        [refund("5", "s"), refund("10")],
        ("paid", "25", ()),
    ),
    "it comes, and a later one": (
        [paid()],
        {"returned": "10"},
        [refund("10", time=BEFORE), refund("5", "s", time=AFTER)],
        ("paid", "25", ()),
    ),
    "it comes, and fails": (
        [paid()],
        {"returned": "10"},
        [refund("10", time=BEFORE), refund("10", state="failed", time=AFTER)],
        ("paid", "40", ()),
    ),
    "an equal refund made afterwards": (
        [paid()],
        {"returned": "10"},
        [refund("10", time=AFTER)],
        ("paid", "30", CHANGED),
    ),
    "another amount": ([paid()], {"returned": "10"}, [refund("7")], ("paid", "30", CHANGED)),
    "the decided refund fails": (
        [paid()],
        {"returned": "10"},
        [refund("10", state="failed")],
        ("paid", "30", CHANGED),
    ),
    "a later dispute is won": (
        [paid()],
        {"returned": "10"},
        [dispute("10", "canceled", AFTER + 1, began=AFTER)],
        ("paid", "30", ()),
    ),
    "a later dispute is lost": (
        [paid()],
        {"returned": "10"},
        [dispute("10", "done", AFTER + 1, began=AFTER)],
        ("paid", "30", CHANGED),
    ),
    "an earlier dispute, which it may have counted, is won": (
        [paid()],
        {"returned": "10"},
        [dispute("30", "pending", AFTER, BEFORE), dispute("30", "canceled", AFTER + 1, BEFORE)],
        ("paid", "30", CHANGED),
    ),
    "a dispute of more than it added opens and is won": (
        [paid()],
        {"returned": "10"},
        [dispute("30", "pending", AFTER), dispute("30", "canceled", AFTER + 1)],
        ("paid", "30", ()),
    ),
    "a dispute of what it added, with no beginning told, is won": (
        [paid()],
        {"returned": "10"},
        [dispute("10", "pending", AFTER), dispute("10", "canceled", AFTER + 1)],
        ("paid", "30", CHANGED),
    ),
    "a dispute that it knew as open is won": (
        [paid(), dispute("30", "pending", BEFORE)],
        {"returned": "10"},
        [dispute("30", "canceled", AFTER)],
        ("paid", "30", CHANGED),
    ),
    "a later refund is made and fails": (
        [paid()],
        {"returned": "10"},
        [event(Fact("refund", "failed", "10", "s", since=AFTER), time=AFTER + 1)],
        ("paid", "30", ()),
    ),
    "the capture is told again": (
        [paid()],
        {"returned": "10"},
        [paid("40.00")],
        ("paid", "30", ()),
    ),
    "a refund after --paid": ([AUTHORISED], {"paid": "60"}, [refund("10")], ("paid", "50", ())),
    "a whole refund after --paid": (
        [AUTHORISED],
        {"paid": "60"},
        [refund(ALL)],
        ("returned", "0", ()),
    ),
    "too large a refund after --paid": (
        [AUTHORISED],
        {"paid": "60"},
        [refund("70")],
        ("returned", "-10", ("returned_more_than_paid",)),
    ),
    "the capture comes": ([AUTHORISED], {"paid": "60"}, [paid("60")], ("paid", "60", ())),
    "a late failure with no amount": (
        [AUTHORISED],
        {"paid": "60"},
        [event(Fact("status", "failed"))],
        ("paid", "60", CHANGED),
    ),
    "an unknown amount is given": (UNPRICED, {"returned": "10"}, [], ("paid", "30", ())),
    "that refund is told again": (UNPRICED, {"returned": "10"}, [refund(None)], ("paid", "30", ())),
    "a second unknown amount": (
        UNPRICED,
        {"returned": "10"},
        [refund(None, "s")],
        ("paid", "30", CHANGED),
    ),
    "another refund happens to fit": (
        UNPRICED,
        {"returned": "10"},
        [refund("10", "s")],
        ("paid", "30", CHANGED),
    ),
    "a second unknown amount after --accept": (
        UNPRICED,
        {},
        [refund(None, "s")],
        ("paid", "40", ("amount_unknown",)),
    ),
    "a refund where no callback has the price": (
        NO_AMOUNTS,
        {"paid": "40"},
        [refund("10")],
        ("paid", "30", ()),
    ),
    "another refund where none has it": (
        NO_AMOUNTS,
        {"paid": "40", "returned": "5"},
        [refund("10")],
        ("paid", "35", CHANGED),
    ),
    "a third amount for one capture": (
        [paid(), paid("41")],
        {},
        [paid("39")],
        ("paid", "41", ("amounts_differ",)),
    ),
    "more in the other currency": (
        [paid(), paid("5", "b", currency="USD")],
        {},
        [paid("6", "c", currency="USD")],
        ("paid", "40", ("mixed_currencies",)),
    ),
    "a refund in the currency that was converted": (
        [paid()],
        {"paid": "44", "currency": "USD"},
        [refund("10")],
        ("paid", "34", CHANGED),
    ),
    "recorded": ([], {"paid": "3", "currency": "EUR"}, [], ("paid", "3", ())),
    "recorded, and it comes": (
        [],
        {"paid": "3", "currency": "EUR"},
        [paid("3")],
        ("paid", "3", ()),
    ),
    "recorded, and it comes with no amount": (
        [],
        {"paid": "3", "currency": "EUR"},
        NO_AMOUNTS,
        ("paid", "3", ()),
    ),
    "recorded, and its refund comes first": (
        [],
        {"paid": "3", "currency": "EUR"},
        [refund("1")],
        ("paid", "2", ()),
    ),
    "a second refund of a payment whose own callback was lost": (
        [refund("10")],
        {"paid": "40"},
        [refund("5", "s")],
        ("paid", "25", ()),
    ),
    "recorded, and it comes as a failure and a retry": (
        [],
        {"paid": "3", "currency": "EUR"},
        [debit("failed", 1), debit("done", 2), debit("failed", 3, echo=True)],
        ("paid", "3", ()),
    ),
    "a retry that only the person saw fails too": (
        [debit("failed", 1)],
        {"paid": "3", "currency": "EUR"},
        [debit("done", 2), debit("failed", AFTER)],
        ("paid", "3", CHANGED),
    ),
    "an attempt that only the person saw paid is cancelled": (
        [event(Fact("status", "failed", "60", time=1))],
        {"paid": "60"},
        [event(Fact("status", "canceled", "60", time=AFTER))],
        ("paid", "60", CHANGED),
    ),
    "nothing paid, and money of no amount comes": (
        [debit("pending", 1)],
        {"paid": "0", "currency": "EUR"},
        [debit("done", AFTER)],
        ("canceled", "0", CHANGED),
    ),
    "nothing paid, and the lost failure comes": (
        [debit("done", 1)],
        {"paid": "0", "currency": "EUR"},
        [debit("failed", BEFORE)],
        ("failed", None, ()),
    ),
    "a chargeback of no amount comes": (
        [debit("done", 1)],
        {"paid": "40", "returned": "40", "currency": "EUR"},
        [event(Fact("dispute", amount=ALL), currency=None)],
        ("returned", "0", ()),
    ),
    "a known amount after an unknown one was accepted": (
        UNPRICED,
        {},
        [refund("5", "s")],
        ("paid", "35", ()),
    ),
    "another outcome that names neither dispute": (
        [paid(), *(event(Fact("dispute", amount="5", key=key)) for key in "ab"), stage("canceled")],
        {},
        [stage("done")],
        ("paid", "30", ("dispute_unclear",)),
    ),
    "a third refund that may be a total": (
        [paid(), running("5", 1), running("7", 2)],
        {},
        [running("9", 3)],
        ("paid", "19", ("amounts_differ",)),
    ),
    "another final capture is undone": (
        [*map(final, "abc"), final("a", "failed")],
        {},
        [final("b", "failed")],
        ("paid", "10", ("states_differ",)),
    ),
    "a link's reference that ranks below the disputed ones": (
        [paid(reference="x"), paid(reference="y")],
        {"reference": "y"},
        [event(reference="z", reference_rank=-1, names="link")],
        ("paid", "40", ()),
    ),
    "recorded, and more comes": (
        [],
        {"paid": "3", "currency": "EUR"},
        [paid("4")],
        ("paid", "3", CHANGED),
    ),
    "recorded, and it comes as another's": (
        [],
        {"paid": "3", "currency": "EUR", "reference": "x"},
        [paid("3", reference="y")],
        ("paid", "3", CHANGED),
    ),
}


@pytest.mark.parametrize(("known", "given", "later", "expected"), CASES.values(), ids=CASES)
def test_a_decision_and_its_news(known, given, later, expected):
    assert told([*decide(known, **given), *later]) == expected


@pytest.mark.parametrize(
    ("other", "given", "field"),
    [
        ({"reference": "y"}, {"reference": "y"}, "reference"),
        ({"direction": "out"}, {"direction": "out"}, "direction"),
        ({"live": False}, {"live": True}, "live"),
    ],
)
def test_where_the_fold_had_to_pick_the_person_must(other, given, field):
    members = [paid(reference="x"), paid(**{"reference": "x"} | other)]
    with pytest.raises(BadDecision, match="say which"):
        decide(members)
    payment = fold("id", 3, decide(members, **given))
    assert (getattr(payment, field), payment.review) == (given[field], ())


@pytest.mark.parametrize(
    ("members", "given", "why"),
    [
        ([paid()], {"returned": "41"}, "more than the 40 paid"),
        (NO_AMOUNTS, {"returned": "1"}, "how much was paid"),
        ([], {"paid": "1"}, "its currency"),
    ],
)
def test_figures_that_cannot_be_are_refused(members, given, why):
    with pytest.raises(BadDecision, match=why):
        decide(members, **given)


def test_paid_answers_what_is_unproven_only_while_it_is_the_figure():
    members = [paid(unproven=("amount",))]
    assert fold("id", 2, decide(members)).worth is None
    members = decide(members, paid="40")
    assert fold("id", 2, members).worth == "40"
    assert fold("id", 3, [*members, paid("9", "b", unproven=("amount",))]).worth is None


def test_a_decision_keeps_the_last_ones_figures_but_none_that_the_callbacks_have_passed():
    first = decide([paid()], returned="10")
    assert told(decide(first, reference="x")) == ("paid", "30", ())
    passed = [*first, refund("10"), refund("5", "s")]
    assert told(decide(passed, reference="x")) == ("paid", "25", ())


def test_each_amount_is_as_old_as_the_decision_that_gave_it():
    late = refund("10", time=MADE + 1)
    assert told([*decide(decide([AUTHORISED], paid="60"), AFTER, returned="10"), late])[2] == ()
    assert told([*decide(decide([paid()], returned="10"), AFTER, paid="41"), late])[2] == CHANGED


def test_accepting_the_news_keeps_the_decided_figure():
    assert told(decide([*decide([paid()], returned="10"), refund("7")])) == ("paid", "30", ())


def test_undoing_goes_back_to_the_callbacks_and_needs_a_decision():
    members = undo(decide(decide(UNPRICED, returned="10"), reference="x"))
    assert fold("id", 1, members) == fold("id", 1, UNPRICED)
    assert told(undo(decide([], paid="3", currency="EUR"))) == ("canceled", "0", ())
    with pytest.raises(BadDecision, match="no decision to undo"):
        undo(members)


def test_a_rebuild_is_news_only_if_it_reads_other_money():
    def reread(amount):
        again = Reading.decode(first)._replace(facts=(Fact("paid_total", amount=amount),))
        return [again.encode(), members[1]]

    first = paid()
    members = decide([first], paid="35")
    assert told(reread("40.00")) == ("paid", "35", ())
    assert told(reread("45")) == ("paid", "35", CHANGED)


@pytest.mark.parametrize("seed", range(150))
def test_a_correction_is_never_doubled_and_no_later_refund_goes_unnoticed(seed):
    """An operator enters the true total while some callbacks are late, and more refunds follow."""
    chance = random.Random(seed)
    amounts = [Decimal(chance.choice([5, 10, 10, 15])) for _ in range(chance.randint(1, 5))]
    split = chance.randint(1, len(amounts))
    refunds = [
        refund(str(amount), f"r{n}", time=(BEFORE if n < split else AFTER) + n)
        for n, amount in enumerate(amounts)
    ]
    came = [each for each in refunds[:split] if chance.random() < 0.4]
    members = decide([paid("100"), *came], returned=str(sum(amounts[:split])))
    late = [each for each in refunds if each not in came]
    chance.shuffle(late)
    for count in range(len(late) + 1):
        _, net, review = told([*members, *late[:count]])
        afterwards = [
            a for a, r in zip(amounts[split:], refunds[split:], strict=True) if r in late[:count]
        ]
        assert review == CHANGED or Decimal(net) == 100 - sum(amounts[:split]) - sum(afterwards)
    assert (Decimal(net), review) == (100 - sum(amounts), ())
