"""The pages and the actions, on one stack with the invented week."""

import csv
import io
import json
from collections import Counter
from decimal import Decimal

import pytest

from payhook.aws import call
from payhook_cli import samples
from payhook_cli.local.stack import take_messages
from payhook_cli.operations import payments
from payhook_cli.operations.delivery import dead_letters
from payhook_cli.operations.payments import rebuild
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.trying.sample_shop import stack_with_a_week
from payhook_cli.operations.trying.sending import post
from tests.support.console import Console, links, words

MARKUP = '=1+1"><img src=x>\u202e\ud800'


@pytest.fixture(scope="module")
def target():
    with stack_with_a_week() as target:
        yield target


@pytest.fixture(scope="module")
def console(target):
    return Console(target)


@pytest.fixture(scope="module")
def overview(console):
    return console.read("/")


def queued(target):
    bodies = take_messages(target.client("sqs"), target.outputs["QueueUrl"])
    return [json.loads(body) for body in bodies]


def test_the_overviews_totals_are_those_of_the_export_by_the_consumers_rule(console, overview):
    text = console.confirm("/export").data.decode("utf-8-sig")
    rows, sums = list(csv.DictReader(io.StringIO(text))), Counter()
    for row in (row for row in rows if not row["review"] + row["unproven"]):
        sums[row["currency"]] += Decimal(row["net"])
    assert {row["live"] for row in rows} == {"true"}
    assert sums.keys() == {"EUR", "USD", "GBP", "JPY", "USDT"}
    assert [each for each in sums.values() if f"payments {each:,f} " not in overview] == []
    assert "Left out: 2 tests, 4 in review, 1 unproven." in overview


def test_the_overview_names_what_needs_a_look(target, overview):
    for concern in (
        "1 dead letter",
        "4 payments to review",
        "1 open dispute",
        "2 stuck payments",
        "2 Square requests",
    ):
        assert concern in overview
    assert all(url in overview for url in target.urls.values())


def test_the_invented_week_is_what_the_functions_would_have_stored(target, overview):
    counts, options = Counter(), rebuild.Options(dry_run=True)
    assert list(rebuild.rebuild(target, ["kuna"], options, counts, lambda rows, _: rows)) == []
    assert counts["payments"] > 5


def test_a_reference_or_either_id_leads_to_the_story_with_its_totals(target, console):
    payment = payments.get(target, "order-1042").payment
    for text in (payment.reference, f" {payment.provider_id} ", payment.id.upper()):
        story = console.read(f"/search?q={text}")
        assert "249.00 EUR paid" in story
        assert "Net 200.00 EUR 249.00 paid, 49.00 returned" in story
        assert story.index("49.00 EUR refunded") < story.index("24.50 EUR refunded")


def test_review_and_unproven_are_sentences(console):
    assert "More has gone back than is known" in console.read("/search?q=order-1063")
    assert "The currency is not signed." in console.read("/search?q=order-1079")


def test_tests_are_marked_and_kept_from_the_live_list(console):
    assert "test-3" not in console.read("/payments?reference=test-3").partition("Clear")[2]
    assert "test-3 1.00 USD Paid Test" in console.read("/payments?view=tests&reference=test-3")


def test_an_event_shows_its_conflict_its_signed_fields_and_its_delivery(console):
    (address,) = links(console.get("/search?q=order-1084"), "/events/")
    text = console.read(address)
    assert 'paymentMethod "visa" "mc"' in text
    assert "It covers only these fields. Nothing vouches for the rest. pspReference" in text
    assert "Result Delivered Attempts 1 Last answer 200" in text
    assert "adyen.payment" in console.read(f"/search?q={address.rpartition('/')[2]}")


def test_a_replay_queues_one_message(target, console):
    page = console.get("/search?q=order-1084")
    (event,), (payment,) = links(page, "/events/"), links(page, "/replay/")
    queued(target)
    for address in (payment, event.replace("/events/", "/replay/event/")):
        assert "Replayed 1 " in console.confirm(address).text
        (message,) = queued(target)
        assert (message["replay"], message["data"]["payment"]["reference"]) == (True, "order-1084")


