import csv
import shlex

import pytest

from tests.support.memory import paid
from tests.support.reconciling import Books, T, adyen_file, row, when

ROWS = [
    row("40.00"),
    row("-10.00"),
    row("20.00", intent="pi_2"),
    row("-25.00", "po_1", "payout", intent=""),
]


@pytest.fixture
def books(memory, tmp_path):
    books = Books(memory, tmp_path).begin()
    books.post("stripe", paid(4000, T))
    return books


def test_the_json_accounts_for_every_row(books):
    found = books.json([*ROWS, row("-1.00", "x_1", "surprise", intent="")])
    assert (found["provider"], found["rows"]) == ("stripe", 5)
    assert found["counts"] == {"matched": 0, "missing": 1, "differs": 1, "absent": 0}
    sums = {
        "gross": "50.00",
        "paid": "60.00",
        "returned": "10.00",
        "fees": "0.90",
        "payouts": "25.00",
    }
    assert found["totals"] == [{"currency": "EUR", **sums}]
    assert [(each["kind"], each["amount"]) for each in found["kinds"]] == [
        ("payout", "-25.00"),
        ("unknown", "-1.00"),
    ]
    assert [each["line"] for each in found["unknown"]] == [6]


def test_differences_come_first_and_their_next_steps_put_them_right(books):
    output = books.run(ROWS).output
    places = [
        output.index(each) for each in ("differs", "missing", "Gross", "payhook pull", "--apply")
    ]
    assert places == sorted(places)
    steps = [line.partition("Next: payhook ")[2] for line in output.splitlines() if "Next:" in line]
    for step in steps:
        books.memory.payhook(*shlex.split(step), "--yes")
    assert books.run(ROWS).exit_code == 0


@pytest.mark.parametrize(
    ("missing", "step"),
    [
        (row("9", day=-5, intent="pi_9"), "--apply --include-earlier"),
        (row("-9", intent="pi_9"), "the statement that has its sale"),
        (row("9", "ch_9", intent=""), "payments record with the payment intent's id"),
    ],
)
def test_a_missing_payment_that_cannot_be_booked_has_a_step_that_leads_on(books, missing, step):
    (payment,) = books.json([missing])["payments"]
    assert step in payment["next_step"]


def test_pull_is_suggested_only_as_far_as_the_provider_keeps_events(books):
    old, new = row("9", day=-40, intent="pi_8"), row("9", intent="pi_9")
    output = " ".join(books.run([old]).output.split())
    assert "cannot fetch these" in output
    assert "first try" not in output
    since = books.run([old, new]).output.split("--since")[1].split()[0]
    assert when(-21)[:10] <= since <= when(-19)[:10]


def test_apply_shows_and_needs_a_yes(books):
    before, result = books.held(), books.run(ROWS, "--apply")
    assert "In all: +10.00 EUR" in result.output
    assert (result.exit_code, books.held()) == (1, before)


def test_the_csv_has_every_result_and_no_formula(books, tmp_path):
    text = adyen_file(("Settled", "60", "C")).replace("order-1", "=1+1\x1b[2J")
    assert "\x1b" not in books.run(text, "-o", tmp_path / "out.csv").output
    (written,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (written["result"], written["reference"][:5]) == ("missing", "'=1+1")


def test_nothing_else_of_a_statement_is_kept(books):
    text = f"Id,Sum,Name,Day\npi_7,12.50,Ada Quill,{when()}"
    books.apply(text, "--provider=stripe", "--columns=id=Id,amount=Sum,currency=EUR,date=Day")
    aws = books.memory.aws
    assert books.held()["pi_7"]["worth"] == "12.50"
    assert "Quill" not in f"{aws.tables}{aws.messages}{aws.log.getvalue()}"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["a,b\n1,2"], "--columns"),
        ([ROWS, adyen_file(("Settled", "60", "C"))], "one provider at a time"),
        ([ROWS, "--month", "March"], "such as 2026-03"),
        ([ROWS, "--timezone", "Mars"], "such as Europe/Berlin"),
        ([ROWS, "--include-earlier"], "goes with --apply"),
    ],
)
def test_what_cannot_be_used_exits_with_2(books, words, said):
    result = books.run(*words)
    assert (result.exit_code, said in result.output) == (2, True), result.output


def test_the_results_never_replace_the_statement(books):
    path = books.file(ROWS)
    assert books.run(path, "-o", path).exit_code == 2


def test_a_month_begins_in_its_time_zone(books):
    books.post("stripe", paid(100, 1772321400, "pi_late"))  # 23:30 UTC on 28 February 2026.
    march = ([], "--month", "2026-03")
    assert books.results(*march) == {}
    assert books.results(*march, "--timezone", "Europe/Berlin") == {"pi_late": "absent"}
