import copy
import getpass
import html
import re

import pytest

from payhook_cli.operations.payments import decisions
from tests.support.console import Console, links, ticket_on, words
from tests.support.fake_aws import aws_error
from tests.support.memory import paid, refund, stripe
from tests.support.paying import adyen

THEN = 1772359200
WHY = "Checked with the provider"


@pytest.fixture
def console(memory):
    memory.post("stripe", paid(4000, THEN))
    return Console(memory.target)


def offered(console, text, search="pi_1"):
    page = console.get(f"/search?q={search}")
    return html.unescape(re.search(rf'href="(/resolve/[^"]+)">{text}<', page)[1])


def submit(console, address, page, step, **typed):
    """As a browser would, with the page's hidden fields."""
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page)
    data = {name: html.unescape(value) for name, value in hidden} | typed | {"step": step}
    return console.client.post(address, data=data, follow_redirects=True)


def preview(console, address, **typed):
    return submit(console, address, console.get(address), "preview", **{"note": WHY} | typed)


def decide(console, address, **typed):
    return submit(console, address, preview(console, address, **typed).text, "decide")


def state(memory):
    return copy.deepcopy((memory.aws.items(), memory.aws.messages))


def test_a_correction_shows_the_credit_first_and_is_then_the_next_version(memory, console):
    address, before = offered(console, "Correct"), state(memory)
    shown = preview(console, address, returned="10,50", date="2026-03-02").text
    assert "Credit before 40.00 EUR Credit after 29.50 EUR 10.50 EUR less" in words(shown)
    assert state(memory) == before
    text = words(submit(console, address, shown, "decide").text)
    assert (memory.messages()[-1]["type"], memory.held()["pi_1"]["worth"]) == (
        "stripe.payment",
        "29.50",
    )
    assert f"Decided by a person {getpass.getuser()} · " in text
    assert f"Returned 10.50; dated 2026-03-02 00:00:00. {WHY}" in text
    assert WHY not in "".join(memory.aws.messages)
    assert "pi_1 29.50 EUR" in console.read("/payments?view=decided")
    assert submit(console, address, shown, "decide").status_code == 403


def test_a_decision_can_be_undone_once(memory, console):
    assert "Undo" not in console.read("/search?q=pi_1")
    decide(console, offered(console, "Correct"), paid="35")
    text = words(decide(console, offered(console, "Undo the decision")).text)
    assert memory.held()["pi_1"]["worth"] == "40.00"
    assert ("Decision undone" in text, "Undo the" in text) == (True, False)


def test_what_was_typed_comes_back_to_be_changed(console):
    address = offered(console, "Correct")
    shown = preview(console, address, returned="10", mode="test").text
    form = submit(console, address, shown, "edit").text
    for kept in ('value="10"', f'value="{WHY}"', 'value="test" selected', "<details open"):
        assert kept in form


@pytest.mark.parametrize("step", ["preview", "decide"])
@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"returned": "-1"}, "Returned is below zero"),
        ({"paid": "1,250"}, "could be read two ways"),
        ({"paid": "1e3"}, "Paid is not an amount"),
        ({"returned": "41"}, "more than the 40.00 paid"),
        ({"paid": "1", "note": " "}, "Note is empty"),
        ({"paid": "1", "note": "\N{EURO SIGN}" * 1001}, "Note is longer"),
        ({"paid": "1", "date": "2999-01-01"}, "Date is in the future"),
        ({"direction": "up"}, "Choose out or in"),
        ({"whose": "1"}, "one of the callbacks' references"),
        ({}, "Every figure is empty"),
    ],
)
def test_bad_input_changes_nothing_and_names_the_cause(memory, console, step, typed, cause):
    address, before = offered(console, "Correct"), state(memory)
    answer = submit(console, address, console.get(address), step, **{"note": WHY} | typed)
    assert (answer.status_code, state(memory)) == (400, before)
    assert cause in words(answer.text)


def test_nothing_is_written_onto_a_version_that_was_not_shown(memory, console):
    address = offered(console, "Correct")
    shown = preview(console, address, returned="10").text
    memory.post("stripe", refund("re_1", 500, THEN + 1))
    before = state(memory)
    assert "has changed since it was shown" in submit(console, address, shown, "decide").text
    assert "has changed since it was shown" in console.read(address)
    assert state(memory) == before


