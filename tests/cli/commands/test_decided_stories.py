"""Decisions on every provider's stories, through the command and signed callbacks alone."""

from decimal import Decimal

import pytest

from payhook_cli import samples
from tests.payments.test_stories import STORIES, secret, story_bodies
from tests.support.memory import paid, refund, stripe

THEN = 1772359200
WHY = ("--note", "Checked with the provider", "--yes")
PICKS = {
    "references_differ": ("--reference", "order-9"),
    "mixed_directions": ("--direction", "in"),
    "mixed_modes": ("--mode", "live"),
}


def tell(memory, provider, story):
    memory.aws.secrets[provider] = secret(provider, story)
    now = memory.aws.clock()
    signed = (samples.sign(provider, data, key, now) for data, key in story_bodies(story))
    memory.post(provider, *signed)


def money(memory):
    names = ("state", "paid", "returned", "currency", "review", "worth", "decided_at")
    return {its_id: [each[name] for name in names] for its_id, each in memory.held().items()}


def first_story_of_each_doubt():
    found = {}
    for provider, stories in STORIES.items():
        for story in stories:
            for code in (code for each in story["payments"] for code in each.get("review", ())):
                found.setdefault(code, (provider, story))
    return found


DOUBTS = first_story_of_each_doubt()


@pytest.mark.parametrize(("provider", "story"), DOUBTS.values(), ids=DOUBTS)
def test_an_accepted_doubt_stays_answered_while_nothing_new_comes(memory, provider, story):
    tell(memory, provider, story)
    doubted = [each for each in memory.held().values() if each["review"]]
    for payment in doubted:
        picks = [word for code in payment["review"] for word in PICKS.get(code, ())]
        memory.payhook("payments", "resolve", payment["id"], "--accept", *picks, *WHY)
        now = memory.held()[payment["provider_id"]]
        assert (now["review"], now["net"]) == ([], payment["net"])
    decided = money(memory)
    events = {each["id"] for each in memory.messages() if each["data"]["payload"]}
    tell(memory, provider, story)
    for words in (
        ("replay", "--provider", provider, "--since", "1h"),
        ("payments", "rebuild", "--provider", provider),
        ("events", "erase", *events),
        ("payments", "rebuild", "--provider", provider, "--after-restore"),
    ):
        memory.payhook(*words, "--yes")
        assert money(memory) == decided, words
    tell(memory, provider, story)
    assert money(memory) == decided


@pytest.mark.slow
def test_a_full_set_can_be_decided_and_only_a_new_event_is_news(memory):
    def review():
        return memory.held()["pi_1"]["review"]

    memory.post("stripe", paid(100_000, THEN), *(refund(f"re_{n}", 1, THEN) for n in range(255)))
    memory.payhook("payments", "resolve", "pi_1", "--returned", "3", *WHY)
    for n in (255, 256):
        assert review() == []
        memory.post("stripe", refund(f"re_{n}", 1, THEN))
        assert review() == ["changed_since_decision", "too_many_facts"]
        last = memory.messages()[-1]["id"]
        memory.payhook("payments", "resolve", "pi_1", "--returned", n, *WHY)
        memory.post("stripe", refund(f"re_{n}", 1, THEN))
        assert review() == []
        memory.payhook("payments", "rebuild", "--provider", "stripe", "--yes")
        assert review() == []
        memory.payhook("replay", last, "--yes")
    assert review() == []


@pytest.mark.parametrize(
    ("given", "reference", "review"),
    [
        ((), "order-1", []),
        (("--reference", "order-1"), "order-1", []),
        (("--reference", "order-2"), "order-2", ["changed_since_decision"]),
    ],
)
def test_a_link_that_comes_after_a_record(memory, given, reference, review):
    words = ("record", "stripe", "pi_1", "--paid", "40", "--currency", "EUR", *given)
    memory.payhook("payments", *words, *WHY)
    session = {"object": "checkout.session", "client_reference_id": "order-1", "invoice": "in_1"}
    link = {"invoice": "in_1", "payment": {"payment_intent": "pi_1"}, "amount_paid": 4000}
    memory.post(
        "stripe",
        stripe("checkout.session.completed", THEN, id="cs_1", subscription="sub_1", **session),
        stripe("invoice_payment.paid", THEN, id="inpay_1", **link),
    )
    now = memory.held()["pi_1"]
    assert (now["reference"], now["subscription"], now["review"]) == (reference, "sub_1", review)
    assert Decimal(now["net"]) == 40


def test_a_record_outlives_a_rebuild_and_once_undone_leaves_the_callbacks(memory):
    memory.payhook(
        "payments", "record", "stripe", "pi_1", "--paid", "45", "--currency", "EUR", *WHY
    )
    version = memory.held()["pi_1"]["version"]
    memory.payhook("payments", "rebuild", "--after-restore", "--yes")
    assert memory.held()["pi_1"]["version"] > version
    assert memory.held()["pi_1"]["worth"] == "45"
    memory.payhook("payments", "resolve", "pi_1", "--undo", *WHY)
    assert memory.held()["pi_1"]["worth"] == "0"
    memory.post("stripe", paid(4000, THEN))
    assert (memory.held()["pi_1"]["worth"], memory.held()["pi_1"]["decided_at"]) == ("40.00", None)


def test_a_command_that_is_killed_after_its_commit_is_finished_by_the_sweeper(memory, monkeypatch):
    def killed(**_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(memory.aws, "send_message", killed)
        words = ("record", "stripe", "pi_1", "--paid", "45", "--currency", "EUR")
        memory.payhook("payments", *words, *WHY, exit_code=1)
    assert memory.held() == {}
    memory.sweep()
    assert memory.held()["pi_1"]["worth"] == "45"
