"""A walk through every kind of page of the invented week. It changes nothing."""


def tour(page):
    """Yields a name each time that another page is open."""

    def follow(name):
        page.get_by_role("main").get_by_role("link", name=name).first.click()
        page.wait_for_load_state()

    for name, address in {
        "overview": "/",
        "payments": "/payments",
        "review": "/payments?view=review",
        "filtered": "/payments?provider=stripe&since=5d",
        "tests": "/payments?view=tests",
        "no-match": "/payments?reference=none",
        "export": "/export?provider=stripe&since=5d&until=today",
        "reports": "/reports",
        "payment": "/search?q=order-1042",
        "payment-in-review": "/search?q=order-1063",
        "payment-unproven": "/search?q=order-1079",
        "payment-declined": "/search?q=order-1074",
        "payment-not-taken": "/search?q=order-1021",
        "payment-two-references": "/search?q=order-1068",
        "nearly": "/search?q=1042",
        "not-found": "/search?q=order-0",
        "mistake": "/events?since=never",
        "failure": "/payments/none",
        "events": "/events",
    }.items():
        page.goto(address)
        yield name
    page.goto("/search?q=order-1071")
    yield "payment-decided"
    follow("Give the right totals")
    page.locator("details").evaluate("(each) => { each.open = true; }")
    yield "decision"
    page.get_by_label("Returned in all").fill("34.00")
    page.get_by_label("How do you know?").fill("Both refunds are in the dashboard")
    page.get_by_role("button", name="Show before and after").click()
    page.get_by_role("table").wait_for()
    yield "decision-confirm"
    page.goto("/search?q=order-1084")
    follow("Payment:")
    yield "event"
    follow("Replay")
    yield "confirm"
    page.goto("/reconcile")
    yield "reconcile"
    page.get_by_role("button", name="Try the sample").click()
    page.get_by_role("table").wait_for()
    yield "reconciled"
    follow("Book what is missing")
    yield "reconcile-confirm"
    page.goto("/rejected")
    yield "rejected"
    follow("Signature mismatch")
    yield "rejected-request"
    page.goto("/dead-letters")
    yield "dead-letters-unread"
    page.get_by_role("button", name="Read").click()
    page.get_by_role("table").wait_for()
    yield "dead-letters"