def test_a_callback_between_the_check_and_the_write_wins(memory, console, monkeypatch):
    commit = decisions.commit

    def overtaken(*given):
        memory.post("stripe", refund("re_1", 500, THEN + 1))
        return commit(*given)

    monkeypatch.setattr(decisions, "commit", overtaken)
    assert "Nothing was written" in decide(console, offered(console, "Correct"), paid="1").text
    assert (memory.held()["pi_1"]["worth"], memory.held()["pi_1"]["decided_at"]) == ("35.00", None)


def test_without_the_queue_it_is_stored_and_the_page_says_so(memory, console, monkeypatch):
    def fail(**_):
        raise aws_error("AccessDenied")

    for name in ("send_message", "send_message_batch"):
        monkeypatch.setattr(memory.aws, name, fail)
    text = words(decide(console, offered(console, "Correct"), paid="35").text)
    assert "so the sweeper will send it" in text
    assert "Your app has not been told." in text


def test_the_note_stays_text_and_is_kept_as_it_was_typed(memory, console):
    note = '"><img src=x> {{7*7}} \u202e\u00a0' + "\N{EURO SIGN}" * 950
    page = decide(console, offered(console, "Correct"), paid="35", note=note).text
    assert "&lt;img src=x&gt; {{7*7}} \\u202e" in page
    assert "<img src=x" not in page
    assert memory.payhook.json("payments", "show", "pi_1")["decisions"][0]["note"] == note


def test_both_references_are_named_and_either_can_be_chosen_exactly(memory, console):
    odd = "order-2\u200b"
    session = {"object": "checkout.session", "payment_intent": "pi_2"}
    session |= {"status": "complete", "payment_status": "paid", "amount_total": 4000}
    for n, reference in enumerate(("order-1", odd)):
        made = stripe(
            "checkout.session.completed",
            THEN,
            id=f"cs_{n}",
            client_reference_id=reference,
            **session,
        )
        memory.post("stripe", made)
    page = console.get("/search?q=pi_2")
    named = re.findall(r'class="value">([^<]+)', page)
    assert sorted(named) == ["order-1", "order-2\\u200b"]
    place = str(named.index("order-2\\u200b") + 1)
    assert "Accept" not in page
    (second,) = (each for each in links(page, "/resolve/") if f"whose={place}" in each)
    assert f'value="{place}" selected' in console.get(second)
    assert "not both" in preview(console, second, whose=place, reference="order-3").text
    assert "say which reference is right" in preview(console, second, paid="40").text
    decide(console, second, whose=place)
    assert (memory.held()["pi_2"]["reference"], memory.held()["pi_2"]["review"]) == (odd, [])


def test_news_after_a_decision_shows_both_sets_of_figures_and_can_be_accepted(memory, console):
    decide(console, offered(console, "Correct"), returned="10")
    memory.post("stripe", refund("re_1", 2500, THEN + 1))
    text = console.read("/search?q=pi_1")
    assert "As decided paid 40.00 EUR, returned 10 EUR" in text.replace("10.00", "10")
    assert "The callbacks alone paid 40.00 EUR, returned 25.00 EUR" in text
    back = preview(console, offered(console, "Go back to the callbacks")).text
    assert "Credit after 15.00 EUR" in words(back)
    decide(console, offered(console, "Accept it as it stands"))
    assert memory.held()["pi_1"]["review"] == []


def test_what_cannot_be_right_as_it_stands_cannot_be_accepted(memory, console):
    memory.post("adyen", adyen("AUTHORISATION"))
    address = offered(console, "Give the right totals", "PAY")
    assert "Accept" not in console.read("/search?q=PAY")
    console.get(f"{address}&how=accept", 400)
    decide(console, address, paid="60")
    assert memory.held()["PAY"]["worth"] == "60"


def test_a_read_only_console_shows_what_disagrees_and_decides_nothing(memory, console):
    address = offered(console, "Correct")
    memory.post("stripe", refund("re_1", 5000, THEN + 1))
    reader, before = Console(memory.target, read_only=True), state(memory)
    page = reader.get("/search?q=pi_1")
    assert ("What disagrees" in page, links(page, "/resolve/")) == (True, [])
    data = {"ticket": reader.session.ticket(address), "step": "decide", "paid": "1", "note": WHY}
    assert reader.client.post(address, data=data).status_code == 403
    assert state(memory) == before


def test_a_ticket_for_one_version_is_none_for_the_next(memory, console):
    ticket = ticket_on(console.get(offered(console, "Correct")))
    memory.post("stripe", refund("re_1", 500, THEN + 1))
    assert console.post(offered(console, "Correct"), ticket).status_code == 403
