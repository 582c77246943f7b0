"""Who gets in, and what they can do. None of it needs AWS."""

import re
from pathlib import Path

import pytest
from botocore.exceptions import NoCredentialsError

from payhook_cli import console as wing
from payhook_cli.operations.stack import provider_names
from tests.support.console import ORIGIN, Console, ticket_on, words
from tests.support.fake_aws import aws_error
from tests.support.generated import Generated

EVENT, PAYMENT = f"kuna_{1:032x}", f"kuna_f{1:031x}"
REPLAY = f"/replay/event/{EVENT}"
CHANGES = [REPLAY, f"/replay/payment/{PAYMENT}", f"/retry/kuna-{1:017x}", "/redrive/1"]
CHANGES += [f"/resolve/{PAYMENT}"]


@pytest.fixture
def table():
    return Generated(10)


@pytest.fixture
def console(table):
    return Console(table.target)


def routes(console):
    for rule in console.app.url_map.iter_rules():
        for method in rule.methods:
            yield method, re.sub("<[^>]+>", "console.css", rule.rule)


def test_the_link_works_once_and_becomes_a_strict_http_only_cookie(table):
    console = Console(table.target, enter=False)
    assert console.client.get("/?token=é").status_code == 401
    assert console.client.head(console.link).status_code == 401
    answer = console.client.get(console.link)
    cookie = answer.headers["Set-Cookie"]
    assert (answer.status_code, answer.location) == (303, "/")
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie.split("; "))
    assert console.link.partition("=")[2] not in cookie
    assert console.app.test_client().get(console.link).status_code == 401
    assert console.client.get(console.link).status_code == 303  # The browser that used it.


@pytest.mark.parametrize("cookie", [None, "", "wrong"])
def test_without_the_cookie_nothing_is_shown_or_read(table, console, cookie):
    stranger = console.app.test_client()
    if cookie is not None:
        stranger.set_cookie("payhook-8090", cookie, domain="127.0.0.1")
    for method, path in [*routes(console), ("GET", "/no-such-page")]:
        answer = stranger.open(path, method=method)
        assert (answer.status_code, answer.mimetype) == (401, "text/plain"), path
        assert table.target.name not in answer.text
    assert table.reads == []


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "shop.example:8090"},
        {"Host": "127.0.0.1:8091"},
        {"Host": "127.0.0.1:8090.shop.example"},
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1:8091"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_another_host_or_origin_is_refused_even_with_the_cookie(table, console, header):
    cookie = console.client.get_cookie("payhook-8090", "127.0.0.1")
    client = console.app.test_client(use_cookies=False)
    own = {"Cookie": f"{cookie.key}={cookie.value}", "Origin": ORIGIN}
    for method, path in routes(console):
        assert client.open(path, method=method, headers=own | header).status_code == 403, path
    assert table.reads == []
    assert client.get("/events", headers=own).status_code == 200


def test_every_answer_forbids_framing_caching_and_foreign_or_inline_code(console):
    paths = ["/events", "/none", "/static/console.js", f"/bytes/{EVENT}", "/events?since=x"]
    for answer in [*map(console.client.get, paths), console.app.test_client().get("/")]:
        policy = dict(
            each.split(" ", 1) for each in answer.content_security_policy.to_header().split("; ")
        )
        assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
        assert set(policy.values()) == {"'none'", "'self'"}
        assert answer.headers["X-Frame-Options"] == "DENY"
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
        assert answer.headers["Cache-Control"] == "no-store"


def test_no_template_turns_escaping_off_and_no_asset_comes_from_elsewhere():
    folder = Path(wing.__file__).parent
    files = [*folder.glob("templates/*"), *folder.glob("static/console.*")]
    assert files
    for file in files:
        assert not re.search(r"\|\s*safe|autoescape|https?:|innerHTML", file.read_text()), file.name


