import csv
import io
import itertools
import json
import sys
import time
from types import SimpleNamespace

import pytest

from payhook.aws import items
from payhook.model.clock import format_time
from payhook.model.event import content_id
from payhook_cli import files, samples
from payhook_cli.operations import events
from payhook_cli.operations.overview import tailing
from payhook_cli.operations.overview.export import write_csv
from tests.support.harness import event_for
from tests.support.sockets import refusing
from tests.support.verifying import event_of, sample

HOSTILE = "=1+1[bold red]:smile:\x1b]0;x\x07\x9b\u202e\n\ud800"
SENT = [
    ("transfaar", "transaction_pending", 1),
    ("kuna", "invoice", 1),
    ("kuna", "invoice", 2),
    ("kuna", "withdraw", 1),
    ("transfaar", "transaction", 1),
]


@pytest.fixture
def ids(stack, monkeypatch):
    """Five events an hour apart, the last of them half an hour ago."""
    monkeypatch.setattr(events.finding, "PAGE_SIZE", 1)
    stack.clock.skip(-5.5 * 3600)
    for provider, name, serial in SENT:
        stack.clock.skip(3600)
        stack.post(provider, samples.signed(provider, name, serial))
    return [line["event_id"] for line in stack.lines()]


LISTINGS = [
    ([], [4, 3, 2, 1, 0]),
    (["--limit", 2], [4, 3]),
    (["--provider", "kuna", "--provider", "kuna"], [3, 2, 1]),
    (["--since", "3h", "--until", "1h"], [3, 2]),
    (["--type", "kuna.invoice"], [2, 1]),
    (["--type", "withdraw"], [3]),
    (["--outcome", "pending"], [0]),
    (["--reference", "order-0001"], [4, 1, 0]),
    (["--object", "txn-0001"], [0, 4]),
    (["--outcome", "Pending", "--since", "1w"], [0]),
    (["--type", "Withdraw", "--type", "transfaar.transaction"], [4, 3, 0]),
    (["--provider", "Kuna,transfaar", "--outcome", "pending", "--outcome", "failed"], [0]),
    (["--reference", "order-0002", "--reference", "order-0001"], [4, 2, 1, 0]),
    (["--object", "txn-0001", "--object", "invoice-0002"], [0, 2, 4]),
    (["--provider", "kuna", "--until", "9999-12-31T23:59:59-05:00"], [3, 2, 1]),
]


@pytest.mark.slow
def test_a_listing_has_what_its_filters_allow(payhook, ids):
    for options, expected in LISTINGS:
        listed = payhook.json("events", "list", *options)
        assert [ids.index(row["id"]) for row in listed] == expected, options


def test_a_long_reference_stays_on_one_line_in_a_pipe(stack, payhook):
    reference = "order " + "0123456789" * 12
    body = json.dumps(sample("transfaar") | {"origin_reference": reference}).encode()
    stack.post("transfaar", samples.sign("transfaar", body))
    for command in ("events", "payments"):
        assert reference in payhook(command, "list", "--provider", "transfaar")


def test_a_search_shows_progress_at_a_terminal(payhook, ids):
    words = ("events", "list", "--provider", "kuna", "--reference", "none")
    assert "Searching 3" in payhook.run(*words, env={"TTY_COMPATIBLE": "1", "TERM": "xterm"}).stderr
    assert payhook.run(*words).stderr == ""


def test_show_says_when_later_conflicts_were_dropped(stack, payhook):
    for note in range(7):
        body = json.dumps(sample("kuna") | {"note": note}).encode()
        stack.post("kuna", samples.sign("kuna", body))
        if note in (4, 6):
            shown = payhook("events", "show", stack.lines()[0]["event_id"].upper())
            assert ("later ones were dropped" in shown) == (note == 6)


