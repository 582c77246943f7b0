"""What a page costs. With -s, it prints the figures in docs/console.md."""

import pytest

from tests.support.console import Console, links
from tests.support.generated import Generated

PARTIAL = {
    "/": "These totals are partial: they hold the newest 1,000 payments",
    "/payments": None,
    "/payments?state=failed": "This page is partial. It searched 500 payments",
    "/payments?view=review": "This page is partial",
    "/payments?provider=kuna": "This sum holds only the newest 500 payments",
    "/payments?view=disputed": "This page is partial",
    "/payments?view=stuck": "This page is partial",
    f"/payments/kuna_f{1:031x}": None,
    "/export": "Export at least 500 payments?",
    "/search?q=order": "These are only the newest",
    "/events": None,
    "/events?reference=rare": "This page is partial. It searched 2,000 events",
    f"/events/kuna_{1:032x}": None,
    "/rejected": None,
    "/rejected?reason=body_too_large": "This page is partial. It searched 500 requests",
    f"/rejected/kuna-{1:017x}": None,
    "/dead-letters": None,
}


@pytest.fixture(scope="module")
def stacks():
    return [(table, Console(table.target)) for table in map(Generated, (10_000, 100_000))]


def cost(table, console, address):
    table.reads.clear()
    text = console.read(address)
    return (len(table.reads), sum(table.reads)), text


@pytest.mark.slow
@pytest.mark.parametrize("address", PARTIAL)
def test_a_page_reads_as_much_of_100000_events_as_of_10000_and_says_what_is_partial(
    stacks, address
):
    (small, _), (large, text) = (cost(*each, address) for each in stacks)
    print(f"\n{address}: {small[0]} calls, {small[1]} rows")
    assert small == large
    assert PARTIAL[address] in text if PARTIAL[address] else "is partial" not in text


def test_the_overview_marks_every_figure_that_stopped_at_its_bound(stacks):
    text = stacks[0][1].read("/")
    assert "1,000 payments 100.00" in text  # In floats, a thousand tenths are 99.9999999999986.
    for marked in ("5,000 events", "500 refusals", "500 payments to review", "500 Kuna Pay"):
        assert f"At least {marked}" in text
    assert "The chart is partial" in text
    assert "Too many open payments to check" in text


@pytest.mark.parametrize("section", ["/events", "/payments", "/rejected"])
def test_the_third_page_costs_what_the_first_did(stacks, section):
    table, console = stacks[1]
    (second,) = links(console.get(section), f"{section}?after=")
    (third,) = links(console.get(second), f"{section}?after=")
    assert cost(table, console, third)[0][0] <= cost(table, console, section)[0][0] + 1