def test_an_action_needs_the_ticket_of_its_own_question_and_spends_it(console):
    for address in [*CHANGES, "/dead-letters", "/export", "/reconcile", "/reconcile/apply"]:
        assert console.post(address, "").status_code == 403
        assert (
            console.post(address, ticket_on(console.get("/export?view=tests"))).status_code == 403
        )
    ticket = ticket_on(console.get("/export"))
    assert [console.post("/export", ticket).status_code for _ in range(2)] == [200, 403]


@pytest.mark.parametrize("address", CHANGES[:3])
def test_a_get_only_asks_with_the_count_and_the_stack(console, address):
    """This stack has no call that writes, so anything more than asking would fail."""
    assert re.search(r"(Replay|Retry) 1 [a-z ]+\? .* Stack generated", console.read(address))


def test_read_only_refuses_every_post_but_those_that_only_read_even_with_a_ticket(table):
    console = Console(table.target, read_only=True)
    refused = [*CHANGES, "/dead-letters", "/reconcile/apply"]
    assert len([path for method, path in routes(console) if method == "POST"]) == len(refused) + 2
    for address in refused:
        answer = console.post(address, console.session.ticket(f"{address}?"))
        assert (answer.status_code, "--read-only" in answer.text) == (403, True)
    assert table.reads == []
    assert "Replay" not in console.read(f"/events/{EVENT}")
    assert console.confirm("/export").mimetype == "text/csv"


def failing(table, error):
    def fail(**_):
        raise error

    table.target.client("dynamodb").query = fail
    return table.target


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (aws_error("ExpiredTokenException"), "Your AWS credentials have expired; sign in again"),
        (NoCredentialsError(), "No AWS credentials were found"),
    ],
)
def test_expired_credentials_give_a_message_and_a_new_sign_in_is_found(table, error, advice):
    console = Console(failing(table, error), reopen=lambda: Generated(10).target)
    assert advice in console.read("/", 503)
    assert "kuna.invoice" in console.read("/events")


def test_a_question_about_one_stack_is_no_consent_for_another(table):
    other = Generated(10).target
    other.title = "production"
    console = Console(table.target, reopen=lambda: other)
    ticket = ticket_on(console.get(REPLAY))
    console.session.forget_credentials()
    assert console.post(REPLAY, ticket).status_code == 403


def test_a_bug_shows_neither_a_trace_nor_its_own_words(table, capsys):
    page = Console(failing(table, ValueError("a-secret"))).get("/events", 500)
    assert "That is a bug in payhook" in words(page)
    assert "a-secret" not in page + capsys.readouterr().err


@pytest.mark.parametrize(
    "address",
    [
        "/?period=1y",
        "/payments?state=x",
        "/payments?view=stuck&state=paid",
        "/events?after=x",
        "/events?provider=x",
        "/rejected?since=%00",
        "/dead-letters?page=0",
    ],
)
def test_a_mistake_in_the_address_gets_a_sentence(console, address):
    page = console.get(address, 400)
    assert "That cannot be shown" in page or 'role="alert"' in page


def test_a_mistyped_filter_can_be_corrected_in_its_form(console):
    page = console.get("/events?type=invoise", 400)
    assert 'value="invoise"' in page
    assert "There is no such type; did you mean invoice?" in words(page)


def test_an_empty_page_says_what_to_do_next():
    console = Console(Generated(0).target)
    for address in ("/", "/events", "/payments"):
        assert "Give a provider its URL" in console.read(address)
    assert "compare the URL at the provider" in console.read("/rejected")
    assert "look among the rejected requests" in console.read("/search?q=order-1")


def test_a_name_or_an_id_with_a_slash_has_an_address(console, monkeypatch):
    monkeypatch.setattr(provider_names, "known", lambda _: ["custom/acme"])
    assert "selected>custom/acme<" in console.get("/events?provider=custom/acme")
    router = console.app.url_map.bind("127.0.0.1:8090")
    for section in ("events", "payments", "rejected", "bytes", "retry", "replay/event"):
        assert list(router.match(f"/{section}/custom/acme_1")[1].values()) == ["custom/acme_1"]