def test_an_export_replaces_a_file_only_with_a_whole_one_and_keeps_its_mode(
    stack, payhook, tmp_path
):
    body = json.dumps(sample("transfaar") | {"origin_reference": "заказ-1"}).encode()
    stack.post("transfaar", samples.sign("transfaar", body))
    path, link = tmp_path / "jan.csv", tmp_path / "latest.csv"
    path.write_text("last month")
    path.chmod(0o600)
    link.symlink_to(path)
    export = ("events", "export", "--provider", "transfaar", "-o")
    assert "did you mean transaction?" in payhook(
        *export, path, "--type", "transacton", exit_code=2
    )
    assert "--format excel" in payhook(*export, tmp_path / "jan.XLSX", exit_code=2)
    with pytest.raises(KeyboardInterrupt), files.writing_whole(path) as stream:
        raise KeyboardInterrupt(stream.write("half"))
    assert path.read_text() == "last month"
    assert "Exported 1 event from payhook-local" in payhook(*export, link, "--format", "Excel")
    assert path.read_text("utf-8").startswith('\ufeff"id"')
    assert "заказ-1" in path.read_text("utf-8")
    assert path.stat().st_mode & 0o777 == 0o600
    assert {each.name for each in tmp_path.iterdir()} == {"jan.csv", "latest.csv", "local.json"}


@pytest.mark.slow
def test_status_check_names_what_needs_attention(stack, payhook):
    stack.post("kuna", samples.forged("kuna"))
    stack.set_secret("stripe", {"keys": []})
    said = payhook.run("status", "--check", exit_code=1).stderr
    assert said.endswith("kuna: 1 refused for signature_mismatch; stripe: no keys\n")


def test_a_dead_letter_that_is_a_test_is_marked(stack, payhook):
    stack.set_secret("kuna", samples.secret("kuna") | {"live": False})
    stack.post("kuna", samples.signed("kuna"))
    stack.clients("sqs").send_message(
        QueueUrl=stack.values["DeadLetterQueue"],
        MessageBody=stack.take_messages()[0],
        MessageGroupId="g",
        MessageDeduplicationId="d",
    )
    assert "100.50 USDT (test)" in payhook("dlq", "list")


@pytest.mark.slow
def test_reading_takes_nothing_from_the_queue_and_fits_80_columns(stack, payhook, ids):
    listing = payhook("events", "list")
    assert all(event_id in listing for event_id in ids)
    assert max(map(len, listing.splitlines())) <= 80
    exported = payhook("events", "export").splitlines()
    messages = stack.messages()
    messages[0]["data"]["payment"] = messages[4]["data"]["payment"]  # As it is now.
    assert list(map(json.loads, exported)) == messages


def test_show_gives_the_exact_bytes_and_conflicts_side_by_side(stack, payhook):
    body = b"\xef\xbb\xbf" + json.dumps(sample("transfaar"), indent=3).encode() + b"\r\n"
    for each in (body, body.replace(b'"2.00"', b'"9.00"')):
        stack.post("transfaar", samples.sign("transfaar", each))
    event_id = stack.lines()[0]["event_id"]
    assert payhook.run("events", "show", event_id, "--raw").stdout_bytes == body
    last_line = payhook("events", "show", event_id).splitlines()[-1]
    assert last_line.split() == ["fee", '"2.00"', '"9.00"']
    assert len(payhook.json("events", "show", event_id)["conflicts"]) == 1
    assert "has no event typo" in payhook("events", "show", "typo", exit_code=1)


@pytest.mark.slow
def test_text_from_a_callback_stays_text(stack, payhook, tmp_path):
    body = sample("transfaar") | dict.fromkeys(("origin_reference", "source_currency"), HOSTILE)
    for more in ({}, {HOSTILE: HOSTILE}):
        data = json.dumps(body | {"source_amount": "-5"} | more).encode()
        stack.post("transfaar", samples.sign("transfaar", data))
    event_id = stack.lines()[0]["event_id"]
    for words in (["list"], ["show", event_id], ["tail", "--count", 1], ["export"]):
        for flags in ([], ["--json"]):
            output = payhook("events", *words, *flags)
            assert output.replace("\n", "").isprintable()
            assert "[bold" in output
    assert payhook.json("events", "list")[0]["reference"] == HOSTILE
    assert json.loads(payhook("events", "export"))["data"]["summary"]["reference"] == HOSTILE

    payhook("events", "export", "-o", tmp_path / "out.csv")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
    assert row["reference"].startswith("'=1+1")
    assert row["reference"].isprintable()
    assert row["amount"] == "-5"


