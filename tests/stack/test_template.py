import json
import re
from unittest import mock

import pytest

from payhook import providers
from payhook.aws.payment_items import StoredPayment
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook_cli import samples
from payhook_cli.local import template
from tests.support.clock import StoppedClock
from tests.support.deployed import ALL_OPTIONS, deployed
from tests.support.fake_aws import VALUES, FakeAws, aws_error
from tests.support.fake_queue import FakeQueue
from tests.support.harness import event_for
from tests.support.transformed import functions, of_type, routes, transformed

RESOURCES = template.load()["Resources"]
TTL = "TimeToLiveSpecification"


def test_no_update_replaces_the_table_or_the_queues():
    """These are the properties whose change makes CloudFormation replace the resource."""
    table = RESOURCES["EventTable"]
    assert "TableName" not in table["Properties"]
    assert "LocalSecondaryIndexes" not in table["Properties"]
    assert [key["AttributeName"] for key in table["Properties"]["KeySchema"]] == ["pk", "sk"]
    assert table["UpdateReplacePolicy"] == "Retain"
    for name, suffix in (("EventQueue", "events"), ("DeadLetterQueue", "dead")):
        queue = deployed("AWS::SQS::Queue", **ALL_OPTIONS)[name]
        assert queue["QueueName"] == f"payhook-local-{suffix}.fifo"
        assert queue["FifoQueue"] is True
    assert not any("Condition" in RESOURCES[n] for n in ("EventTable", "EventQueue"))


def test_the_table_outlives_its_stack_but_not_a_failed_first_creation():
    assert RESOURCES["EventTable"]["DeletionPolicy"] == "RetainExceptOnCreate"


def test_the_stack_holds_no_secret_and_so_no_sample_key():
    assert of_type("AWS::SecretsManager::Secret") == {}
    text = json.dumps(transformed())
    keys = [key for secret in samples.secrets().values() for key in secret["keys"]]
    assert not [v for key in keys for name, v in key.items() if name != "label" and v in text]


def test_every_function_folder_is_deployed_with_the_layer_and_a_log_group_that_expires():
    folders = {path.parent.name for path in template.PROJECT.glob("functions/*/app.py")}
    others = ("custom", "sweeper", "forwarder", "puller")
    assert functions().keys() == folders == {*providers.names(), *others}
    for function in (each["Properties"] for each in functions().values()):
        assert (function["Runtime"], len(function["Layers"])) == ("python3.13", 1)
        logs = RESOURCES[function["LoggingConfig"]["LogGroup"]["Ref"]]
        assert "RetentionInDays" in logs["Properties"]
        assert (
            int(function["Environment"]["Variables"]["TIME_BUDGET_MS"]) < function["Timeout"] * 1000
        )


def test_the_ttl_attribute_is_the_one_that_the_code_writes(stack):
    receiver = stack.function("kuna", variables={"RETENTION_DAYS": "35"})
    receiver(event_for("kuna", samples.signed("kuna")))
    ttl = deployed("AWS::DynamoDB::Table", EventRetentionDays="35")["EventTable"][TTL]
    assert ttl["Enabled"] is True
    assert "N" in stack.items()[0][ttl["AttributeName"]]


def test_with_retention_back_at_0_only_refused_requests_are_deleted():
    tables = deployed("AWS::DynamoDB::Table", EventRetentionDays="0")
    # CloudFormation needs the attribute's name to switch it off.
    assert tables["EventTable"][TTL] == {"AttributeName": "expires_at", "Enabled": False}
    assert tables["RejectedTable"][TTL]["Enabled"] is True


def test_retention_is_for_ever_or_at_least_35_days():
    pattern = template.load()["Parameters"]["EventRetentionDays"]["AllowedPattern"]
    assert [n for n in range(4000) if not re.fullmatch(pattern, str(n))] == list(range(1, 35))


def test_kunas_version_is_described_by_exactly_what_it_freezes():
    (version,) = of_type("AWS::Lambda::Version").values()
    described = version["Properties"]["Description"]["Fn::Sub"]
    function = functions()["kuna"]["Properties"]
    # SAM watches the text of the code and the variables. A version does not hold tags.
    watched = {"Code", "Environment", "MemorySize", "Tags"}
    fixed = {"Role", "LoggingConfig"}
    named = {"Layers", "Runtime", "Architectures", "Handler", "Timeout"}
    assert function.keys() == watched | fixed | named
    used = [name for name in template.defaults() if f'"{name}"' in json.dumps(function)]
    references = [f"${{{name}}}" for name in (function["Layers"][0]["Ref"], *used)]
    literals = [function[name] for name in ("Runtime", "Handler", "Timeout")]
    expected = [*references, *map(str, literals), *function["Architectures"]]
    assert sorted(described.split()) == sorted(expected)
    assert template.defaults()["KunaProvisionedConcurrency"] == "0"