def test_a_retry_recovers_one_request_and_leaves_the_others(target, console):
    rewritten, first, second = (each.id for each in rejected.find(target, ["square"]))
    queued(target)
    assert "A retry will recover it" in console.read(f"/rejected/{first}")
    assert "Still refused" in console.confirm(f"/retry/{rewritten}").text
    assert "Recovered 1 request" in console.confirm(f"/retry/{first}").text
    assert [each.id for each in rejected.find(target, ["square"])] == [rewritten, second]
    assert [m["data"]["summary"]["reference"] for m in queued(target)] == ["order-1082"]


def test_opening_the_dead_letters_receives_nothing(target, console, monkeypatch):
    monkeypatch.setattr(target.client("sqs"), "receive_message", None)
    assert "in the dead-letter queue of payhook-local" in console.read("/dead-letters")
    assert "so it does not ask" in Console(target, read_only=True).read("/dead-letters")


def test_a_redrive_moves_one_message_and_leaves_even_its_twin(target, console):
    sqs, url = target.client("sqs"), target.outputs["DeadLetterQueueUrl"]
    (held,) = call(sqs, "receive_message", QueueUrl=url, VisibilityTimeout=0)["Messages"]
    for name, body in (("twin", held["Body"]), ("other", "<b>no JSON</b>")):
        ids = {"MessageGroupId": name, "MessageDeduplicationId": name}
        call(sqs, "send_message", QueueUrl=url, MessageBody=body, **ids)
    queued(target)
    page = console.confirm("/dead-letters").text
    assert "After 81 attempts, your app still answered 500." in words(page)
    addresses, chosen = links(page, "/redrive/"), f"/redrive/{held['MessageId']}"
    assert "Redrive 1 message?" in console.read(chosen)
    assert "Moved 1 message" in console.confirm(chosen).text
    assert queued(target) == [json.loads(held["Body"])]
    assert target.depth("DeadLetterQueueUrl") == (2, 0)
    left = {f"/redrive/{each['sqs_id']}" for each in dead_letters.first(target, 2)}
    assert left == {*addresses} - {chosen}


def test_a_callbacks_text_stays_text_on_pages_and_in_downloads(target, console, overview):
    body = json.loads(samples.body("kuna"))
    body["data"] |= {"id": "markup", "externalOrderId": MARKUP, MARKUP: MARKUP}
    data = json.dumps(body).encode()
    assert post(target.url("kuna"), samples.sign("kuna", data)).status == 200
    story = console.get("/search?q=markup")
    (event,) = links(story, "/events/")
    for page in (story, *map(console.get, (event, "/events?provider=kuna", "/payments?since=1m"))):
        assert "&lt;img src=x&gt;\\u202e\\ud800" in page
        assert "<img src=x" not in page
    download = console.client.get(event.replace("/events/", "/bytes/"))
    assert (download.data, download.mimetype) == (data, "application/octet-stream")
    assert download.headers["Content-Disposition"].startswith("attachment")
    (row,) = csv.DictReader(io.StringIO(console.confirm("/export?provider=kuna&since=1m").text))
    assert row["reference"].startswith("'=1+1")


def test_no_page_shows_a_key_or_a_refused_signature(target, console, overview):
    kept = list(rejected.find(target, list(target.urls)))
    event = links(console.get("/search?q=order-1079"), "/events/")[0]
    shown = overview + "".join(map(console.read, [event, *(f"/rejected/{r.id}" for r in kept)]))
    keys = [key for name in [*target.urls, "forward"] for key in vault.read(target, name)["keys"]]
    hidden = [value for key in keys for name, value in key.items() if name != "label"]
    signatures = [v for r in kept for n, v in r.request.headers.items() if "signature" in n]
    assert signatures
    assert [each for each in hidden + signatures if each in shown] == []
