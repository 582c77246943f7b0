"""Which rows payhook has."""

import pytest

from payhook_cli.operations.statements.reconciling import neighbours
from tests.support.memory import paid, refund, stripe
from tests.support.paying import adyen
from tests.support.reconciling import DAY, T, adyen_file, row, when

SALE = paid(4000, T)


def charge(event="charge.succeeded", day=0, number=1, **more):
    members = {"amount": 4000, "amount_captured": 4000, "captured": True} | more
    return stripe(event, T + day * DAY, id=f"ch_{number}", payment_intent=f"pi_{number}", **members)


def refunded(cents, day):
    return charge("charge.refunded", day, amount_refunded=cents)


def dispute(status, day):
    members = {"object": "dispute", "amount": 4000, "payment_intent": "pi_1", "status": status}
    return stripe("charge.dispute.updated", T + day * DAY, id="dp_1", **members)


def failed_refund(day):
    members = {"amount": 1000, "payment_intent": "pi_1", "status": "failed"}
    return stripe("refund.failed", T + day * DAY, id="re_1", **members)


OPENED, WON = row("-40", "dp_1", "dispute", 1), row("40", "dp_1", "dispute_reversal", 2)
PART = [charge("charge.captured", amount=10000, amount_refunded=0)]
RELEASE = row("-60", "re_0", "partial_capture_reversal")
CASES = {
    "a sale": ([SALE], [row("40.00")], "matched"),
    "whatever its date": ([SALE], [row("40", day=-400)], "matched"),
    "never heard of": ([], [row("40")], "missing"),
    "another amount": ([SALE], [row("40.01")], "differs"),
    "another currency": ([SALE], [row("40", currency="USD")], "differs"),
    "a sale whose refund is in a later file": (
        [SALE, refund("re_1", 1000, T + 9)],
        [row("40")],
        "matched",
    ),
    "a refund whose sale is in an earlier one": (
        [SALE, refund("re_1", 1000, T + 9)],
        [row("-10")],
        "matched",
    ),
    "a missed refund": ([SALE], [row("40"), row("-10")], "differs"),
    "a movement serves one row": (
        [SALE, refund("re_1", 1000, T + 9)],
        [row("-10"), row("-10", "re_2")],
        "differs",
    ),
    "an id outranks an amount": (
        [SALE, refund("re_1", 1000, T + 9), refund("re_2", 500, T + 19)],
        [row("-5", "re_1")],
        "differs",
    ),
    "two refunds are not one": (
        [SALE, refund("re_1", 1000, T + 9), refund("re_2", 500, T + 19)],
        [row("-15", "re_3")],
        "differs",
    ),
    "one refund is not two": (
        [SALE, refund("re_1", 1500, T + 9)],
        [row("-5", "re_2"), row("-10", "re_3")],
        "differs",
    ),
    "a total that jumped": (
        [SALE, refunded(1500, 2)],
        [row("-5", "re_2"), row("-10", "re_3")],
        "matched",
    ),
    "an open dispute": ([SALE, dispute("needs_response", 1)], [OPENED], "matched"),
    "an open dispute is no refund": ([SALE, dispute("needs_response", 1)], [row("-40")], "differs"),
    "a lost one": ([SALE, dispute("needs_response", 1), dispute("lost", 2)], [OPENED], "matched"),
    "a won one": ([SALE, dispute("won", 2)], [OPENED, WON], "matched"),
    "its debit alone": ([SALE, dispute("won", 2)], [OPENED], "matched"),
    "a missed win": ([SALE, dispute("needs_response", 1)], [OPENED, WON], "differs"),
    "a failed refund": (
        [SALE, failed_refund(2)],
        [row("-10"), row("10", "re_1", "refund_failure")],
        "matched",
    ),
    "a failed refund is not the next": ([SALE, failed_refund(2)], [row("-10", "re_2")], "differs"),
    "a partial capture": (PART, [row("100"), RELEASE], "matched"),
    "its sale alone": (PART, [row("100")], "matched"),
    "its release alone": (PART, [RELEASE], "matched"),
    "a debit that failed": (
        [stripe("payment_intent.payment_failed", T + 3 * DAY, id="pi_1", amount=4000, status="x")],
        [row("40"), row("-40", "ch_1", "charge_failure", 3)],
        "matched",
    ),
}


@pytest.mark.parametrize(("callbacks", "rows", "result"), CASES.values(), ids=CASES)
def test_rows_against_movements(books, callbacks, rows, result):
    books.post("stripe", *callbacks)
    assert books.result(rows) == result


def test_a_second_chargeback_is_not_served_by_the_first(books):
    told = [
        ("AUTHORISATION", "PAY"),
        ("CAPTURE", "C"),
        ("CHARGEBACK", "D"),
        ("CHARGEBACK_REVERSED", "D"),
    ]
    for day, (code, own) in enumerate(told):
        books.post("adyen", adyen(code, own=own, eventDate=when(day).replace(" ", "T") + "Z"))
    rows = [("Settled", "60", "X"), ("Chargeback", "-60", "Y"), ("ChargebackReversed", "60", "Z")]
    assert books.result(adyen_file(*rows)) == "matched"
    assert books.result(adyen_file(*rows, ("SecondChargeback", "-60", "W"))) == "differs"