def test_tail_prints_each_event_once_even_one_that_is_stored_late(stack, payhook, monkeypatch):
    serials = iter([2, 3])

    def between_polls(_seconds):
        stack.clock.skip(-10)
        stack.post("kuna", samples.signed("kuna", serial=next(serials)))

    stack.post("kuna", samples.signed("kuna"))
    monkeypatch.setattr(tailing, "time", SimpleNamespace(time=time.time, sleep=between_polls))
    stack.post("kuna", samples.forged("kuna"))
    result = payhook.run("events", "tail", "--provider", "kuna", "--count", 3, "--json")
    assert result.stderr.startswith("Watching kuna on payhook-local")
    assert result.stderr.count("refused: signature_mismatch") == 1
    lines = result.stdout.splitlines()
    assert [json.loads(line)["subject"] for line in lines] == [f"invoice-000{n}" for n in (1, 2, 3)]


class EndlessTable:
    """Makes each page when it is asked for, so that only the reader's memory is measured."""

    def __init__(self, count):
        self._per_shard = count // items.TIMELINE_SHARDS
        self._item = items.from_event(event_of("kuna", sample("kuna")))

    def query(self, ExpressionAttributeValues, Limit, ExclusiveStartKey=0, **_):
        shard = ExpressionAttributeValues[":key"]["S"]
        end = min(ExclusiveStartKey + Limit, self._per_shard)
        page = [
            self._item
            | {
                "pk": {"S": content_id("kuna", (shard, str(n)))},
                "received": {"S": f"{format_time(n)}#0"},
            }
            for n in range(ExclusiveStartKey, end)
        ]
        return {"Items": page} | ({"LastEvaluatedKey": end} if end < self._per_shard else {})


@pytest.mark.slow
def test_memory_stays_flat_at_100000_events():
    target = SimpleNamespace(client=lambda _: EndlessTable(100_000), outputs={"TableName": "t"})
    lines, blocks = itertools.count(), []

    def write(_line):
        if next(lines) % 5000 == 0:
            blocks.append(sys.getallocatedblocks())

    before = sys.getallocatedblocks()
    write_csv(events.find(target, events.Filter(("kuna",))), SimpleNamespace(write=write))
    assert next(lines) == 100_001
    assert max(blocks) - before < 25_000  # Holding anything for each event would be 100,000.


def test_replay_keeps_the_id_marks_it_and_gets_past_the_fifo_window(stack, payhook, ids):
    assert "give event ids" in payhook("replay", exit_code=2)
    assert "Would replay 3 events" in payhook("replay", "--provider", "kuna", "--dry-run")
    payhook("replay", ids[1], "typo", exit_code=1)
    assert payhook.json("replay", ids[1]) == {"events": 1, "dry_run": False}
    messages = stack.messages()
    first, again = [message for message in messages if message["id"] == ids[1]]
    assert len(messages) == len(ids) + 1
    assert again == first | {"replay": True}


@pytest.mark.slow
def test_status_counts_what_is_pending_and_queued(stack, payhook, ids):
    with refusing() as down:
        stack.function("kuna", sqs=down)(event_for("kuna", samples.signed("kuna", serial=9)))
    status = payhook.json("status", "--check")
    assert (status["pending"], status["queued"], status["dead_lettered"]) == (1, len(ids), 0)
    last = {each["provider"]: each["last_event"] for each in status["providers"]}
    assert (last["transfaar"]["id"], last["finrax"]) == (ids[4], None)
