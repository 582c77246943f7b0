import json

from payhook_cli import samples
from payhook_cli.commands.views.log_view import readable


def test_a_person_sees_each_callback_and_no_idle_sweep(stack):
    stack.post("kuna", samples.signed("kuna"))
    stack.sweep()
    stack.post("kuna", samples.forged("kuna"))
    (message,) = stack.messages()
    shown = "".join(map(readable, stack.log.getvalue().splitlines()))
    assert [line.split()[1:] for line in shown.splitlines()] == [
        ["kuna", "200", "stored", "queued", "kuna.invoice", message["id"]],
        ["kuna", "401", "rejected", "signature_mismatch"],
    ]


def test_a_sweep_that_did_something_is_shown_and_its_text_stays_text():
    line = {"timestamp": "2026-01-05T10:00:00Z", "service": "sweeper", "message": "sweep"}
    shown = readable(json.dumps(line | {"sent": 0, "failed": 1, "detail": "\x1b[2J"}))
    assert shown.startswith("10:00:00 sweeper sent 0, failed 1 ")
    assert "\x1b" not in shown