def test_an_undone_decision_serves_no_row(books):
    books.post("stripe", SALE)
    books.apply([row("-10")])
    books.memory.payhook("payments", "resolve", "pi_1", "--undo", "--note", "Wrong", "--yes")
    assert books.result([row("-10")]) == "differs"


def test_a_persons_figures_count(books):
    books.post("stripe", SALE)
    decide = ("payments", "resolve", "pi_1", "--note", "Seen", "--yes")
    books.memory.payhook(*decide, "--paid", "45", "--returned", "15")
    assert books.result([row("45"), row("-10"), row("-5", "re_2")]) == "matched"
    books.memory.payhook(*decide, "--paid", "35")
    assert [books.result([row(amount)]) for amount in ("35", "40")] == ["matched", "differs"]


def test_a_match_that_may_be_another_refund_is_pointed_out(books):
    books.post("stripe", SALE, refund("re_1", 1000, T + 9))
    assert "amount alone, to money with another id: re_2" in books.run([row("-10", "re_2")]).output


def export(refunded, disputed=""):
    return (
        "id,Created date (UTC),Amount,Amount Refunded,Currency,Status,PaymentIntent ID,"
        f"Disputed Amount\nch_1,{when()},40.00,{refunded},eur,Paid,pi_1,{disputed}"
    )


def test_running_totals(books):
    books.post("stripe", SALE, refund("re_1", 1000, T + 9), refund("re_2", 500, T + 19))
    results = [books.result(export(total)) for total in ("0", "10.00", "15.00", "12.00", "20.00")]
    assert results == ["matched"] * 3 + ["differs"] * 2
    assert books.result(export("15.00", "25.00")) == "differs"
    books.apply(export("10.00"), export("20.00"))
    assert books.figures() == (40, 20)
    assert books.result([row("-10"), row("-5", "re_2"), row("-5", "re_3")]) == "matched"


def test_a_row_in_two_files_counts_once_even_in_two_formats(books):
    found = books.apply([row("40"), row("-10")], [row("-10"), row("-5", "re_2")], export("15.00"))
    assert (found["rows"], found["repeats"], found["totals"][0]["gross"]) == (3, 2, "25")
    assert books.figures() == (40, 15)


def activity(count):
    rows = (f"txn_{n},charge,ch_{n},40.00,0,40.00,eur,{when()}" for n in range(count))
    return "\n".join(["id,Type,Source,Amount,Fee,Net,Currency,Created (UTC)", *rows])


def test_a_charge_leads_to_its_intent_by_either_ones_events(books):
    books.post("stripe", charge(number=0), paid(4000, T, latest_charge="ch_1"))
    found = books.apply(activity(3))
    results = {each["provider_id"]: each["result"] for each in found["payments"]}
    assert results == {"pi_0": "matched", "pi_1": "matched", "ch_2": "missing"}
    assert "credit the money again" in found["left"][0]["why"]


def test_charges_are_not_asked_for_one_by_one(books):
    def calls(count):
        books.memory.aws.calls.clear()
        assert books.json(activity(count))["counts"]["matched"] == count
        return len(books.memory.aws.calls)

    books.post("stripe", *(charge(number=number) for number in range(60)))
    assert calls(60) == calls(2)


def test_in_a_long_timeline_they_are(books, monkeypatch):
    monkeypatch.setattr(neighbours, "_LISTED_FOR_EACH", 0)
    monkeypatch.setattr(neighbours, "_LISTED_ANYWAY", 1)
    books.post("stripe", *(charge(number=number) for number in range(3)))
    assert books.json(activity(3))["counts"]["matched"] == 3


def test_absent_is_live_money_in_the_period(books):
    test = paid(500, T, "pi_test").replace(b'"livemode": true', b'"livemode": false')
    old = [paid(900, T - 90 * DAY, each) for each in ("pi_old", "pi_refunded")]
    books.post(
        "stripe", SALE, test, *old, paid(700, T, "pi_2"), refund("re_9", 100, T, "pi_refunded")
    )
    period = ("--since", when(-0.5), "--until", when(1))
    assert books.results([row("40")]) == {"pi_1": "matched"}
    absent = {"pi_2": "absent", "pi_refunded": "absent"}
    assert books.results([row("40")], *period) == {"pi_1": "matched"} | absent
    books.post("stripe", refund("re_1", 1000, T + 9))
    assert books.apply([row("40")], *period)["counts"]["absent"] == 3
    assert books.figures("pi_2") == (7, 0)


def test_a_dispute_belongs_to_the_period_in_which_it_was_opened(books):
    books.post("stripe", SALE, dispute("needs_response", 1), dispute("lost", 5))
    assert books.results([], "--since", when(4)) == {}
