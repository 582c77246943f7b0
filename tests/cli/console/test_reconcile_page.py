import io

import pytest

from payhook_cli.console.pages import reconcile
from payhook_cli.samples import statement
from tests.support.console import Console, links, ticket_on, words
from tests.support.memory import paid
from tests.support.reconciling import Books, T, row

FILE = statement.itemized([row("40.00"), row("-10.00")])


@pytest.fixture
def books(memory, tmp_path):
    books = Books(memory, tmp_path)
    books.post("stripe", paid(4000, T))
    return books


def drop(console, content=FILE, name="march.csv", **fields):
    form = {"ticket": ticket_on(console.get("/reconcile")), "files": (io.BytesIO(content), name)}
    return console.client.post("/reconcile", data=form | fields, follow_redirects=True)


def test_a_dropped_file_is_compared_and_booked_after_a_question(books):
    console = Console(books.memory.target)
    page = drop(console, name="<img src=x>.csv").text
    assert "payhook lacks a refund of 10.00 EUR" in words(page)
    assert "<img src=x>" not in page
    assert '"differs"' in console.get(links(page, "/reconcile/results")[0])
    (apply,) = links(page, "/reconcile/apply")
    assert "Book 1 row on in-memory?" in console.read(apply)
    assert books.figures() == (40, 0)
    assert "payhook has every row" in console.confirm(apply).text
    assert books.figures() == (40, 10)


def test_an_answer_about_one_file_books_nothing_of_the_next(books):
    console = Console(books.memory.target)
    (apply,) = links(drop(console).text, "/reconcile/apply")
    ticket = ticket_on(console.get(apply))
    drop(console, statement.itemized([row("-30.00")]))
    assert console.post(apply, ticket).status_code == 404
    assert books.figures() == (40, 0)


def test_read_only_compares_and_offers_no_booking(books):
    page = drop(Console(books.memory.target, read_only=True)).text
    assert ("lacks a refund" in page, links(page, "/reconcile/apply")) == (True, [])


def test_a_file_that_cannot_be_used_gets_a_sentence(books, monkeypatch):
    console = Console(books.memory.target)
    for answer in (
        drop(console, b"a,b\n1,2"),
        drop(console, month="x"),
        drop(console, decimal="x"),
    ):
        assert (answer.status_code, 'role="alert"' in answer.text) == (400, True)
    monkeypatch.setattr(reconcile, "MOST_MEGABYTES", 0.001)
    answer = drop(console, FILE * 10)
    assert (answer.status_code, "payhook reconcile FILE" in answer.text) == (413, True)
