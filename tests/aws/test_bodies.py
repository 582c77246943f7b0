"""Bodies that are deflated, and bodies that no item can hold, through their whole life."""

import base64
import json
import random

import pytest

from payhook import consumer, providers
from payhook.aws import items
from payhook.aws.store import DAY, Store
from payhook.errors import BadMessage
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook_cli import samples
from payhook_cli.operations import events
from payhook_cli.operations.stack.target import Where
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FUNCTIONS, VALUES, FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.limits import within_limits
from tests.support.verifying import sample

NOISE = random.Random(1).randbytes(MAX_BODY_BYTES)
# Deflate takes only a quarter off this.
TEXT = base64.b64encode(NOISE).decode()[: MAX_BODY_BYTES - 4000]


def kuna(paid="100.50", filling=TEXT, **more):
    body = sample("kuna")
    body["data"] |= {"payment": {"paidAmount": paid}, "filling": filling, **more}
    return samples.sign("kuna", json.dumps(body).encode())


def post(aws, request, around=within_limits, provider="kuna"):
    return aws.function(provider, around)(event_for(provider, request), None)["statusCode"]


def parts(aws):
    return [item for (_, kind), item in aws.items().items() if kind == "part"]


def only_event(aws):
    (item,) = (item for (_, kind), item in aws.items().items() if kind == "event")
    return item


def failing(name):
    def around(operation, effect):
        if operation == name:
            raise aws_error("InternalServerError")
        return within_limits(operation, effect)

    return around


@pytest.fixture
def aws():
    return FakeAws(StoppedClock())


@pytest.fixture
def retention(monkeypatch):
    for name in ("kuna", "sweeper"):
        monkeypatch.setitem(FUNCTIONS, name, FUNCTIONS[name] | {"RETENTION_DAYS": "1"})


@pytest.mark.parametrize(
    ("body", "version", "form"),
    [
        (b"x" * 100, "1", set()),
        (NOISE[:5000], "1", set()),
        (b"x" * 5000, "2", {"deflated"}),
        (b"x" * MAX_BODY_BYTES, "2", {"deflated"}),
        (NOISE, "2", {"parts", "sha256"}),
        (TEXT.encode(), "2", {"deflated", "parts", "sha256"}),
    ],
    ids=["small", "noise", "plain", "large", "large noise", "large text"],
)
def test_a_body_changes_form_only_where_that_saves_and_comes_back_exactly(aws, body, version, form):
    request = samples.sign("kuna", body)
    assert [post(aws, request), post(aws, request)] == [200, 200]
    assert [line["outcome"] for line in aws.lines()] == ["stored", "duplicate"]
    item = only_event(aws)
    assert (item["v"]["N"], item.keys() & {*items.BODY_FORM}) == (version, form)
    assert Store(aws, VALUES["EventTable"]).get(item["pk"]["S"]).event.body == body
    assert [consumer.parse(each).payload_bytes for each in aws.messages] == [body]


def test_version_2_as_it_was_first_written_still_opens():
    deflated = bytes.fromhex("789cab564a54b232ac0500082a0209")
    item = {"v": {"N": "2"}, "body": {"B": deflated}, "deflated": {"BOOL": True}}
    assert items.inflated(item) == {"v": {"N": "1"}, "body": {"B": b'{"a":1}'}}
    with pytest.raises(BadMessage, match="damaged"):
        items.inflated(item | {"body": {"B": deflated[:-1]}})


@pytest.mark.parametrize("provider", sorted({*providers.names()} - {"braintree"}))
def test_every_route_takes_a_body_that_needs_parts(aws, provider):
    body = samples.body(provider).rstrip()[:-1] + f',"filling":"{TEXT}"}}'.encode()
    request = samples.sign(provider, body, now=aws.clock())
    assert post(aws, request, provider=provider) == 200
    assert (len(parts(aws)), len(aws.messages), aws.pending()) == (2, 1, [])


def test_json_that_would_outgrow_a_message_goes_in_base64_with_its_payment(aws):
    body = kuna(filling="@").body.replace(b"@", "\uffff".encode() * 200_000)
    assert post(aws, samples.sign("kuna", body)) == 200
    event = consumer.parse(aws.messages[0])
    assert (event.payload, event.payload_bytes, str(event.payment.paid)) == (None, body, "100.50")


def test_a_failed_write_is_a_503_and_leaves_no_part(aws):
    assert post(aws, kuna(), failing("transact_write_items")) == 503
    assert aws.items() == {}


def test_a_write_whose_answer_was_lost_is_sent_once(aws):
    def lose_the_first(operation, effect):
        answer = effect()
        if aws.calls.count("transact_write_items") == 1 and operation == "transact_write_items":
            raise aws_error("InternalServerError")
        return answer

    assert post(aws, kuna(), lose_the_first) == 200
    assert (len(parts(aws)), len(aws.messages), aws.pending()) == (2, 1, [])


