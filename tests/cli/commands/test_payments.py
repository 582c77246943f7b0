import csv
import io
import json

import pytest
from botocore.client import BaseClient

from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.samples import story
from tests.support.paying import adyen, flashfx, latest

HOSTILE = "=1+1[bold red]\x1b]0;x\x07\u202e\n\ud800"


@pytest.fixture
def paid(stack):
    """Four payments, an hour apart: refunded in part, partial, in review, and a payout."""
    stack.clock.skip(-3.5 * 3600)
    for body in story.bodies():
        stack.post("stripe", samples.sign("stripe", body, now=stack.clock()))
    for provider, request in (
        ("kuna", samples.signed("kuna", "invoice_partially_paid")),
        ("adyen", adyen("AUTHORISATION")),
        ("kuna", samples.signed("kuna", "withdraw")),
    ):
        stack.clock.skip(3600)
        stack.post(provider, request)
    return ["pi_demo", "invoice-0001", "PAY", "withdraw-0001"]


@pytest.mark.slow
def test_list(payhook, paid):
    for options, expected in (
        ([], [3, 2, 1, 0]),
        (["--limit", 1], [3]),
        (["--provider", "kuna"], [3, 1]),
        (["--since", "3h", "--until", "1h"], [2, 1]),
        (["--type", "stripe.refund"], [0]),
        (["--outcome", "succeeded"], [3, 0]),
        (["--state", "partial"], [1]),
        (["--direction", "out"], [3]),
        (["--reference", "order-17"], [0]),
        (["--object", "pi_demo"], [0]),
        (["--object", "re_pi_demo"], [0]),
        (["--review"], [2]),
        (["--stuck", "1h"], [2, 1]),
        (["--stuck", "2h"], [1]),
    ):
        listed = payhook.json("payments", "list", *options)
        assert [paid.index(row["provider_id"]) for row in listed] == expected, options
    listing = payhook("payments", "list")
    assert max(map(len, listing.splitlines())) <= 80
    assert all(row["id"] in listing for row in payhook.json("payments", "list"))


@pytest.mark.parametrize("option", [["--reference", "order-17"], ["--object", "pi_demo"]])
def test_a_lookup_reads_only_what_matches(payhook, paid, option, monkeypatch):
    read, call = [], BaseClient._make_api_call

    def counting(client, operation, parameters):
        answer = call(client, operation, parameters)
        assert operation in ("Query", "BatchGetItem") or parameters["Key"]["sk"]["S"] == "senders"
        read.extend(answer.get("Items") or next(iter(answer.get("Responses", {}).values()), []))
        return answer

    monkeypatch.setattr(BaseClient, "_make_api_call", counting)
    (found,) = payhook.json("payments", "list", *option)
    assert {item["pk"]["S"] for item in read} == {found["id"]}


def test_the_reference_that_is_found_is_the_one_that_holds(stack, payhook):
    stack.post("flashfx", flashfx(ad_hoc=True, externalId="claimed"))
    stack.post("flashfx", flashfx(externalId="signed"))
    found = [len(payhook.json("payments", "list", "--reference", r)) for r in ("claimed", "signed")]
    assert found == [0, 1]


@pytest.mark.slow
def test_show_tells_the_story_by_any_of_its_ids(stack, payhook, paid):
    sent = latest(stack.messages())
    shown = payhook.json("payments", "show", "order-17")
    assert [step["after"]["net"] for step in shown["events"]] == ["40.00"] * 3 + ["30.00"] * 2
    assert shown["events"][-1]["after"] in sent
    event_id = shown["events"][0]["id"]
    for text in (shown["id"], event_id, "pi_demo", "ch_pi_demo"):
        assert payhook.json("payments", "show", text) == shown
    assert "refund: succeeded" in payhook("payments", "show", "pi_demo")
    assert shown["id"] in payhook("events", "show", event_id)
    assert "nothing says whether" in payhook("payments", "show", "PAY")
    assert "has no payment typo" in payhook("payments", "show", "typo", exit_code=1)


