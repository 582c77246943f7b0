import pytest

from payhook_cli import samples
from payhook_cli.commands.inputs import asking
from payhook_cli.operations.events import replay
from tests.support.paying import adyen


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(asking, "at_terminal", lambda: True)


def test_at_a_terminal_a_large_change_asks_and_no_changes_nothing(
    stack, payhook, terminal, tmp_path
):
    stack.post("kuna", samples.signed("kuna"))
    stack.post("adyen", adyen("REFUND"))
    stack.post("kuna", samples.forged("kuna"))
    stack.messages()
    (key := tmp_path / "key").write_text("hush")
    (old := tmp_path / "old.csv").write_text("last month")
    (code,) = payhook.json("payments", "list", "--review")[0]["review"][:1]
    codes = ",".join({code, "unmatched", "returned_more_than_paid"})
    before = stack.items("")
    for words, question in (
        (["replay", "--all"], "Queue 2 events again on payhook-local?"),
        (["dlq", "redrive"], "0 messages. Move all back to the queue of payhook-local?"),
        (["rejected", "retry", "--all"], "1 refused request again on payhook-local"),
        (["payments", "rebuild", "--provider", "kuna"], "Read 1 event on payhook-local"),
        (["payments", "dismiss", "--code", codes], "Dismiss 1 payment on payhook-local?"),
        (["secret", "set", "kuna", "--file", key], "ends 1 Kuna Pay key on payhook-local"),
        (["secret", "remove", "coinsbuy", "1"], "ends 1 Coinsbuy key on payhook-local"),
        (["events", "export", "--provider", "stripe", "-o", old], "with an empty export?"),
    ):
        assert question in payhook(*words, input="n\n", exit_code=1)
    assert (stack.items(""), stack.messages(), old.read_text()) == (before, [], "last month")
    assert "Replayed 1 event" in payhook("replay", "--provider", "kuna", input="y\n")
    assert "Replayed 1 event" in payhook("replay", "--provider", "kuna", "--yes")


def test_a_script_is_not_asked_and_an_interrupted_replay_says_how_far_it_got(
    stack, payhook, monkeypatch
):
    for serial in (1, 2):
        stack.post("kuna", samples.signed("kuna", serial=serial))
    send = replay.send

    def interrupted(target, rows):
        yield next(send(target, rows))
        raise KeyboardInterrupt

    monkeypatch.setattr(replay, "send", interrupted)
    said = payhook("replay", "--all", exit_code=1)
    first = stack.messages()[0]["time"]
    assert (
        f"Replayed 1 event on payhook-local. To go on, replace --all with --since {first}" in said
    )