@pytest.mark.usefixtures("retention")
def test_parts_expire_with_their_event_and_not_before_it_is_swept(aws):
    assert post(aws, kuna(), failing("send_message")) == 200
    assert not any("expires_at" in item for item in aws.items().values())
    aws.clock.skip(3 * DAY)
    assert aws.function("sweeper", within_limits)({}, None) == {"sent": 1, "failed": 0}
    assert consumer.parse(aws.messages[0]).payload["data"]["filling"] == TEXT
    expiries = [item["expires_at"]["N"] for item in (only_event(aws), *parts(aws))]
    assert expiries == [str(int(aws.clock() + DAY))] * 3


@pytest.mark.usefixtures("retention")
def test_an_event_that_has_lost_a_part_to_expiry_has_expired(aws):
    post(aws, kuna())
    aws.clock.skip(2 * DAY)
    store, its_id = Store(aws, VALUES["EventTable"]), only_event(aws)["pk"]["S"]
    del aws.items()[parts(aws)[1]["pk"]["S"], "part"]
    assert store.get(its_id) is None
    assert post(aws, kuna()) == 200
    assert (aws.lines()[-1]["outcome"], store.get(its_id).event.body) == ("stored", kuna().body)


def test_a_damaged_part_is_never_sent(aws):
    post(aws, samples.sign("kuna", NOISE), failing("send_message"))
    parts(aws)[0]["body"] = {"B": b"other"}
    assert aws.function("sweeper")({}, None) == {"sent": 0, "failed": 1}
    assert "damaged" in aws.lines()[-1]["detail"]


@pytest.mark.slow
def test_it_is_kept_as_a_conflict_and_an_amendment_shown_replayed_rebuilt_and_erased(
    stack, payhook
):
    requests = [kuna(), kuna(note="a conflict"), kuna(note="a conflict"), kuna(paid="120")]
    assert [stack.post("kuna", request) for request in requests] == [200] * 4
    outcomes = [line["outcome"] for line in stack.lines()]
    assert (outcomes, len(stack.items("part"))) == (
        ["stored", "conflict", "conflict", "amendment"],
        6,
    )
    its_id = stack.messages()[0]["id"]
    target = Where(local=payhook.stack_options[1]).open()
    stored, (conflict,) = events.copies(target, its_id)
    assert (stored.body, conflict.body) == (requests[0].body, requests[1].body)
    assert payhook.run("events", "show", its_id, "--raw").stdout_bytes == requests[0].body
    assert payhook("events", "export").count(TEXT) >= 2

    payhook("payments", "rebuild", "--yes")
    payhook("replay", its_id, "--yes")
    assert stack.messages()[-1]["data"]["payload"]["data"]["filling"] == TEXT

    payhook("events", "erase", its_id, "--yes")
    assert [stack.post("kuna", request) for request in requests[:2]] == [200] * 2
    assert stack.items("part") == stack.items("conflict") == []
    assert [item["body"]["B"] for item in stack.items()] == [b"{}"] * 2


@pytest.mark.slow
def test_a_batch_is_kept_whole_and_erased_item_by_item(stack, payhook):
    listed = [json.loads(samples.body("gocardless", serial=n))["events"][0] for n in (1, 2)]
    listed[0]["metadata"], listed[1]["metadata"] = {"name": "Ada Forgotten"}, {"note": TEXT}
    request = samples.sign("gocardless", json.dumps({"events": listed}).encode())
    assert stack.post("gocardless", request) == 200
    small, large = stack.lines()[0]["event_ids"]
    assert payhook.run("events", "show", small, "--raw").stdout_bytes == request.body

    payhook("events", "erase", small, "--yes")
    rest = payhook.run("events", "show", large, "--raw").stdout
    assert (TEXT in rest, "Forgotten" in rest, len(stack.items("part"))) == (True, False, 4)
    payhook("events", "erase", large, "--yes")
    assert stack.items("part") == stack.items("batch") == []


def test_a_refused_one_is_kept_and_recovered(stack, payhook):
    stack.set_secret("kuna", {"keys": [{"secret": "not-the-key"}]})
    signed = samples.sign("kuna", NOISE)
    assert stack.post("kuna", Request(NOISE, signed.headers | {"x-long": "x" * 30_000})) == 401
    (kept,) = payhook.json("rejected", "list")
    assert kept["bytes"] == MAX_BODY_BYTES
    stack.set_secret("kuna", samples.secret("kuna"))
    assert "1 recovered" in payhook("rejected", "retry", kept["id"])
    assert base64.b64decode(stack.messages()[0]["data"]["payload_base64"]) == NOISE
    table = stack.environment("kuna")["REJECTED_TABLE"]
    assert not any("body" in i for i in stack.clients("dynamodb").scan(TableName=table)["Items"])
