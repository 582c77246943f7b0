import copy
import getpass
import random
import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from payhook import providers
from payhook.payments.codes import REVIEW
from payhook_cli import samples
from payhook_cli.commands import decisions as command
from payhook_cli.operations.payments import advice, provider_ids, typed
from payhook_cli.problems import BadInput
from payhook_cli.samples import story
from tests.support.fake_aws import aws_error
from tests.support.memory import paid, refund
from tests.support.paying import adyen, latest

THEN = 1772359200
WHY = ("--note", "Checked with the provider", "--yes")
FORTY = ("--paid", "40", "--currency", "eur")


def resolve(memory, *words, **options):
    return memory.payhook("payments", "resolve", *words, **options)


def said(memory, provider_id, *names):
    return tuple(memory.held()[provider_id][name] for name in names)


def test_a_decision_is_the_next_version_and_a_late_callback_does_not_double_it(memory):
    memory.post("stripe", paid(4000, THEN))
    (version,) = said(memory, "pi_1", "version")
    shown = resolve(memory, "pi_1", "--returned", "10", *WHY)
    assert re.search(r"Credit +40.00 EUR +30.00 EUR", shown)
    assert memory.messages()[-1]["type"] == "stripe.payment"
    assert said(memory, "pi_1", "version", "worth") == (version + 1, "30.00")
    memory.post("stripe", refund("re_1", 1000, THEN + 60))
    assert said(memory, "pi_1", "worth", "review") == ("30.00", [])
    assert memory.aws.pending() == []


def test_on_moto_it_leaves_review_and_can_be_undone(stack, payhook):
    stack.post("adyen", adyen("AUTHORISATION"))
    payhook("payments", "dismiss", "PAY")
    payhook("payments", "resolve", "order-1", "--paid", "60", *WHY)
    assert payhook.json("payments", "list", "--review") == []
    assert latest(stack.messages())[0]["worth"] == "60"
    payhook("payments", "resolve", "order-1", "--undo", *WHY)
    assert latest(stack.messages())[0]["review"] == ["capture_mode_unknown"]
    assert len(payhook.json("payments", "list", "--review")) == 1
    payhook("payments", "record", "stripe", "pi_lost", *FORTY, *WHY)
    assert len(payhook.json("payments", "list", "--decided")) == 2


def test_a_recorded_payment_has_the_id_that_its_late_callback_gives_it(memory):
    words = ("payments", "record", "stripe", "pi_1", *FORTY, "--reference", "order-9")
    made = memory.payhook.json(*words, "--date", "2026-03-01", *WHY)
    assert (made["worth"], made["currency"], made["before"]) == ("40", "EUR", None)
    assert made["paid_at"] == "2026-03-01T00:00:00.000Z"
    assert memory.payhook.json("payments", "show", "order-9")["id"] == made["id"]
    memory.post("stripe", paid(4000, THEN), refund("re_1", 500, THEN + 1))
    assert said(memory, "pi_1", "id", "worth", "reference") == (made["id"], "35.00", "order-9")


