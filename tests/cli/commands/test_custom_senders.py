import json

import pytest

from payhook import signing
from payhook_cli import samples
from payhook_cli.operations import events
from payhook_cli.operations.secrets import keys
from payhook_cli.operations.stack.target import Where
from tests.support.console import Console, links
from tests.support.harness import Harness, event_for
from tests.support.operator import Operator

NAME = "custom/acme-eu"
DOCUMENT = samples.secret(NAME) | {"keys": [{"secret": "the first key"}]}


def signed(key, serial=1):
    body = samples.body(NAME, serial=serial)
    return signing.sign(NAME, body, {"secret": key}, scheme=DOCUMENT["scheme"])


def test_a_secret_that_is_wrong_is_refused_with_the_field_and_adds_no_sender(stack, payhook):
    wrong = json.dumps(DOCUMENT | {"scheme": {"header": "X", "encoding": "base32"}})
    assert "scheme.encoding" in payhook("secret", "set", NAME, input=wrong, exit_code=2)
    assert "scheme is missing" in payhook("secret", "set", NAME, input="a key", exit_code=2)
    assert "custom/NAME" in payhook("secret", "set", "custom/a_b", input="a key", exit_code=2)
    assert (stack.items("senders"), stack.post(NAME, signed("a key"))) == ([], 404)


@pytest.mark.slow
def test_every_command_works_with_a_sender(stack, payhook):
    payhook("secret", "set", NAME, input=json.dumps(DOCUMENT))
    (sent,) = payhook.json("send", NAME)["events"]
    assert sent["outcome"] == "stored"
    for narrowed in (
        (),
        ("--provider", NAME),
        ("--type", f"{NAME}.event"),
        ("--object", "pay-0001"),
    ):
        assert [row["id"] for row in payhook.json("events", "list", *narrowed)] == [sent["id"]]
    assert "order-0001" in payhook("events", "show", sent["id"])

    assert stack.post(NAME, signed("the second key ", serial=2)) == 401
    state = payhook.json("status")["providers"][-1]
    assert (state["url"], state["secret_usable"]) == (f"{stack.url}/webhooks/{NAME}", True)
    assert (state["last_event"]["id"], state["rejected"]) == (sent["id"], {"signature_mismatch": 1})
    (kept,) = payhook.json("rejected", "list")
    payhook("secret", "rotate", NAME, input="the second key")
    assert payhook.json("explain", kept["id"])["findings"][0]["cause"] == "whitespace"
    payhook("secret", "set", NAME, "--yes", input='{"secret": "the second key "}')
    assert "1 recovered" in payhook("rejected", "retry", "--provider", NAME)
    assert payhook.json("secret", "list")[-1]["scheme"] == DOCUMENT["scheme"]

    payhook("replay", sent["id"])
    assert [message["type"] for message in stack.messages()] == [f"{NAME}.event"] * 3
    payhook("events", "erase", sent["id"], "--yes")
    assert "order-0001" not in payhook("events", "show", sent["id"])


def test_a_target_that_is_already_open_learns_of_a_new_sender(stack, payhook):
    target = Where(local=payhook.stack_options[1]).open()
    assert NAME not in target.urls
    keys.save(target, keys.plan_set(target, keys.scheme(NAME), dict(DOCUMENT), None, {}))
    assert target.urls[NAME] == f"{stack.url}/webhooks/{NAME}"
    assert stack.post(NAME, signed("the first key")) == 200
    assert [row.provider for row in events.find(target, events.Filter())] == [NAME]


def test_a_secrets_file_can_hold_a_sender(tmp_path):
    secrets, event = tmp_path / "secrets.json", tmp_path / "event.json"
    secrets.write_text(json.dumps({NAME: DOCUMENT}))
    event.write_text(json.dumps(event_for(NAME, signed("the first key"))))
    assert f"{NAME}.event" in Operator()("invoke", event, "--secrets", secrets)
    with Harness({NAME: DOCUMENT}) as stack:
        assert stack.items("senders")[0]["senders"]["SS"] == [NAME]


@pytest.mark.slow
def test_the_console_works_with_a_sender(stack, payhook):
    payhook("secret", "set", NAME, input=json.dumps(DOCUMENT))
    assert stack.post(NAME, signed("the first key")) == 200
    assert stack.post(NAME, signed("the second key", serial=2)) == 401
    console = Console(Where(local=payhook.stack_options[1]).open())
    assert f"/webhooks/{NAME}" in console.read("/")
    listed = console.get(f"/events?provider={NAME}&type={NAME}.event")
    (event,) = set(links(listed, "/events/custom"))
    assert "order-0001" in console.read(event)
    assert "order-0001" in console.read("/search?q=pay-0001")
    assert (
        "Replayed 1 event" in console.confirm(f"/replay/event{event.removeprefix('/events')}").text
    )

    (kept,) = set(links(console.get("/rejected"), "/rejected/custom"))
    assert "fitted none of the keys" in console.read(kept)
    payhook("secret", "rotate", NAME, input="the second key")
    assert "Recovered 1 request" in console.confirm(kept.replace("/rejected", "/retry")).text
