import json
import time
from contextlib import ExitStack
from types import SimpleNamespace

import jsonschema
import pytest
from werkzeug.wrappers import Response

from payhook import consumer
from payhook.model.clock import parse_time
from payhook.model.request import MAX_BODY_BYTES
from payhook.pipeline.pull import Intake
from payhook.providers import apis
from payhook.web import listing as web
from payhook_cli import samples
from payhook_cli.commands.inputs import asking
from tests.support import listing, sockets
from tests.support.listing import KEY, TOKEN, cursor_of, event
from tests.support.memory import Memory

HOUR, DAY = 3600, 86400
every_api = pytest.mark.parametrize("provider", apis.names())


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waited = []
    monkeypatch.setattr(web, "time", SimpleNamespace(sleep=waited.append))
    return waited


@pytest.fixture
def start(memory):
    with ExitStack() as servers:
        yield lambda provider="stripe", **how: listing.behind(
            memory, servers.enter_context(listing.api(provider)), **how
        )


def counts(said):
    return [said[name] for name in ("listed", "known", "new", "left_out")]


def last_pull(memory, provider="stripe"):
    states = memory.payhook.json("status")["providers"]
    return next(state["last_pull"] for state in states if state["provider"] == provider)


@every_api
def test_pulled_events_have_the_ids_and_payments_that_their_webhooks_give(memory, start, provider):
    api, other = start(provider, missed=5), Memory()
    other.aws.secrets[provider] = json.dumps(samples.secret(provider) | {"live": True})
    other.post(provider, *api.webhooks)
    memory.post(provider, api.webhooks[0])
    assert counts(memory.payhook.json("pull", provider, "--since", "3h")) == [5, 1, 4, 0]

    def seen(messages):
        return {m["id"]: (m["type"], m["data"]["summary"], m["data"]["payment"]) for m in messages}

    first, *pulled = memory.messages()
    assert seen(pulled) == seen(other.messages()[1:])
    assert "pulled" not in first["data"]
    schema = json.loads(memory.payhook("schema"))
    for message in pulled:
        jsonschema.validate(message, schema)
        assert consumer.parse(json.dumps(message)).pulled is True

    memory.aws.clock.skip(600)  # Past the queue's own memory of ids.
    memory.post(provider, *api.webhooks)
    assert {line["outcome"] for line in memory.aws.lines()[-5:]} == {"duplicate"}
    assert counts(memory.payhook.json("pull", provider)) == [5, 5, 0, 0]
    assert len(memory.messages()) == 5


def test_a_later_webhook_that_says_more_is_a_plain_repeat_and_a_replay_is_marked(memory, start):
    api = start(missed=1)
    (event_id,) = memory.payhook.json("pull", "stripe")["event_ids"]
    other = json.loads(api.webhooks[0])
    other["data"]["object"] |= {"customer": "cus_other", "amount_received": 1}
    memory.post("stripe", json.dumps(other).encode())
    assert memory.aws.lines()[-1]["outcome"] == "duplicate"
    memory.payhook("replay", event_id)
    assert [message["data"]["pulled"] for message in memory.messages()] == [True, True]


def test_a_webhook_that_comes_between_the_look_and_the_put_is_queued_once(
    memory, start, monkeypatch
):
    api, accept = start(missed=1), Intake._accept

    def raced(intake, wanted):
        memory.post("stripe", api.webhooks[0].replace(b"{", b'{"more": 1,', 1))
        memory.aws.clock.skip(600)
        return accept(intake, wanted)

    monkeypatch.setattr(Intake, "_accept", raced)
    assert counts(memory.payhook.json("pull", "stripe")) == [1, 1, 0, 0]
    assert len(memory.messages()) == 1
    assert not [kind for _, kind in memory.aws.items() if kind.startswith(("conflict", "amend"))]


@pytest.mark.parametrize(
    ("route", "own", "live"), [(True, None, False), (False, True, True), (True, False, False)]
)
def test_the_mode_is_the_api_secrets_own_and_stays_through_a_rebuild(
    memory, start, route, own, live
):
    api = start("paddle", missed=1, live=own)
    api.events[0]["data"]["custom_data"] = {"order": "order-7"}
    usual = samples.secret("paddle") | {"live": route, "reference_key": "order"}
    memory.aws.secrets["paddle"] = json.dumps(usual)
    assert ("These are tests" in memory.payhook("pull", "paddle")) is not live
    memory.payhook("payments", "rebuild", "--provider", "paddle", "--override-settings")
    payment = memory.held()[api.events[0]["data"]["id"]]
    assert (payment["live"], payment["reference"]) == (live, "order-7")


