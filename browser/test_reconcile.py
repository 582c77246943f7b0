"""The sample statement, from its download to its correction. It changes a stack of its own."""

from playwright.sync_api import expect

from browser.running import demo

expect.set_options(timeout=60_000)


def test_a_statement_is_compared_and_booked_without_javascript(installed, signed_in):
    with (
        demo(**installed) as link,
        signed_in.context.browser.new_context(java_script_enabled=False) as own,
    ):
        page = own.new_page()
        page.set_default_timeout(60_000)
        page.goto(link)
        page.get_by_role("link", name="Reconcile").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download it").click()
        content = download.value.path().read_bytes()
        field = page.get_by_label("Drop a statement here")
        # A drop goes to what is under the pointer, so the field must fill its box.
        assert field.bounding_box()["height"] > page.locator(".drop").bounding_box()["height"] - 4
        field.set_input_files({"name": "<b>.csv", "mimeType": "text/csv", "buffer": content})
        page.get_by_role("button", name="Compare").click()
        difference = page.get_by_role("row").filter(has_text="order-1042")
        expect(difference).to_contain_text("payhook lacks a refund of 15.00 EUR")
        expect(difference).to_contain_text("<b>.csv")
        expect(page.get_by_role("row")).to_have_count(2)
        page.get_by_role("link", name="Book what is missing").click()
        page.get_by_role("button", name="Book 1 row").click()
        expect(page.get_by_text("payhook has every row.")).to_be_visible()
        page.get_by_role("searchbox").fill("order-1042")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_contain_text("160.50 EUR")
