import json

from payhook import consumer
from payhook.aws import items
from payhook_cli import samples
from payhook_cli.samples import story
from tests.support.harness import event_for
from tests.support.paying import adyen, flashfx
from tests.support.sockets import refusing
from tests.support.verifying import sample

NAME = "Ada Forgotten"


def kuna(paid="100.50", **more):
    body = sample("kuna")
    body["data"] |= {"payment": {"paidAmount": paid}, "payer": NAME, **more}
    return samples.sign("kuna", json.dumps(body).encode())


def batch(*names):
    """One Adyen request, with an item about each of these people."""
    listed = []
    for name in names:
        request = adyen("AUTHORISATION", own=name[:3], merchantReference=name[:3], reason=name)
        listed += json.loads(request.body)["notificationItems"]
    return samples.sign("adyen", json.dumps({"live": "true", "notificationItems": listed}).encode())


def remembers(stack, text=NAME):
    """Also in a body that is deflated."""
    held = stack.items("")
    return text in repr([items.inflated(item) if "deflated" in item else item for item in held])


def test_nothing_personal_stays_or_comes_back_and_every_command_copes(stack, payhook):
    requests = [kuna(), kuna(note="a conflict"), kuna(paid="120")]
    for request in requests:
        stack.post("kuna", request)
    assert [line["outcome"] for line in stack.lines()] == ["stored", "conflict", "amendment"]
    first = stack.lines()[0]["event_id"]
    before = payhook.json("payments", "show", first)
    stack.messages()

    assert "Would erase 2 events" in payhook("events", "erase", first, "--dry-run")
    assert "Erase 2 events on payhook-local?" in payhook("events", "erase", first, exit_code=1)
    payhook("events", "erase", first, "typo", "--yes", exit_code=1)
    assert all(NAME in repr(items.inflated(item)) for item in stack.items())
    assert payhook.json("events", "erase", first, "--yes")["events"] == 2
    assert "order-0001" not in repr(stack.items())

    for request in (*requests, kuna(note="another")):
        stack.post("kuna", request)
        assert stack.lines()[-1]["outcome"] == "duplicate"
    assert not remembers(stack)
    assert stack.messages() == []
    assert "were erased at" in payhook("events", "show", first)
    assert "was erased" in payhook("events", "show", first, "--raw", exit_code=1)
    assert payhook.json("payments", "rebuild", "--provider", "kuna")["changed"] == 0
    apart = {"events": [], "verdict": None}  # The verdict counts the queue's messages.
    assert payhook.json("payments", "show", first) | apart == before | apart
    exported = json.loads(
        payhook.run("events", "export", "--provider", "kuna").stdout.splitlines()[0]
    )
    payhook("replay", first)
    (replayed,) = stack.take_messages()
    assert json.loads(replayed) == exported | {"replay": True}
    assert (str(consumer.parse(replayed).payment.net), exported["data"]["payload"]) == ("120", {})
    assert exported["data"]["erased"]

    stack.post("kuna", kuna(paid="150"))  # More money is news, and must not be lost.
    assert stack.messages()[0]["data"]["payment"]["net"] == "150"


def test_unsigned_fields_move_no_money_after_an_erasure_but_a_signed_callback_counts(
    stack, payhook
):
    stack.post("flashfx", flashfx(ad_hoc=True))
    payhook("events", "erase", "--provider", "flashfx", "--yes")
    for request in (flashfx(ad_hoc=True, amount=999), flashfx()):
        stack.post("flashfx", request)
    assert [line["outcome"] for line in stack.lines()] == ["stored", "duplicate", "amendment"]


def test_a_reference_takes_the_events_of_its_payment_and_no_others(stack, payhook):
    for body in (*story.bodies(), story.bodies("pi_other", "order-18")[2]):
        stack.post("stripe", samples.sign("stripe", body))
    wanted = ("--provider", "stripe", "--reference", "order-17", "--yes")
    assert payhook.json("events", "erase", *wanted)["events"] == 5
    assert sorted("erased" in item for item in stack.items()) == [False] + [True] * 5
    assert payhook.json("events", "erase", *wanted)["events"] == 5
    payhook("secret", "set", "stripe", "--keep-keys", "--mode", "test")
    payhook("payments", "rebuild", "--provider", "stripe")
    payment = payhook.json("payments", "show", "order-17")
    assert (payment["net"], payment["live"], payment["review"]) == (story.NET, False, [])


def test_a_pending_event_is_sent_whole_first(stack, payhook):
    with refusing() as down:
        stack.function("kuna", sqs=down)(event_for("kuna", kuna()))
    payhook("events", "erase", "--provider", "kuna", "--yes")
    (message,) = stack.messages()
    assert message["data"]["payload"]["data"]["payer"] == NAME
    assert (stack.sweep()["sent"], remembers(stack)) == (0, False)


def test_an_event_from_before_payments_leaves_its_facts_for_the_rebuild_to_send(stack, payhook):
    stack.post("kuna", kuna())
    (item,), (payment,) = stack.items(), stack.items("payment")
    dynamodb, expected = stack.clients("dynamodb"), stack.messages()[0]["data"]["payment"]
    del item["settings"]
    dynamodb.put_item(TableName=stack.table, Item=item)
    dynamodb.delete_item(TableName=stack.table, Key=items.key(payment["pk"]["S"], "payment"))
    payhook("events", "erase", item["pk"]["S"], "--yes")
    assert stack.messages() == []
    for changed in (1, 0):
        assert payhook.json("payments", "rebuild", "--provider", "kuna")["changed"] == changed
    assert stack.messages()[0]["data"]["payment"] == expected | {"version": 2}


def test_an_item_leaves_every_request_that_held_it_and_its_neighbours_stay_whole(stack, payhook):
    requests = [batch(NAME, "Bob Stays"), batch("Cyd Stays", NAME)]
    for request in requests:
        stack.post("adyen", request)
    ada, bob = stack.lines()[0]["event_ids"]
    before = payhook.json("events", "show", bob)
    payhook("events", "erase", ada, "--yes")
    for request in requests:
        assert stack.post("adyen", request) == 200
    assert not remembers(stack)
    assert payhook.json("events", "show", bob) == before
    whole = json.loads(payhook.run("events", "show", bob, "--raw").stdout)
    assert whole["notificationItems"] == [
        {"erased": True},
        json.loads(requests[0].body)["notificationItems"][1],
    ]
    assert payhook.json("payments", "rebuild", "--provider", "adyen")["changed"] == 0
    payhook("events", "erase", bob, "--yes")
    assert (remembers(stack, "Bob Stays"), len(stack.items("batch"))) == (False, 1)


def test_a_later_request_does_not_bring_an_erased_item_back(stack, payhook):
    stack.post("adyen", batch(NAME, "Bob Stays"))
    payhook("events", "erase", stack.lines()[0]["event_ids"][0], "--yes")
    assert stack.post("adyen", batch("Cyd Stays", NAME)) == 200
    assert (remembers(stack), remembers(stack, "Cyd Stays")) == (False, True)
    assert payhook.json("payments", "rebuild", "--provider", "adyen")["changed"] == 0
    payhook("events", "erase", "--reference", "Cyd", "--yes")
    assert not remembers(stack, "Cyd Stays")