def test_what_is_left_out_is_counted_and_explained(memory, start):
    api, now = start(missed=1), time.time()
    memory.target.outputs["EventRetentionDays"] = "35"
    api.events += [
        event("stripe", now - 2 * DAY, 2)[1],
        event("stripe", now - 36 * DAY, 3)[1],
        event("stripe", now - 50 * DAY, 4)[1],
        {"id": "evt_c", "type": "customer.created", "created": int(now - HOUR), "data": {}},
    ]
    said = memory.payhook.json("pull", "stripe", "--since", "40d")
    reasons = ("earlier", "past_retention", "outside_period", "no_payment")
    assert (counts(said), said["left_out_as"]) == ([5, 0, 1, 4], dict.fromkeys(reasons, 1))
    for words in ("keeps events for 30 days", "--include-earlier", "retention of 35 days"):
        assert words in " ".join(said["notes"])
    said = memory.payhook.json("pull", "stripe", "--since", "40d", "--include-earlier")
    assert (counts(said), len(memory.messages())) == ([5, 1, 1, 3], 2)


def test_with_no_event_but_a_probe_everything_is_earlier(memory, start):
    start()
    for item in memory.aws.items().values():
        if "summary" in item:
            item["summary"] = {"S": '{"kind": "payhook_check"}'}
            memory.aws._index(memory.target.outputs["TableName"], item, item)
    assert "has had no Stripe event yet" in " ".join(memory.payhook("pull", "stripe").split())
    assert memory.messages() == []


def test_a_dry_run_and_a_refusal_store_nothing_and_status_shows_the_pull(
    memory, start, monkeypatch
):
    start()
    before = dict(memory.aws.items())
    assert "3 listed, 0 known, 3 new" in memory.payhook("pull", "stripe", "--dry-run")
    monkeypatch.setattr(asking, "at_terminal", lambda: True)
    assert "Queue 3 events" in memory.payhook("pull", "stripe", input="n\n", exit_code=1)
    assert (memory.aws.items(), last_pull(memory)) == (before, None)
    memory.payhook("pull", "stripe", input="y\n")
    assert len(memory.messages()) == last_pull(memory)["new"] == 3
    assert parse_time(last_pull(memory)["time"]) > time.time() - HOUR
    assert "Last complete pull" in memory.payhook("status")


def cut_off():
    response = Response(iter([b'{"data": [{"id": "evt']), headers={"Content-Length": "999"})
    response.headers["Connection"] = "close"
    return response


FAULTS = {
    "the key is wrong, has expired": lambda: Response(f"Invalid API Key {KEY}", 401),
    "may not read events": lambda: Response(KEY, 403),
    "a wait of 3600 seconds": lambda: Response("", 429, {"Retry-After": "3600"}),
    "answered 503": lambda: Response(KEY, 503),
    "cut off": cut_off,
    "cut off or unreadable": lambda: Response('{"data": [{"id": "evt_1"}, {"id": "e'),
    "not JSON": lambda: Response(f"<html>{KEY}"),
    "not a list of events": lambda: Response('{"message": "moved"}'),
    "a redirect, which is not": lambda: Response("", 302, {"Location": listing.ELSEWHERE}),
    "larger than": lambda: Response(" " * 2**17),
    "an empty page": lambda: Response('{"data": [], "has_more": true}'),
}


@pytest.mark.slow
@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named_and_the_next_pull_takes_the_rest(memory, start, monkeypatch, words):
    monkeypatch.setattr(web, "MAX_ANSWER_BYTES", 2**16)
    api = start()
    api.before = lambda request: FAULTS[words]() if cursor_of(request) else None
    said = " ".join(memory.payhook("pull", "stripe", exit_code=1).split())
    assert words in said
    assert "not finished" in said
    assert KEY not in said
    assert (len(memory.messages()), last_pull(memory)) == (2, None)
    api.before = lambda _: None
    assert counts(memory.payhook.json("pull", "stripe")) == [3, 2, 1, 0]


