"""The callbacks that a release accepted, sent to today's stack with the release's secrets."""

import re

import pytest

from payhook.model.event import content_id
from tests.releases.comparison import lost
from tests.releases.restored import Restored

# What a release misread. Nothing else in a message may differ, and an id never does.
CORRECTED = {
    "fede5ba": {
        "/adyen_43c382/body/data/summary/outcome was 'unknown' and is 'succeeded'",
        "/coinsbuy_aa247a/attributes/type was 'coinsbuy.deposit' and is 'coinsbuy.deposit_status'",
        "/coinsbuy_aa247a/body/data/summary/kind was 'deposit' and is 'deposit_status'",
        "/coinsbuy_aa247a/body/type was 'coinsbuy.deposit' and is 'coinsbuy.deposit_status'",
        "/flashfx_4e653e/body/data/summary/outcome was 'failed' and is 'pending'",
    }
}


def keys(stack, kind):
    return {(item["pk"]["S"], item["sk"]["S"]) for item in stack.items(kind)}


def test_each_verifies_and_gives_the_same_id_and_message(release, stack, clock):
    empty = Restored(release, stack, clock)
    assert set(empty.send(empty.callbacks)) == {200}
    queued = empty.take()
    changes = {re.sub(r"(?<=_\w{6})\w{26}", "", loss) for loss in lost(empty.messages, queued)}
    assert changes == CORRECTED.get(release.commit, set())
    assert queued.keys() == empty.messages.keys()


@pytest.mark.slow
def test_each_is_still_a_duplicate_and_queues_nothing(restored, stack):
    stack.sweep()
    restored.take()
    before = keys(stack, "event"), keys(stack, "conflict")
    assert set(restored.send(restored.callbacks)) == {200}
    outcomes = [line["outcome"] for line in stack.lines() if "outcome" in line]
    assert outcomes == [c["outcome"].replace("stored", "duplicate") for c in restored.callbacks]
    assert restored.take() == {}
    assert (keys(stack, "event"), keys(stack, "conflict")) == before


def test_a_changed_id_function_is_noticed_as_a_second_event(restored, monkeypatch):
    names = content_id.__globals__
    original = names["derived_id"]
    monkeypatch.setitem(names, "derived_id", lambda *parts: original(*parts, "changed"))
    monkeypatch.setitem(names, "object_key", names["object_key"].__wrapped__)  # Spare its cache.
    callback = next(each for each in restored.callbacks if each["provider"] == "kuna")
    assert restored.send([callback]) == [200]
    (name,), queued = callback["ids"], restored.take()
    assert len(queued) == 1
    assert lost({name: restored.messages[name]}, queued) == [f"/{name} is gone"]
