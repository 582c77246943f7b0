import csv
from datetime import date

import pytest

from payhook_cli.console.pages import reports
from tests.cli.commands.test_report import books as books
from tests.support.console import Console, links

MARCH = "/reports?from=2026-03-01&to=2026-03-31"


@pytest.fixture
def console(books):
    return Console(books.target, read_only=True)


def test_the_last_day_is_included_and_days_are_the_zones(console):
    text = console.read(MARCH)
    assert "EUR · 2 payments 0.30 Nothing returned" in text
    assert "Net 1 Mar 0.20 0.00 0.20 31 Mar 0.10 0.00 0.10" in text
    assert "Left out: 1 test, 1 payment in review, 1 payment with no amount." in text
    assert "Payouts Provider Payments Paid Returned Net Stripe 1 3 0 3 EUR" in text
    assert "EUR · 1 payment 0.20" in console.read(MARCH + "&timezone=europe/berlin")
    assert "No takings" in console.read(MARCH + "&provider=gocardless")


def test_a_long_period_is_charted_by_month(console):
    text = console.read("/reports?from=2026-01-01&to=2026-12-31")
    assert "Mar 2026 0.30 0.00 0.30 Apr 2026 7.00 10.00 -3.00" in text


def test_the_download_has_what_the_page_sums_and_all_rows_are_marked(console):
    takings, everything = (
        list(csv.DictReader(console.get(each).removeprefix("\ufeff").splitlines()))
        for each in links(console.get(MARCH), "/reports/movements")
    )
    assert [row["amount"] for row in takings] == ["0.20", "0.10"]
    assert [row for row in everything if not row["left_out"]] == takings
    assert ("-9.00", "review") in [(row["amount"], row["left_out"]) for row in everything]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("from=2026-04-01&to=2026-03-01", "is after the last"),
        ("from=March", "is not a day"),
        ("to=9999-12-31", "days from 1970"),
        ("from=0001-01-01", "days from 1970"),
        ("timezone=<b>", "'<b>' is not a time zone"),
    ],
)
def test_a_mistake_is_named_beside_the_form(memory, query, cause):
    text = Console(memory.target).read(f"/reports?{query}", 400)
    assert (cause in text, "First day" in text, "Download" in text) == (True, True, False)


def test_past_its_bound_it_shows_no_partial_sum_and_waits_to_be_asked(console, monkeypatch):
    monkeypatch.setattr(reports, "MOST_PAYMENTS", 2)
    page = console.get(MARCH)
    assert "Net takings" not in page
    (everything,) = links(page, MARCH + "&unbounded")
    assert "2 payments 0.30" in console.read(everything)


def test_the_quick_choices_cross_a_years_end():
    choices = reports._choices(date(2026, 1, 1))
    assert choices["Last week"] == (date(2025, 12, 22), date(2025, 12, 28))
    assert choices["Last month"] == (date(2025, 12, 1), date(2025, 12, 31))
