"""A period's report, with no script."""

import csv
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from playwright.sync_api import expect


def test_picked_days_give_totals_that_the_download_adds_up_to(signed_in):
    context = signed_in.context.browser.new_context(
        java_script_enabled=False, storage_state=signed_in.context.storage_state()
    )
    page, today = context.new_page(), datetime.now(UTC).date()
    page.goto("/".join(signed_in.url.split("/")[:3]) + "/reports")
    page.get_by_role("link", name="Last month").click()
    page.get_by_label("First day").fill(str(today - timedelta(9)))
    page.get_by_label("Last day").fill(str(today + timedelta(1)))
    page.get_by_label("Time zone").fill("Europe/Berlin")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("moved, in Europe/Berlin")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    net = sum(Decimal(row["amount"]) for row in rows if row["currency"] == "EUR")
    assert net > 0
    expect(page.locator(".totals > div", has_text="EUR").locator(".big")).to_have_text(f"{net:,f}")
    context.close()
