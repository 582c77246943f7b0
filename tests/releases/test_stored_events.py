"""Events that a release stored, in today's stack."""

import base64
import csv

import pytest

from tests.releases.comparison import exact, lost
from tests.releases.probes import wire


def with_body(item):
    return {"body_base64": base64.b64encode(wire.unpack(item["body"]["B"])).decode()}


def test_the_recording_has_every_kind_of_item(restored):
    assert all(map(restored.items, ("event", "conflict", "batch", "binding")))
    assert set() < restored.pending < restored.messages.keys()
    assert restored.messages.keys() == {item["pk"]["S"] for item in restored.items("event")}


@pytest.mark.slow
def test_each_event_is_shown_whole_with_its_conflicts(restored, payhook):
    expected = {}
    for item in restored.items("event"):
        state = {"pending": "pending" in item, "conflicts": []}
        expected[item["pk"]["S"]] = restored.documents[item["pk"]["S"]] | with_body(item) | state
    for item in restored.items("conflict"):
        expected[item["pk"]["S"]]["conflicts"].append(with_body(item))
    shown = {name: exact(payhook.run("events", "show", name, "--json").stdout) for name in expected}
    assert lost(expected, shown) == []


@pytest.mark.slow
def test_each_event_is_shown_to_a_person(restored, payhook):
    conflicts = [item["pk"]["S"] for item in restored.items("conflict")]
    for name, document in restored.documents.items():
        text = payhook("events", "show", name)
        assert name in text
        assert document["type"] in text
        assert text.count("Conflict, received") == conflicts.count(name)


@pytest.mark.slow
def test_raw_gives_the_very_bytes_of_each_request(restored, payhook):
    for callback in restored.callbacks:
        for name in callback["ids"] if callback["outcome"] == "stored" else ():
            raw = payhook.run("events", "show", name, "--raw").stdout_bytes
            assert raw == wire.unpack(callback["body"]), name


def test_an_objects_history_has_its_events(restored, payhook):
    # One of each provider's, since the key is made the same way for them all.
    chosen = {d["data"]["provider"]: d for d in restored.documents.values() if "subject" in d}
    for provider, document in chosen.items():
        wanted = ("--provider", provider, "--object", document["subject"], "--limit", 0)
        assert document["id"] in [row["id"] for row in payhook.json("events", "list", *wanted)]


@pytest.mark.slow
def test_every_event_is_exported(restored, payhook):
    exported = [*map(exact, payhook.run("events", "export").stdout.splitlines())]
    assert len(exported) == len(restored.documents)
    assert lost(restored.documents, {each["id"]: each for each in exported}) == []


@pytest.mark.slow
def test_the_csv_export_keeps_its_rows_and_its_columns_in_their_places(release, restored, payhook):
    then = [*csv.reader(release.read("export_csv"))]
    now = csv.reader(payhook.run("events", "export", "--format", "csv").stdout.splitlines())
    assert [row[: len(then[0])] for row in now] == then


@pytest.mark.slow
def test_every_event_is_replayed(restored, payhook):
    assert payhook.json("replay", "--all")["events"] == len(restored.messages)
    replays = {
        name: message | {"body": message["body"] | {"replay": True}}
        for name, message in restored.messages.items()
    }
    assert lost(replays, restored.take()) == []


@pytest.mark.slow
def test_the_sweeper_sends_the_pending_events_once_and_no_others(restored, stack):
    assert lost({"sent": len(restored.pending), "failed": 0}, stack.sweep()) == []
    sent = restored.take()
    assert sent.keys() == restored.pending
    assert lost({name: restored.messages[name] for name in sent}, sent) == []
    assert stack.sweep()["sent"] == 0
