"""What an operator comes to do."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.operations.trying.sending import post

MARKUP = "\"'></pre></title><img src=x onerror=window.ran=1><script>window.ran=1</script>{{7*7}}"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def kuna_url(signed_in):
    signed_in.goto("/?period=24h")
    return signed_in.get_by_text("/webhooks/kuna").inner_text()


def press(page, role, name):
    """With the keyboard alone."""
    wanted = page.get_by_role("main").get_by_role(role, name=name).first
    wanted.wait_for()
    for _ in range(80):
        page.keyboard.press("Tab")
        if wanted.evaluate("(each) => each === document.activeElement"):
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return
    pytest.fail(f"Tab does not reach {name}")


def test_a_payment_is_found_by_its_reference_and_its_refund_is_read(page):
    page.goto("/rejected")
    page.keyboard.press("/")
    page.keyboard.type("order-1042")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("175.50 EUR")
    refund = page.get_by_role("listitem").filter(has_text="49.00 EUR refunded")
    expect(refund).to_contain_text("Net 200.00 EUR")
    press(page, "link", "Refund")
    expect(page.get_by_role("group", name="The payload")).to_contain_text('"amount": 4900')


def test_a_rejected_request_is_explained_and_retried(page):
    page.goto("/rejected")
    press(page, "link", "Signature mismatch")
    expect(page.get_by_role("main")).to_contain_text("It verifies with today's keys")
    press(page, "link", "Retry")
    expect(page.get_by_role("main")).to_contain_text("payhook-local")
    press(page, "button", "Retry 1 rejected request")
    expect(page.get_by_role("status")).to_contain_text("Recovered 1 request")
    press(page, "link", "order-1083")
    expect(page.get_by_role("heading", level=1)).to_have_text("89.00 USD")


def test_a_dead_letter_is_redriven(page):
    page.goto("/dead-letters")
    press(page, "button", "Read")
    expect(page.get_by_role("table")).to_contain_text("your app still answered 500")
    press(page, "link", "Redrive")
    press(page, "button", "Redrive 1 message")
    expect(page.get_by_role("status")).to_contain_text("Moved 1 message")
    expect(page.get_by_role("main")).to_contain_text("No dead letters")


def test_a_filter_goes_into_the_address_and_the_export_follows_it(page):
    page.goto("/payments?view=stuck")
    page.get_by_label("Provider").select_option("kuna")
    press(page, "button", "Filter")
    assert "provider=kuna" in page.url
    press(page, "link", "Export")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export 1 payment").click()
    _, row = Path(download.value.path()).read_text(encoding="utf-8").splitlines()
    assert '"order-1051"' in row


def test_a_calendar_fills_in_a_day(page):
    page.goto("/payments")
    page.get_by_role("button", name="Pick the last day").click()
    assert page.locator(".dated [type=date]:open").count() == 1
    page.keyboard.press("Escape")
    page.locator(".dated [type=date]").last.fill("2026-03-31")
    expect(page.get_by_label("Until, included")).to_have_value("2026-03-31")
    with page.expect_navigation():
        page.get_by_label("Until, included").press("Enter")
    assert page.url.endswith("since=&until=2026-03-31")


def test_a_new_event_appears_without_a_reload(page, kuna_url):
    page.goto("/events?provider=kuna&since=1h")
    assert post(kuna_url, samples.signed("kuna", serial=77)).status == 200
    expect(page.get_by_role("table")).to_contain_text("order-0077")
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("status")).to_have_text("Paused")


def test_markup_in_every_field_stays_text(page, kuna_url):
    def stays_text():
        expect(page.get_by_role("main")).to_contain_text("<img src=x")
        assert page.locator("main img, main script").count() == 0
        assert page.evaluate("window.ran") is None

    body = json.loads(samples.body("kuna"))
    body["data"] |= {name: MARKUP for name, value in body["data"].items() if isinstance(value, str)}
    for extra in (MARKUP, MARKUP * 2):  # The second is a conflict.
        data = json.dumps(body | {MARKUP: extra}).encode()
        assert post(kuna_url, samples.sign("kuna", data)).status == 200
    refused = Request(MARKUP.encode(), {"user-agent": MARKUP}, "%3Cb%3E=1")
    assert post(kuna_url, refused).status in (400, 401)

    page.goto("/payments?provider=kuna&since=10m")
    stays_text()
    page.get_by_role("searchbox").fill(MARKUP)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    stays_text()
    for link in ("<img", "Replay"):  # The event, and then its question.
        press(page, "link", link)
        stays_text()
    page.goto("/events?provider=kuna")
    stays_text()
    page.goto("/rejected?provider=kuna")
    press(page, "link", "Signature")
    stays_text()

    for section in ("/events", "/payments", "/rejected"):
        page.goto(address := f"{section}?provider=coinsbuy")
        for number in range(page.locator(".filters input[name]").count()):
            page.locator(".filters input[name]").nth(number).fill(MARKUP)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            assert page.locator("main img, main script").count() == 0
            assert page.evaluate("window.ran") is None
            page.goto(address)


def test_a_script_cannot_read_the_cookie_and_another_browser_sees_nothing(page):
    page.goto("/rejected")
    assert page.evaluate("document.cookie") == ""
    stranger = page.context.browser.new_page()
    assert stranger.goto(page.url).status == 401
    stranger.close()
