"""What --apply books, and what it leaves."""

import itertools
import json

import pytest

from payhook_cli import samples
from payhook_cli.operations.statements.reading import read
from payhook_cli.operations.statements.reconciling import booking, gathering, results
from payhook_cli.operations.statements.rows import Options
from tests.support.memory import paid, refund, stripe
from tests.support.paying import adyen
from tests.support.reconciling import DAY, Books, T, adyen_file, row, when

SALE = paid(4000, T)
STORY = [row("40"), row("-10", day=1), row("-5", "re_2", day=2)]
TOLD = [SALE, refund("re_1", 1000, T + DAY), refund("re_2", 500, T + 2 * DAY)]


def test_each_row_is_a_decision_with_its_date_and_only_the_last_is_sent(books):
    books.apply(books.file(STORY, "march.csv"))
    decisions = books.memory.payhook.json("payments", "show", "pi_1")["decisions"]
    assert [each["date"][:19].replace("T", " ") for each in decisions] == [*map(when, range(3))]
    assert all("march.csv" in each["note"] for each in decisions)
    assert [m["data"]["payment"]["worth"] for m in books.memory.messages()[1:]] == ["25"]
    books.memory.sweep()
    assert len(books.memory.messages()) == 2


@pytest.mark.slow
@pytest.mark.parametrize("order", list(itertools.permutations(TOLD)), ids=range(6))
@pytest.mark.parametrize("known", range(3))
def test_late_callbacks_never_double(books, order, known):
    books.post("stripe", *order[:known])
    assert books.apply(STORY)["counts"]["matched"] == 1
    assert books.figures() == (40, 15)
    for callback in order[known:]:
        books.post("stripe", callback)
        assert books.figures()[:2] == (40, 15)
    assert books.figures() == (40, 15)
    assert books.apply(STORY)["counts"]["matched"] == 1


def test_overlapping_files_and_equal_refunds_in_later_ones(books):
    books.apply(STORY[:2])
    books.apply(STORY[1:])
    books.apply([row("-10", "re_3", day=3)])
    assert books.figures() == (40, 25)
    assert books.result(STORY) == "matched"


@pytest.mark.parametrize("amount", [35, 45])
def test_a_sale_takes_the_statements_amount(books, amount):
    books.post("stripe", SALE)
    books.apply([row(amount)])
    assert books.figures() == (amount, 0)
    assert [books.result([row(each)]) for each in (amount, 40)] == ["matched", "differs"]


def test_a_further_capture_adds_and_replaces_nothing(books):
    books.post("adyen", adyen("AUTHORISATION"), adyen("CAPTURE", 4000, "C1"))
    books.apply(adyen_file(("Settled", "20", "C2")))
    assert books.figures("PAY") == (60, 0)
    assert books.result(adyen_file(("Settled", "40", "C1"))) == "matched"


def test_it_answers_the_doubt_that_a_sale_settles_and_gives_the_reference(books):
    books.post("adyen", adyen("AUTHORISATION", own="OTHER"))
    books.apply(adyen_file(("Settled", "60", "C")))
    assert books.held()["PAY"]["reference"] == "order-1"
    (booked,) = books.apply(adyen_file(("Settled", "60", "C")).replace("PAY", "OTHER"))["booked"]
    assert booked["answers"] == ["capture_mode_unknown"]
    assert books.held()["OTHER"]["worth"] == "60"


def test_a_payment_with_no_amount_gets_one(books):
    event = {"id": "EV1", "created_at": "2026-01-05T10:00:00Z", "resource_type": "payments"}
    event |= {"action": "confirmed", "links": {"payment": "PM1"}}
    books.post("gocardless", samples.sign("gocardless", json.dumps({"events": [event]}).encode()))
    words = (
        "Id,Sum\nPM1,12.50",
        "--provider=gocardless",
        "--columns=id=Id,amount=Sum,currency=GBP",
    )
    assert books.result(*words) == "differs"
    assert books.apply(*words)["counts"]["matched"] == 1
    assert books.held()["PM1"]["net"] == "12.50"


def test_a_dispute_and_its_reversal_are_booked_and_a_failed_debit_credits_nothing(books):
    books.apply([row("40"), row("-40", "dp_1", "dispute", 1)])
    assert books.figures() == (40, 40)
    books.apply([row("40", "dp_1", "dispute_reversal", 2)])
    assert books.figures() == (40, 0)
    failed = [row("9", intent="pi_2"), row("-9", "ch_2", "charge_failure", 3, "pi_2")]
    assert books.apply(failed)["counts"]["matched"] == 1
    assert books.figures("pi_2") == (0, 0)


def _dispute(status, day=1):
    members = {"object": "dispute", "amount": 1000, "payment_intent": "pi_1", "status": status}
    return stripe("charge.dispute.created", T + day * DAY, id="dp_1", **members)


def _failed_refund(day):
    members = {"amount": 1000, "payment_intent": "pi_1", "status": "failed"}
    return stripe("refund.failed", T + day * DAY, id="re_1", **members)


def test_a_refund_and_a_dispute_of_one_amount_do_not_stand_for_each_other(books):
    books.post("stripe", SALE, refund("re_1", 1000, T + DAY))
    books.apply([row("-10", "dp_1", "dispute", 5)])
    assert books.figures() == (40, 20)

    books.post("adyen", adyen("AUTHORISATION"), adyen("CAPTURE", 6000, "C"))
    books.post("adyen", adyen("CHARGEBACK", 1000, "D"))
    books.apply(adyen_file(("Refunded", "-10", "R")))
    assert books.figures("PAY") == (60, 20)


def test_a_file_that_names_no_kind_matches_a_dispute_too(books):
    books.post("stripe", SALE, _dispute("lost"))
    words = ("--provider=stripe", "--columns=id=Id,amount=Sum,currency=EUR")
    assert books.result("Id,Sum\npi_1,-10", *words) == "matched"