def test_a_recorded_payout_is_no_credit(memory):
    memory.payhook("payments", "record", "stripe", "po_1", *FORTY, *WHY)
    assert said(memory, "po_1", "direction", "worth") == ("out", "0")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("resolve", "pi_1", "--returned", "-1"), "below zero"),
        (("resolve", "pi_1", "--paid", "1,250"), "two ways"),
        (("resolve", "pi_1", "--paid", "1.250"), "two ways"),
        (("resolve", "pi_1", "--paid", "1e3"), "not an amount"),
        (("resolve", "pi_1", "--paid", "NaN"), "not an amount"),
        (("resolve", "pi_1", "--returned", "41"), "more than"),
        (("resolve", "pi_1", "--reference", " "), "empty"),
        (("resolve", "pi_1", "--currency", "€"), "not a code"),
        (("resolve", "pi_1", "--paid", "1", "--date", "2999-01-01"), "future"),
        (("resolve", "pi_1", "--paid", "1", "--note", " "), "--note is empty"),
        (("resolve", "pi_1", "--paid", "1", "--if-version", "77"), "has changed"),
        (("resolve", "pi_1", "--undo"), "no decision"),
        (("resolve", "pi_1", "--undo", "--paid", "1"), "no figures"),
        (("resolve", "pi_1"), "give --accept"),
        (("resolve", "order-17", "--paid", "1"), "2 payments match"),
        (("record", "stripe", "pi_1", *FORTY), "exists already"),
        (("record", "stripe", "re_pi_a", *FORTY), "belongs to pi_a"),
        (("record", "stripe", "ch_9", *FORTY), "pi_"),
        (("record", "stripe", "pi_9", "--paid", "1"), "--currency"),
        (("record", "kuna", "0AB8C3D2-1111-2222-3333-444455556666", *FORTY), "small letters"),
        (("record", "adyen", "8.81E+15", *FORTY), "rounded"),
        (("record", "standard", "x", *FORTY), "no payments"),
        (("record", "custom/nobody", "x", *FORTY), "no sender"),
    ],
)
def test_bad_input_changes_nothing_and_names_the_cause(memory, words, cause):
    memory.post("stripe", paid(4000, THEN), *story.bodies("pi_a")[2:4], story.bodies("pi_b")[2])
    before = copy.deepcopy((memory.aws.items(), memory.aws.messages))
    assert cause in memory.payhook("payments", words[0], *WHY, *words[1:], exit_code=2)
    assert (memory.aws.items(), memory.aws.messages) == before


@pytest.mark.parametrize(
    ("text", "currency", "value"),
    [
        ("10,50", "EUR", "10.50"),
        ("1.234,50", "EUR", "1234.50"),
        ("1,234.50", "EUR", "1234.50"),
        ("1 234,5", "EUR", "1234.5"),
        ("1,234,567", "JPY", "1234567"),
        ("0,300", "LTC", "0.300"),
        ("1.250", "KWD", "1.250"),
        (".00000001", "BTC", "0.00000001"),
    ],
)
def test_an_amount_that_can_be_read_only_one_way_is_taken(text, currency, value):
    assert typed.amount("--paid", text, currency) == value


@pytest.mark.parametrize("text", ["1,250", "1.250"])
def test_both_spellings_that_an_ambiguous_amount_suggests_are_taken(text):
    with pytest.raises(BadInput) as refusal:
        typed.amount("--paid", text, "EUR")
    offered = refusal.value.message.partition("write ")[2].split(" or ")
    assert [typed.amount("--paid", each, "EUR") for each in offered] == ["1250", "1.2500"]


def test_it_asks_and_writes_only_onto_the_version_that_it_showed(memory, monkeypatch):
    memory.post("stripe", paid(4000, THEN))
    words = ("pi_1", "--returned", "10", "--note", "x")
    assert "nothing was done" in resolve(memory, *words, exit_code=1)
    monkeypatch.setattr(command, "confirm", lambda *_: memory.post("stripe", refund("r", 5, THEN)))
    assert "has changed since it was shown" in resolve(memory, *words, exit_code=2)
    assert said(memory, "pi_1", "net", "decided_at") == ("39.95", None)
    assert memory.payhook.json("payments", "list", "--decided") == []


def test_the_sweeper_sends_a_decision_that_the_command_could_not(memory, monkeypatch):
    def unreachable(**_):
        raise aws_error("InternalError")

    memory.post("stripe", paid(4000, THEN))
    with monkeypatch.context() as patch:
        patch.setattr(memory.aws, "send_message", unreachable)
        assert "sweeper will send it" in resolve(memory, "pi_1", "--returned", "10", *WHY)
    assert said(memory, "pi_1", "worth") == ("40.00",)
    memory.sweep()
    assert said(memory, "pi_1", "worth") == ("30.00",)


