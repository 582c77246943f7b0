"""Out of review, and back. It changes a stack of its own."""

import pytest
from playwright.sync_api import expect

from browser.running import demo
from browser.test_tasks import MARKUP, press

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def own(installed, signed_in):
    with demo(**installed) as link:
        origin = link.partition("/?")[0]
        with signed_in.context.browser.new_context(base_url=origin) as context:
            context.set_default_timeout(60_000)
            context.new_page().goto(link)
            yield context


def say_why(page, note="Checked in the dashboard"):
    page.get_by_label("How do you know?").fill(note)
    press(page, "button", "Show before and after")


def test_a_reference_is_chosen_with_the_keyboard_and_the_decision_is_undone(own):
    page = own.new_page()
    page.goto("/search?q=order-1068")
    stands = page.get_by_role("list", name="Where it stands")
    expect(stands).to_contain_text("It waits for review.")
    page.locator(".sides li").filter(has_text="order-1086").get_by_role(
        "link", name="Choose"
    ).click()
    say_why(page, MARKUP)
    expect(page.locator(".totals")).to_contain_text("129.00 EUR more")
    press(page, "button", "Decide")
    expect(page.get_by_role("status")).to_contain_text("queued for your app")
    expect(stands).not_to_contain_text("review")
    decision = page.get_by_role("listitem").filter(has_text="Decided by a person")
    expect(decision).to_contain_text("Reference order-1086")
    expect(decision).to_contain_text(MARKUP)
    assert page.locator("main img, main script").count() == 0
    press(page, "link", "Undo the decision")
    say_why(page)
    press(page, "button", "Decide")
    expect(stands).to_contain_text("It waits for review.")


def test_a_mistake_is_corrected_in_the_form_and_the_second_of_two_tabs_writes_nothing(own):
    first, second = own.new_page(), own.new_page()
    for page, returned in ((first, "100"), (second, "120")):
        page.goto("/search?q=order-1042")
        press(page, "link", "Correct")
        page.get_by_label("Returned in all").fill("1,250")
        say_why(page)
        expect(page.get_by_role("alert")).to_contain_text("could be read two ways")
        page.get_by_label("Returned in all").fill(returned)
        press(page, "button", "Show before and after")
    press(first, "button", "Decide")
    press(second, "button", "Decide")
    expect(second.get_by_role("status")).to_contain_text("Nothing was written")
    expect(second.get_by_role("heading", level=1)).to_have_text("149.00 EUR")