def test_a_silent_api_times_out(memory, start, monkeypatch):
    monkeypatch.setattr(web, "TIMEOUT_SECONDS", 1)
    with sockets.hanging() as url:
        start(url=url)
        said = memory.payhook.json("pull", "stripe", exit_code=1)
    assert (said["complete"], "no answer in 1 second" in said["problems"][0]) == (False, True)


def test_a_short_wait_is_kept_and_the_list_goes_on(memory, start, waits):
    api, answers = start(), [Response("", 500), Response("", 429, {"Retry-After": "7"})]
    api.before = lambda _: answers.pop() if answers else None
    assert memory.payhook.json("pull", "stripe")["new"] == 3
    assert waits == [7, 2]


@every_api
def test_a_cursor_that_repeats_ends_the_list(memory, start, monkeypatch, provider):
    start(provider)
    monkeypatch.setattr(listing, "cursor_of", lambda _: None)
    assert "repeated a cursor" in memory.payhook.json("pull", provider, exit_code=1)["problems"][0]
    assert len(memory.messages()) == 2


def test_an_empty_page_is_passed_but_not_for_ever(memory, start):
    api, answers = start("square"), [Response('{"cursor": "cursor0"}')]
    api.before = lambda _: answers.pop() if answers else None
    assert memory.payhook.json("pull", "square")["new"] == 2
    api.before = lambda _: Response(json.dumps({"cursor": f"c{len(api.requests)}"}))
    assert "in a row" in memory.payhook.json("pull", "square", exit_code=1)["problems"][0]
    api.before = lambda _: Response("{}")
    assert "/v2/events/enable" in memory.payhook("pull", "square")


@pytest.mark.parametrize("provider", ["paddle", "paypal"])
def test_a_link_to_another_host_does_not_take_the_key_there(memory, start, provider):
    api = start(provider)
    with listing.api(provider) as other:
        api.links_to = other.url
        assert memory.payhook.json("pull", provider)["new"] == 3
    assert other.requests == []


def test_paypal_is_signed_in_to_again_when_its_token_expires(memory, start):
    api, answers = start("paypal"), [Response("", 401)]
    api.before = lambda request: answers.pop() if answers and cursor_of(request) else None
    assert memory.payhook.json("pull", "paypal")["new"] == 3
    sent = [request.authorization for request in api.requests]
    assert [each.token or each.password for each in sent] == [KEY, TOKEN, TOKEN, KEY, TOKEN]


def test_an_unreadable_event_holds_up_no_other(memory, start):
    api = start("gocardless")
    good = json.dumps(api.events[0])
    api.page_size, api.events[1:1] = (
        4,
        [
            '{"id": "EV_twice", "action": "a", "action": "b"}',
            '{"id": "EV_deep", "x": ' + "[" * 5000 + "]" * 5000 + "}",
            '{"id": "EV_nan", "x": NaN}',
            good.replace("{", '{"x": "' + "]" * MAX_BODY_BYTES + '",', 1),
            good.replace("created_at", "undated"),
            "null",
            "{}",
        ],
    )
    said = memory.payhook.json("pull", "gocardless", exit_code=1)
    assert (counts(said), len(memory.messages())) == ([10, 0, 3, 7], 3)
    assert "EV_twice: an object repeats a key" in " ".join(said["notes"])


def test_stripes_list_goes_on_after_an_unreadable_last_event(memory, start):
    start().events.insert(1, '{"id": "evt_twice", "type": "a", "type": "b"}')
    assert counts(memory.payhook.json("pull", "stripe", exit_code=1)) == [4, 0, 3, 1]


def test_each_accounts_key_is_listed_but_not_one_that_was_rotated(memory, start):
    api = start()
    memory.payhook("secret", "rotate", "api/stripe", input="rk_second")
    memory.payhook("secret", "set", "api/stripe", "--add", "--label", "eu", input="rk_third")
    assert counts(memory.payhook.json("pull", "stripe")) == [6, 3, 3, 0]
    assert {request.authorization.token for request in api.requests} == {"rk_second", "rk_third"}


def test_without_a_secret_or_a_period_it_says_what_to_do(memory, start):
    assert "secret set api/stripe" in memory.payhook("pull", "stripe", exit_code=2)
    assert "gocardless" in memory.payhook("pull", "kuna", exit_code=2)
    api = start()
    assert "keeps events" in memory.payhook("pull", "stripe", "--until", "40d", exit_code=2)
    assert api.requests == []
