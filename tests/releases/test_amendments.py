"""A callback that e87ae2c stored as an amendment is still a plain repeat, under its old id.

That id rests on the facts that e87ae2c read, so its own code makes the amendments here.
"""

import json

import pytest

from payhook.aws import items
from payhook.model.request import Request
from tests.releases import history
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for
from tests.support.verifying import NOW

# The samples whose facts have been corrected since. Only the stored amendment has their old id.
READ_OTHERWISE = {"flashfx deposit_refunded", "stripe payment_intent_succeeded"}


@pytest.fixture(scope="module")
def amendments(tmp_path_factory):
    tree = history.extract("e87ae2c", tmp_path_factory.mktemp("amendments"))
    found = history.run(tree, "amendments", NOW)
    assert len({each["provider"] for each in found}) >= 15
    return found


def sent_again(amendment, *, is_stored):
    """Today's function gets it, on a table with the first event as e87ae2c wrote it."""
    aws = FakeAws(StoppedClock(NOW))
    first, news = amendment["items"]
    for item in [first, news] if is_stored else [first]:
        sent = {name: value for name, value in item.items() if name != "pending"}
        body = {"B": item["body"]["B"].encode("latin-1")}
        aws.items()[item["pk"]["S"], "event"] = sent | {"body": body}
    if is_stored:
        listed = items.key(first["pk"]["S"], "amendments") | {"ids": {"SS": [news["pk"]["S"]]}}
        aws.items()[first["pk"]["S"], "amendments"] = listed
    body, *rest = amendment["request"]
    event = event_for(amendment["provider"], Request(body.encode("latin-1"), *rest))
    assert aws.function(amendment["provider"])(event, None)["statusCode"] == 200
    return aws, news["pk"]["S"]


def test_it_adds_no_event_and_no_conflict(amendments):
    for amendment in amendments:
        aws, old_id = sent_again(amendment, is_stored=True)
        first_id = amendment["items"][0]["pk"]["S"]
        kept = {key for key in aws.items() if key[0] == first_id or key[1] == "event"}
        sent = [json.loads(message)["type"] for message in aws.messages]
        if "batch" not in amendment["items"][0]:  # Its neighbours are new here.
            assert sent == [], amendment["change"]
            assert kept == {(first_id, "event"), (first_id, "amendments"), (old_id, "event")}
        assert not any(each.endswith(".amendment") for each in sent), amendment["change"]
        assert not any("Conflicts" in line for line in aws.lines()), amendment["change"]


def test_on_a_table_without_it_it_gets_no_other_id(amendments):
    moved = set()
    for amendment in amendments:
        aws, old_id = sent_again(amendment, is_stored=False)
        sent = [json.loads(message) for message in aws.messages]
        if any(each["type"].endswith(".amendment") and each["id"] != old_id for each in sent):
            moved.add(amendment["change"].partition(":")[0])
    assert moved - READ_OTHERWISE == set()
