"""A stack that a release deployed and filled, updated to the working tree."""

import json
from types import SimpleNamespace

import pytest

from payhook import consumer, signing
from payhook.aws.payment_items import RISE
from payhook_cli import samples
from payhook_cli.local.stack import take_messages
from rehearsal.deployment import Deployment
from rehearsal.sam import build
from tests.releases import history
from tests.releases.comparison import lost
from tests.releases.recordings import releases
from tests.support.deployed import UPDATING_FROM
from tests.support.keys import new_key

# Each provider costs two cold starts. These have an alias, bindings and a batch between them.
CALLBACKS = [("kuna", "invoice"), ("coinsbuy", "deposit_confirmed"), ("gocardless", "batch")]
PARAMETERS = {"EnableGocardless": "true"}
STORAGE = ("EventTable", "RejectedTable", "EventQueue", "DeadLetterQueue")


def send_callbacks(stack, serial):
    """The deployed stack refuses the sample keys."""
    for provider, name in CALLBACKS:
        body = samples.body(provider, name, serial)
        assert stack.post(provider, signing.sign(provider, body, new_key(provider, name)[1])) == 200
    assert stack.sweep()["failed"] == 0


def set_secret(provider, name):
    entry = new_key(provider, name)[0]
    return ["secret", "set", provider, "--field", next(iter(entry))], "\n".join(entry.values())


def exported(text):
    return {event["id"]: event for event in map(json.loads, text.splitlines())}


def versions(payments):
    return {each["id"]: each["version"] for each in payments}


def take_ids(stack):
    bodies = take_messages(stack.clients("sqs"), stack.outputs()["QueueUrl"])
    return sorted(consumer.parse(body).id for body in bodies)


@pytest.fixture(scope="module", params=releases(), ids=lambda release: release.commit)
def update(request, tmp_path_factory, port, built):
    commit, directory = request.param.commit, tmp_path_factory.mktemp("update")
    tree = history.extract(commit, directory)
    stack = Deployment(directory, port, build(tree, directory), f"payhook-{commit}")

    def as_released(*commands):
        aimed = [([*words, "--stack", stack.stack], text) for words, text in commands]
        return history.run(tree, "operate", aimed)

    stack.deploy(**PARAMETERS)
    as_released(*(set_secret(*callback) for callback in CALLBACKS))
    send_callbacks(stack, serial=1)
    events = exported(*as_released((["events", "export"], None)))
    assert len(events) > len(CALLBACKS)
    for payment in filter(None, (event["data"].get("payment") for event in events.values())):
        payment["version"] += RISE  # An export has each payment as it is today.
    before = SimpleNamespace(events=events, outputs=stack.outputs(), resources=stack.resources())
    before.versions = {}
    if (tree / "layers/verification/payhook/payments").is_dir():
        (listed,) = as_released((["payments", "list", "--json"], None))
        before.versions = versions(json.loads(listed))
        assert len(before.versions) >= len(CALLBACKS)

    stack.built = built
    # The new size makes it an update even while the working tree is the release.
    stack.deploy(**PARAMETERS, **UPDATING_FROM.get(commit, {}), MemorySize=512)
    assert stack.describe()["StackStatus"] == "UPDATE_COMPLETE"
    return stack, before


def test_the_tables_and_queues_are_the_same_ones(update):
    stack, before = update
    assert lost({name: before.resources[name] for name in STORAGE}, stack.resources()) == []


def test_the_urls_and_every_other_output_are_unchanged(update):
    stack, before = update
    assert lost(before.outputs, stack.outputs()) == []


def test_every_event_is_still_there(update):
    stack, before = update
    assert lost(before.events, exported(stack.payhook.run("events", "export").stdout)) == []


def test_the_messages_still_wait_and_a_retry_adds_none(update):
    stack, before = update
    assert take_ids(stack) == sorted(before.events)

    send_callbacks(stack, serial=1)
    assert take_ids(stack) == []
    # For five minutes SQS would hide a second send, so ask the table too.
    assert lost(before.events, exported(stack.payhook.run("events", "export").stdout)) == []
    assert len(stack.payhook.json("events", "list", "--limit", 0)) == len(before.events)


def test_each_old_payment_has_a_higher_version(update):
    stack, before = update
    higher = {payment: version + RISE for payment, version in before.versions.items()}
    assert versions(stack.payhook.json("payments", "list")) == higher


def test_a_rebuild_queues_the_payments_of_the_old_events(update):
    stack, before = update
    assert "payhook payments rebuild" in " ".join(stack.payhook("status").split())

    stack.payhook("payments", "rebuild")
    bodies = take_messages(stack.clients("sqs"), stack.outputs()["QueueUrl"])
    sent = {each.id: each.version for each in (consumer.parse(body).payment for body in bodies)}
    assert sent == versions(stack.payhook.json("payments", "list"))
    assert all(sent[payment] > version for payment, version in before.versions.items())
    assert {each.partition("_")[0] for each in sent} == {provider for provider, _ in CALLBACKS}
    old = next(each for each in before.events if each.startswith("kuna"))
    assert "paid" in stack.payhook("payments", "show", old)
    assert not any(each["needs_rebuild"] for each in stack.payhook.json("status")["providers"])


def test_new_callbacks_verify_with_the_secrets_that_the_release_set(update):
    stack, before = update
    send_callbacks(stack, serial=2)
    assert len(set(take_ids(stack)) - before.events.keys()) == len(before.events)


def test_check_passes_on_the_updated_stack(update):
    stack, _ = update
    routes = stack.check(*(provider for provider, _ in CALLBACKS))
    assert take_ids(stack) == sorted(each["event_id"] for each in routes.values())