def test_the_note_is_shown_as_text_with_who_and_when_and_goes_nowhere_else(memory):
    note = "Phoned [bold]them\x1b]0;x\x07\nagain"
    memory.post("stripe", paid(4000, THEN), paid(100, THEN, "pi_other"))
    resolve(memory, "pi_1", "--returned", "10", "--note", note, "--yes")
    memory.post("stripe", refund("re_1", 1000, THEN + 60))
    for words in (("show", "pi_1"), ("list", "--decided")):
        shown = memory.payhook("payments", *words)
        assert r"Phoned [bold]them\u001b]0;x\u0007\nagain" in shown
        assert f"by {getpass.getuser()}" in shown
        assert "pi_other" not in shown
    (listed,) = memory.payhook.json("payments", "list", "--decided")
    assert [(d["note"], d["figures"]) for d in listed["decisions"]] == [(note, {"returned": "10"})]
    steps = memory.payhook.json("payments", "show", "pi_1")["events"]
    assert [(s["after"]["net"], "decision" in s) for s in steps] == [
        ("40.00", False),
        ("30.00", True),
        ("30.00", False),
    ]
    assert "Phoned" not in "".join(memory.aws.messages) + memory.aws.log.getvalue()


def test_every_review_code_has_advice_that_ends_in_a_command_that_exists():
    assert set(advice.REMEDIES) == set(REVIEW)
    options = {name for option in command.resolve.params for name in option.opts}
    for code in REVIEW:
        ending = advice.for_code(code, "ID").rpartition(": ")[2]
        assert ending.startswith("payhook payments resolve ID --")
        assert set(re.findall(r"--\S+", ending)) <= options


def test_the_id_of_every_sample_payment_could_have_been_recorded(memory):
    names = {name for name in providers.names() if providers.load(name).facts}
    assert set(provider_ids.FORMS) == names
    for name in sorted(names):
        now = memory.aws.clock()
        memory.post(name, *(samples.signed(name, each, now=now) for each in samples.names(name)))
    for payment in latest(memory.messages()):
        name, provider_id = payment["id"].rpartition("_")[0], payment["provider_id"]
        is_bare_charge = provider_id.startswith("ch_")  # Nobody can know that it has no intent.
        if Decimal(payment["paid"] or 0) and not is_bare_charge:
            assert provider_ids.objection(name, provider_id) is None, payment
            assert payment["direction"] == "out" or not provider_ids.is_outgoing(name, provider_id)


@pytest.mark.parametrize("seed", range(20))
def test_decisions_undoing_callbacks_repeats_and_rebuilds_in_any_order(memory, seed):
    """The person always gives the true total, of refunds whose callbacks may come at any time."""
    chance, cents, waiting, delivered = random.Random(seed), [], [], []
    first = paid(10_000, THEN)
    memory.post("stripe", first)
    vouched = 0  # How many of the refunds the standing decision counts.
    for _ in range(14):
        step = chance.choice(
            ["refund", "deliver", "deliver", "repeat", "decide", "undo", "rebuild"]
        )
        before = memory.held()["pi_1"]
        if step == "refund":
            cents.append(2 ** len(cents))
            made = datetime.now(UTC).isoformat()  # After every decision that did not count it.
            waiting.append((len(cents), refund(f"re_{len(cents)}", cents[-1], made)))
        elif step == "deliver" and waiting:
            delivered.append(waiting.pop(chance.randrange(len(waiting))))
            memory.post("stripe", delivered[-1][1])
        elif step == "repeat":
            memory.post("stripe", chance.choice([first, *(body for _, body in delivered)]))
        elif step == "decide":
            resolve(memory, "pi_1", "--returned", Decimal(sum(cents)) / 100, *WHY)
            vouched = len(cents)
            assert said(memory, "pi_1", "review") == ([],)
        elif step == "undo" and before["decided_at"]:
            resolve(memory, "pi_1", "--undo", *WHY)
            vouched = 0
        elif step == "rebuild":
            memory.payhook("payments", "rebuild", "--provider", "stripe", "--yes")
        now = memory.held()["pi_1"]  # Which also checks that one version has one content.
        if step in ("repeat", "rebuild"):
            assert now | {"version": 0} == before | {"version": 0}
        known = {*range(1, vouched + 1), *(number for number, _ in delivered)}
        if not now["review"]:
            assert Decimal(now["returned"]) * 100 == sum(cents[number - 1] for number in known)
