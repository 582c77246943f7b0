import csv
import json
from decimal import Decimal

import pytest

from payhook.model.clock import parse_time
from payhook_cli import samples
from tests.support.memory import paid, refund
from tests.support.paying import adyen

RECORD = ("payments", "record", "stripe")
WHY = ("--note", "x", "--yes", "--date", "2026-03-09")


def at(time):
    return int(parse_time(f"2026-{time}"))


@pytest.fixture
def books(memory):
    """Every callback arrives in June."""
    memory.aws.clock.skip(at("06-10") - memory.aws.clock())
    memory.post(
        "stripe",
        refund("re_1", 1000, at("04-02"), "pi_january"),
        paid(4000, at("01-15"), "pi_january"),
        paid(10, at("03-31T22:30"), "pi_midnight"),
        paid(20, at("03-01"), "pi_first"),
        paid(700, at("04-01"), "pi_april"),
        paid(9900, at("03-05"), "pi_test").replace(b'"livemode": true', b'"livemode": false'),
        paid(500, at("03-06"), "pi_doubt"),
        refund("re_2", 900, at("03-07"), "pi_doubt"),
    )
    memory.payhook(
        *RECORD, "pi_out", "--paid", "3", "--currency", "EUR", "--direction", "out", *WHY
    )
    event = {"id": "EV1", "resource_type": "payments", "action": "confirmed"}
    event |= {"links": {"payment": "PM1"}, "created_at": "2026-03-04T10:00:00.000Z"}
    memory.post("gocardless", json.dumps({"events": [event]}).encode())
    return memory


def figures(lines):
    return [(each["provider"], each["paid"], each["returned"], each["net"]) for each in lines]


def rows(books, *words):
    text = books.payhook.run("payments", "export", "--movements", *words).stdout
    return [json.loads(line) for line in text.splitlines()]


def test_a_month_has_the_money_that_moved_in_it_whenever_the_callback_came(books):
    def month(*words):
        return figures(books.payhook.json("report", "--month", *words)["totals"])

    assert month("2026-01") == [("stripe", "40.00", "0.00", "40.00")]
    assert month("2026-03") == [("stripe", "0.30", "0.00", "0.30")]
    assert month("2026-04") == [("stripe", "7.00", "10.00", "-3.00")]
    assert month("2026-04", "--timezone", "Europe/Berlin") == [("stripe", "7.10", "10.00", "-2.90")]
    assert month("2026-06") == month("2026-03", "--provider", "kuna,adyen") == []


def test_what_is_not_takings_stands_apart_or_is_counted_beneath(books):
    found = books.payhook.json("report", "--month", "2026-03")
    assert figures(found["payouts"]) == [("stripe", "3", "0", "3")]
    assert found["left_out"] == {"test": 1, "review": 1, "no_amount": 1, "no_currency": 0}
    text = " ".join(books.payhook("report", "--month", "2026-03").split())
    assert "stripe EUR 2 0.30 0.00 0.30 Payouts by" in text
    assert "Left out: 1 test, 1 payment in review, 1 payment with no amount." in text
    assert "rebuild" not in text


def test_it_says_what_is_unproven_and_what_is_dated_by_arrival(books):
    books.post("coinsbuy", samples.signed("coinsbuy"))
    (total,) = books.payhook.json("report", "--provider", "coinsbuy")["totals"]
    assert total["unproven"] == total["net"] == "75.000000"
    books.post("adyen", adyen("CAPTURE", own="CAP"))
    text = " ".join(books.payhook("report").split())
    assert "all EUR 5 107.30 10.00 97.30 0.00" in text
    assert "gave no time for 2 movements" in text
    assert [r["dated_by"] for r in rows(books, "--month", "2026-06")] == ["arrival"] * 2


def test_rows_are_in_order_in_the_zone_and_marked(books):
    found = rows(books, "--month", "2026-03", "--timezone", "-01:00")
    assert [(r["day"][5:], r["kind"], r["amount"], r["left_out"]) for r in found] == [
        ("03-04", "paid", None, "no_amount"),
        ("03-04", "paid", "99.00", "test"),
        ("03-05", "paid", "5.00", "review"),
        ("03-06", "returned", "-9.00", "review"),
        ("03-08", "paid", "3", "payout"),
        ("03-31", "paid", "0.10", None),
        ("03-31", "paid", "7.00", None),
    ]
    assert found[-1]["date"] == "2026-03-31T23:00:00.000-01:00"
    (back,) = rows(books, "--month", "2026-04", "--object", "pi_january")
    assert (back["amount"], back["operation_id"]) == ("-10.00", "re_1")
    assert [each["amount"] for each in rows(books, "--direction", "out")] == ["3"]


def test_a_file_says_what_must_not_be_summed_and_counted_rows_make_the_reports_net(books, tmp_path):
    file = tmp_path / "all.csv"
    words = ("payments", "export", "--movements", "-o", file)
    said = " ".join(books.payhook(*words).split())
    assert "it has 1 test, 1 payment in review, 1 payment with no amount, 1 payout" in said
    books.payhook(*words, "--counted")
    written = list(csv.DictReader(file.read_text().splitlines()))
    (total,) = books.payhook.json("report")["totals"]
    assert (
        sum(Decimal(row["amount"]) for row in written) == Decimal(total["net"]) == Decimal("37.3")
    )
    assert "--movements" in books.payhook("payments", "export", "--month", "2026-06", "-o", file)
    assert "goes with --movements" in books.payhook("payments", "export", "--counted", exit_code=2)
