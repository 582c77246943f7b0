"""One stack's life, in order: each test starts from where the last one left it."""

import json
import time

from payhook import consumer, providers, signing
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local.stack import take_messages
from rehearsal.deployment import eventually
from tests.support import stories
from tests.support.keys import new_key
from tests.support.ledger import balances
from tests.support.verifying import verified

ALL_ON = {f"Enable{name.capitalize()}": "true" for name in (*providers.names(), "custom")}
URL = "https://shop.example/webhooks"


def signed(provider, name=None, serial=1):
    """The deployed stack refuses the sample keys."""
    entry = new_key(provider, name)[1]
    return signing.sign(provider, samples.body(provider, name, serial), entry, url=URL)


def queued_ids(deployment):
    assert deployment.sweep()["failed"] == 0
    bodies = take_messages(deployment.clients("sqs"), deployment.outputs()["QueueUrl"])
    return sorted(consumer.parse(body).id for body in bodies)


def expected_ids(provider, name=None, serial=1):
    request = samples.signed(provider, name, serial)
    return [each.event.id for each in verified(provider, request, now=time.time())]


def test_a_new_stack_has_its_default_providers_and_accepts_no_sample_key(deployment):
    deployment.deploy()
    on = [each["provider"] for each in deployment.payhook.json("status")["providers"]]
    assert on == ["coinsbuy", "finrax", "flashfx", "kuna", "transfaar"]
    assert deployment.post("kuna", samples.signed("kuna")) == 503
    assert "no secret is set" in deployment.check("kuna", exit_code=1)["kuna"]["cause"]
    assert queued_ids(deployment) == []


def test_every_providers_callbacks_reach_the_queue_once(deployment):
    deployment.deploy(**ALL_ON)
    assert deployment.parameters()["LogRetentionDays"] == "14"
    for provider in providers.names():
        stored = [new_key(provider, name)[0] for name in samples.names(provider)]
        for field, entry in {next(iter(entry)): entry for entry in stored}.items():
            options = ["--field", field, "--url", URL]
            deployment.payhook("secret", "set", provider, *options, input="\n".join(entry.values()))
    expected = []
    for provider in providers.names():
        for name in samples.names(provider):
            assert [deployment.post(provider, signed(provider, name)) for _ in "12"] == [200, 200]
            expected += expected_ids(provider, name)
        assert deployment.post(provider, samples.signed(provider, serial=2)) == 401
        assert deployment.post(provider, Request(samples.body(provider, serial=3))) == 401
    assert queued_ids(deployment) == sorted(expected)
    deployment.forget_rejections()


def test_a_custom_sender_needs_only_its_secret(deployment):
    name, key = "custom/acme", {"secret": "the key that Acme uses"}
    document = samples.secret(name) | {"keys": [key]}
    deployment.payhook("secret", "set", name, input=json.dumps(document))
    request = signing.sign(name, samples.body(name), key, scheme=document["scheme"])
    assert [deployment.post(each, request) for each in (name, name, "custom/x")] == [200, 200, 404]
    assert queued_ids(deployment) == expected_ids(name)


def test_check_proves_every_route_and_leaves_nothing_but_its_probes(deployment):
    refused = deployment.payhook.json("rejected", "list")
    routes = deployment.check()
    assert routes.keys() == {*providers.names(), "custom/acme"}
    assert {each["forgery"] for each in routes.values()} == {"refused"}
    assert {each["probe"] for each in routes.values()} == {"queued", "no_signing_key"}
    probes = [each["event_id"] for each in routes.values() if each["probe"] == "queued"]
    assert queued_ids(deployment) == sorted(probes)
    assert deployment.payhook.json("rejected", "list") == refused


def test_the_built_sweeper_delivers_what_could_not_be_sent(deployment):
    functions, name = deployment.clients("lambda"), deployment.resources()["TransfaarFunction"]
    working = functions.get_function_configuration(FunctionName=name)["Environment"]["Variables"]

    def configure(variables):
        functions.update_function_configuration(
            FunctionName=name, Environment={"Variables": variables}
        )
        functions.get_waiter("function_updated").wait(FunctionName=name, WaiterConfig={"Delay": 1})

    configure(working | {"QUEUE_URL": working["QUEUE_URL"].replace("events", "missing")})
    assert deployment.post("transfaar", signed("transfaar", serial=4)) == 200
    configure(working)
    logs = deployment.clients("logs").filter_log_events(
        logGroupName=deployment.outputs()["LogGroup"]
    )
    assert any("left_for_sweeper" in event["message"] for event in logs["events"])
    assert queued_ids(deployment) == expected_ids("transfaar", serial=4)


def test_events_and_secrets_survive_updates_and_a_provider_switched_off_and_on(deployment):
    def state():
        outputs = deployment.outputs()
        events = deployment.payhook.json("events", "list", "--limit", 0)
        queued = deployment.payhook.json("status")["queued"]
        return queued, outputs["TableName"], outputs["QueueUrl"], events

    assert deployment.post("kuna", signed("kuna", serial=5)) == 200
    deployment.sweep()
    before = state()
    assert before[0] == 1
    deployment.deploy(**ALL_ON | {"EnableKuna": "false", "MemorySize": "512"})
    assert "KunaUrl" not in deployment.outputs()
    assert "KunaFunction" not in deployment.resources()
    options = {"EventRetentionDays": 35, "KunaProvisionedConcurrency": 1}
    deployment.deploy(**ALL_ON, **options, AlarmEmail="ops@shop.example")
    assert state() == before
    for provider in providers.names():
        assert deployment.post(provider, signed(provider)) == 200
    assert queued_ids(deployment) == expected_ids("kuna", serial=5)


def test_a_rotation_under_steady_traffic_refuses_nothing(deployment):
    sent = stories.rotation_under_traffic(deployment.payhook, deployment.post)
    assert len(queued_ids(deployment)) == sent


def test_the_bad_day_with_the_deployed_example_consumer(deployment):
    table = deployment.deploy_example()

    def queue_is_empty():
        status = deployment.payhook.json("status")
        assert status["dead_lettered"] == 0
        return status["queued"] + status["in_flight"] == 0

    def consume(_count):
        deployment.sweep()
        eventually(queue_is_empty)
        return balances(deployment.clients("dynamodb"), table)

    stories.bad_day(deployment.payhook, deployment.post, consume)