def test_kunas_description_fits_lambdas_256_characters_at_its_longest():
    layer = "arn:aws-us-gov:lambda:ap-southeast-1:123456789012:layer:VerificationLayer:99999"
    longest = {"MemorySize": "10240", "EventRetentionDays": "99999", "ExistingTableName": "x" * 128}
    described = RESOURCES["KunaFunction"]["Properties"]["VersionDescription"]
    assert len(template.resolve(described, longest | {"VerificationLayer": layer})) <= 256


def test_a_tag_asks_for_no_new_version():
    assert transformed(tag="payments") != transformed()
    assert transformed(tag="payments")["Resources"].keys() == transformed()["Resources"].keys()


@pytest.fixture(scope="module")
def emitted():
    """(namespace, metric, dimensions) for all that the functions emit, read as CloudWatch would."""
    aws = FakeAws(StoppedClock())

    def sqs_down(operation, effect):
        if operation == "send_message":
            raise aws_error("InternalError")
        return effect()

    good = samples.signed("kuna")
    conflicting = samples.sign("kuna", good.body.replace(b"0.40", b"0.50"))
    oversize = Request(b" " * (MAX_BODY_BYTES + 1))
    for request in (good, good, conflicting, samples.sign("kuna", b""), Request(b""), oversize):
        aws.function("kuna", sqs_down)(event_for("kuna", request), None)
    unsigned = Request(samples.body("coinsbuy", "deposit_without_transfer"))
    aws.function("coinsbuy")(event_for("coinsbuy", unsigned), None)
    with mock.patch.object(StoredPayment, "fold", side_effect=KeyError):
        aws.function("transfaar")(event_for("transfaar", samples.signed("transfaar")), None)
    queue = FakeQueue(aws, lambda *_: 500)
    aws.function("finrax")(event_for("finrax", samples.signed("finrax")), None)
    queue.poll(lambda event: queue.forwarder()(event, None))
    aws.secrets.clear()
    aws.function("kuna")(event_for("kuna", good), None)
    aws.function("sweeper")({}, None)
    return {
        (group["Namespace"], metric["Name"], tuple((name, line[name]) for name in dimensions))
        for line in aws.lines()
        for group in line["_aws"]["CloudWatchMetrics"]
        for dimensions in group["Dimensions"]
        for metric in group["Metrics"]
        if metric["Name"] in line
    }


def test_each_custom_metric_in_an_alarm_is_emitted_with_the_same_dimensions(emitted):
    alarms = deployed("AWS::CloudWatch::Alarm").values()
    watched = {
        (
            alarm["Namespace"],
            alarm["MetricName"],
            tuple((d["Name"], d["Value"]) for d in alarm["Dimensions"]),
        )
        for alarm in alarms
        if alarm["Namespace"] == "payhook"
    }
    assert len(watched) == 7
    assert watched <= emitted
    assert all(alarm["AlarmActions"] == ["<AlarmTopic>"] for alarm in alarms)


def test_the_dashboard_shows_exactly_the_metrics_that_are_emitted(emitted):
    text = RESOURCES["Dashboard"]["Properties"]["DashboardBody"]["Fn::Sub"]
    widgets = json.loads(text.replace("${AWS::StackName}", VALUES["AWS::StackName"]))["widgets"]
    shown = {
        (namespace, name, (tuple(dimension),))
        for widget in widgets
        for namespace, name, *dimension in widget["properties"].get("metrics", [])
        if not namespace.startswith("AWS/")
    }
    assert shown == emitted


def test_with_everything_on_it_is_within_cloudformations_limits():
    """`sam deploy` passes it through S3, which allows 1 MB. No condition is applied here."""
    document = transformed()
    assert len(json.dumps(document)) <= 1_000_000
    for section, most in (("Resources", 500), ("Parameters", 200), ("Outputs", 200)):
        assert len(document[section]) <= most


def test_the_custom_function_has_one_route_and_reads_only_custom_senders_secrets():
    assert routes()["POST /webhooks/custom/{name}"][0] == "CustomFunction"
    role = json.dumps(transformed()["Resources"]["CustomFunctionRole"])
    assert re.findall(r':secret:([^"]+)', role) == ["payhook/${AWS::StackName}/custom/*"]


def test_only_braintree_answers_a_get():
    assert [route for route in routes() if "POST" not in route] == ["GET /webhooks/braintree"]