def test_a_failed_refund_is_not_taken_for_a_won_dispute(books):
    refunds = refund("re_1", 1000, T + 3 * DAY), refund("re_2", 1000, T + 5 * DAY)
    books.post("stripe", SALE, _dispute("needs_response"), *refunds, _failed_refund(4))
    rows = [row("-10", "dp_1", "dispute", 1), row("10", "dp_1", "dispute_reversal", 2)]
    rows += [row("-10", "re_1", day=3), row("10", "re_1", "refund_failure", 4)]
    (left,) = books.apply([*rows, row("-10", "re_2", day=5)])["left"]
    assert "has the dispute as open" in left["why"]
    assert books.figures() == (40, 10)


@pytest.mark.parametrize("is_told_singly", [False, True])
def test_a_refund_is_no_part_of_a_total_that_is_smaller(books, is_told_singly):
    total = _TOTAL | {"amount_refunded": 500}
    books.post("stripe", SALE, stripe("charge.refunded", T + DAY, id="ch_1", **total))
    books.post("stripe", *[refund("re_2", 3000, T + DAY + 600)] * is_told_singly)
    books.apply([row("-5", day=1)] * is_told_singly + [row("-30", "re_2", day=1)])
    assert books.figures() == (40, 35)


def test_a_reversal_answers_more_returned_than_paid(books):
    books.post("stripe", SALE, refund("re_1", 1000, T + DAY), refund("re_2", 4000, T + 3 * DAY))
    assert books.figures() == (40, 50, "returned_more_than_paid")
    books.apply([row("10", "re_1", "refund_failure", 2)])
    assert books.figures() == (40, 40)


def test_a_won_dispute_leaves_a_booked_refund_its_credit(books):
    books.post("stripe", SALE)
    books.apply([row("-10")])
    later = {"id": "dp_1", "object": "dispute", "amount": 1000, "payment_intent": "pi_1"}
    opened = T + 20 * DAY
    won = json.loads(stripe("charge.dispute.closed", opened + DAY, **later, status="won"))
    won["data"]["object"]["created"] = opened
    books.post("stripe", json.dumps(won).encode())
    assert books.figures() == (40, 10)


def test_a_debited_dispute_that_is_still_open_matches_with_a_note(books):
    books.post("stripe", SALE, _dispute("needs_response"))
    found = books.json([row("-10", "dp_1", "dispute", 1)])
    assert found["counts"]["matched"] == 1
    assert "has as open: pi_1" in found["notes"][-1]
    books.post("stripe", _dispute("lost", 2))
    assert "as open" not in str(books.json([row("-10", "dp_1", "dispute", 1)])["notes"])


_TOTAL = {"amount": 4000, "captured": True, "amount_refunded": 2500, "payment_intent": "pi_1"}
LEFT = {
    "neither in payhook nor in these files": ([], [row("-10")]),
    "before payhook's first event": ([], [row("40", day=-2), row("-10")]),
    "more than the 40.00 paid": ([SALE], [row("-50")]),
    "currencies differ": ([SALE], [row("44", currency="USD")]),
    "only a sale takes": (TOLD, [row("-11")]),
    "in review as mixed_currencies": (
        [
            SALE,
            stripe("refund.created", T, id="re_9", amount=1, payment_intent="pi_1", currency="usd"),
        ],
        [row("-10")],
    ),
    "may be part of the 25.00": (
        [stripe("charge.refunded", T + DAY, id="ch_1", **_TOTAL)],
        [row("-10")],
    ),
    "has the dispute as open": (
        [*TOLD, _dispute("needs_response")],
        [row("10", "dp_1", "dispute_reversal", 3)],
    ),
    "has not counted what it reverses": (TOLD, [row("7", "re_7", "refund_failure")]),
    "not counted what it reverses; give": (TOLD, [row("10", "dp_7", "dispute_reversal")]),
    "says that it did not come": (
        [stripe("payment_intent.payment_failed", T + 3 * DAY, id="pi_1", amount=4000, status="x")],
        [row("40")],
    ),
    "row of an unknown kind": ([], [row("40"), row("-40", "x_1", "clawback")]),
}


@pytest.mark.parametrize("why", LEFT)
def test_what_is_left_is_listed_and_unchanged(books, why):
    callbacks, rows = LEFT[why]
    books.post("stripe", *callbacks)
    before = books.held()
    found = books.apply(rows)
    assert why in found["left"][0]["why"]
    assert (found["booked"], books.held()) == ([], before)


def test_with_no_event_all_is_earlier(memory, tmp_path):
    books = Books(memory, tmp_path)
    assert "--include-earlier" in books.run(STORY, "--apply", "--yes").output
    assert books.held() == {}
    books.apply(STORY, "--include-earlier")
    assert books.figures() == (40, 15)


def test_a_test_stays_one_and_so_are_its_neighbours(books):
    books.post("stripe", SALE.replace(b'"livemode": true', b'"livemode": false'))
    books.apply([row("45"), row("7", intent="pi_2")])
    found = [books.held()[each] for each in ("pi_1", "pi_2")]
    assert [(p["paid"], p["live"], p["worth"]) for p in found] == [
        ("45.00", False, "0"),
        ("7", False, "0"),
    ]


def test_a_payment_that_changes_after_it_was_shown_is_left(books):
    target = books.memory.target
    rows = gathering.gather(target, read(books.file(STORY), "a.csv", Options()))
    planned = booking.plan(target, results.reconcile(target, rows), include_earlier=False)
    books.post("stripe", SALE)
    assert list(booking.book(target, planned)) == []
    assert planned.left == [("pi_1", "it changed meanwhile; run this again")]