@pytest.mark.slow
def test_an_export_has_one_row_for_each_payment(payhook, paid):
    rows = list(csv.DictReader(io.StringIO(payhook("payments", "export", "--format", "csv"))))
    assert [row["provider_id"] for row in rows] == paid
    assert [rows[0][name] for name in ("paid", "returned", "net")] == ["40.00", "10.00", "30.00"]
    assert (len(rows[0]["event_ids"].split()), rows[2]["review"]) == (5, "capture_mode_unknown")
    lines = payhook("payments", "export").splitlines()
    assert [json.loads(line)["id"] for line in lines] == [row["id"] for row in rows]


@pytest.mark.slow
def test_text_from_a_callback_stays_text(stack, payhook):
    stack.post("flashfx", flashfx(externalId=HOSTILE, currency=HOSTILE, id="=x"))
    for words in (["list"], ["show", "=x"], ["export"], ["rebuild", "--after-restore"]):
        assert payhook("payments", *words).replace("\n", "").isprintable()
    (row,) = csv.DictReader(io.StringIO(payhook("payments", "export", "--format", "csv")))
    assert [row[name][:2] for name in ("provider_id", "reference", "currency")] == ["'="] * 3


def test_a_replay_sends_the_payment_as_it_is_now(stack, payhook, paid):
    first = stack.messages()[0]
    payhook("replay", first["id"])
    (again,) = stack.messages()
    assert [m["data"]["payment"]["version"] for m in (first, again)] == [1, 5]


@pytest.mark.slow
def test_status_counts_a_payment_until_it_is_dismissed_and_again_if_it_changes(
    stack, payhook, paid
):
    def counts():
        status = payhook.json("status")
        return status["payments_to_review"], status["payments_open"]

    assert counts() == (1, 1)
    assert "payments list --review" in payhook("status")
    assert "not in review" in payhook("payments", "dismiss", "pi_demo", exit_code=2)
    assert payhook.json("payments", "dismiss", "--code", "capture_mode_unknown") == {"payments": 1}
    assert counts() == (0, 1)
    (row,) = payhook.json("payments", "list", "--review")
    assert (row["dismissed"], row["review"]) == (True, ["capture_mode_unknown"])
    stack.post("adyen", adyen("REFUND", 100, "R"))
    assert counts() == (1, 1)


@pytest.mark.slow
def test_status_shows_coinsbuys_unresolved_deposits(stack, payhook):
    body = samples.body("coinsbuy", "deposit_without_transfer").replace(
        b'"status":4', b'"status":5'
    )
    assert stack.post("coinsbuy", Request(body)) == 401
    assert "Unresolved" in payhook("status")


def test_settings_can_stand_on_one_key_and_follow_it_through_a_rotation(stack, payhook):
    def secret(*words, **options):
        return payhook.json("secret", *words[:1], "stripe", *words[1:], **options)

    secret("set", "--label", "live", "--accounts", "a,b", "--accounts", "c", input="whsec_one")
    secret("set", "--add", "--label", "sandbox", "--mode", "test", input="whsec_two")
    secret("set", "--keep-keys", "--label", "live", "--reference-key", "order")
    assert "--label" in payhook("secret", "rotate", "stripe", input="whsec_three", exit_code=2)
    after = secret("rotate", "--label", "sandbox", input="whsec_three")
    assert after["accounts"] == ["a", "b", "c"]
    assert [
        (key["label"], bool(key["expires_at"]), key.get("live"), key.get("reference_key"))
        for key in after["keys"]
    ] == [
        ("sandbox", False, False, None),
        ("live", False, None, "order"),
        ("sandbox", True, False, None),
    ]
    assert "has no effect" in payhook("secret", "set", "kuna", "--keep-keys", "--capture", "manual")
