"""The template's options, off and on, and samconfig.toml."""

import json
import re
import tomllib

import pytest

from payhook import providers
from payhook_cli import samples
from payhook_cli.local import template
from tests.support.clock import StoppedClock
from tests.support.deployed import ALL_OPTIONS, access_log_line, deployed, values
from tests.support.fake_aws import FakeAws
from tests.support.harness import event_for

ALL_ON = ALL_OPTIONS | {f"Enable{name.capitalize()}": "true" for name in providers.names()}
KEY = ALL_OPTIONS["KmsKeyArn"]
DOMAIN_TYPES = ("ApiGatewayV2::DomainName", "ApiGatewayV2::ApiMapping", "Route53::RecordSet")


def documents(**parameters):
    managed = deployed("AWS::IAM::ManagedPolicy", **parameters)
    found = {name: policy["PolicyDocument"] for name, policy in managed.items()}
    for role in deployed("AWS::IAM::Role", **parameters).values():
        found |= {policy["PolicyName"]: policy["PolicyDocument"] for policy in role["Policies"]}
    return found


def is_allowed(name, value):
    return re.fullmatch(template.load()["Parameters"][name].get("AllowedPattern", ".*"), value)


@pytest.mark.parametrize("name", ALL_OPTIONS)
def test_each_option_is_off_by_default_and_takes_a_real_value(name):
    assert template.defaults()[name] in ("", "false")
    assert is_allowed(name, template.defaults()[name])
    assert is_allowed(name, ALL_OPTIONS[name])


@pytest.mark.parametrize("kind", DOMAIN_TYPES)
def test_a_domain_brings_its_resources(kind):
    assert deployed(f"AWS::{kind}", HostedZoneId="Z1") == {}
    assert len(deployed(f"AWS::{kind}", **ALL_ON)) == 1


def test_on_an_existing_table_nothing_uses_the_stacks_own_and_it_stays():
    own = values()["EventTable"]
    assert own in json.dumps(documents())
    assert own not in json.dumps([documents(**ALL_ON), deployed("AWS::Lambda::Function", **ALL_ON)])
    moved = json.dumps(documents()).replace(own, "restored")
    assert json.dumps(documents(ExistingTableName="restored")) == moved
    kind = "AWS::DynamoDB::Table"
    assert deployed(kind, ExistingTableName="restored") == deployed(kind)


def test_every_role_has_the_boundary():
    roles = deployed("AWS::IAM::Role", **ALL_ON).values()
    assert {role["PermissionsBoundary"] for role in roles} == {ALL_ON["PermissionsBoundaryArn"]}
    assert not any("PermissionsBoundary" in role for role in deployed("AWS::IAM::Role").values())


@pytest.mark.parametrize("kind", ["AWS::DynamoDB::Table", "AWS::SQS::Queue", "AWS::Logs::LogGroup"])
def test_the_key_encrypts_each_table_queue_and_log(kind):
    assert [KEY in json.dumps(each) for each in deployed(kind, **ALL_ON).values()] == [True, True]


def test_no_policy_changes_with_the_key_so_none_can_lag_behind_it_or_lose_the_old_one():
    assert documents(**ALL_ON) == documents(**ALL_ON | {"KmsKeyArn": ""})


def test_every_alarm_goes_to_an_existing_topic_and_no_other_is_made():
    alarms = deployed("AWS::CloudWatch::Alarm", **ALL_ON).values()
    assert {tuple(each["AlarmActions"]) for each in alarms} == {(ALL_ON["ExistingAlarmTopicArn"],)}
    assert deployed("AWS::SNS::Topic", **ALL_ON) == {}


@pytest.mark.parametrize(("parameters", "count"), [({}, 2), (ALL_ON, 3)])
def test_each_filters_metric_has_an_alarm(parameters, count):
    filters = deployed("AWS::Logs::MetricFilter", **parameters).values()
    made = {
        (m["MetricNamespace"], m["MetricName"]) for f in filters for m in f["MetricTransformations"]
    }
    alarms = deployed("AWS::CloudWatch::Alarm", **parameters).values()
    assert made == {(a["Namespace"], a["MetricName"]) for a in alarms if "Dimensions" not in a}
    assert len(made) == count


def matches(pattern, line):
    """As much of CloudWatch's filter syntax as the template uses."""

    def term(text):
        name, wanted = re.search(r'\$\.(\w+) = ("[^"]*"|\d+)', text).groups()
        expression = re.escape(wanted).replace(r"\*", ".*")
        return re.fullmatch(expression, json.dumps(line.get(name)))

    return all(any(map(term, part.split("||"))) for part in pattern.split("&&"))


@pytest.mark.parametrize(
    ("request_", "plain", "with_domain"),
    [
        (("/webhooks/kuna", 200), [], []),
        (("/webhooks/kuna", 429), ["ThrottledFilter"], ["ThrottledFilter"]),
        (("/webhook/kuna/", 404), ["NotFoundFilter"], ["NotFoundFilter"]),
        (("/login", 404), ["NotFoundFilter"], []),
        (("/webhooks/kuna", 404, "GET"), [], []),
    ],
)
def test_the_filters_find_their_lines_in_the_access_log(request_, plain, with_domain):
    line = json.loads(access_log_line(*request_))
    for parameters, expected in (({}, plain), (ALL_ON, with_domain)):
        filters = deployed("AWS::Logs::MetricFilter", **parameters)
        assert [
            name for name, f in filters.items() if matches(f["FilterPattern"], line)
        ] == expected


def test_only_an_accepted_callback_of_that_provider_breaks_its_silence():
    aws = FakeAws(StoppedClock())
    for name, make in (
        ("kuna", samples.signed),
        ("kuna", samples.forged),
        ("finrax", samples.signed),
    ):
        aws.function(name)(event_for(name, make(name)), None)
    pattern = deployed("AWS::Logs::MetricFilter", **ALL_ON)["SilentProviderFilter"]["FilterPattern"]
    assert [matches(pattern, line) for line in aws.lines()] == [True, False, False]


def test_the_access_log_is_vended_and_an_ordinary_line_stays_short():
    name = deployed("AWS::Logs::LogGroup")["AccessLogs"]["LogGroupName"]
    assert name.startswith("/aws/vendedlogs/")
    assert len(access_log_line("/webhooks/coinsbuy", 200)) <= 121


@pytest.mark.parametrize("length", [1, 68, 69, 128])
def test_only_a_name_too_long_for_a_queue_can_give_the_queues_other_names(length):
    name = "x" * length
    as_released = [f"{name}-events.fifo", f"{name}-dead.fifo"]
    assert bool(is_allowed("LongStackName", name)) == (len(as_released[0]) > 80)
    given = name if length > 68 else "x" * 69
    queues = deployed("AWS::SQS::Queue", **{"AWS::StackName": name, "LongStackName": given})
    names = [queue.get("QueueName") for queue in queues.values()]
    assert names == ([None, None] if length > 68 else as_released)


@pytest.mark.parametrize("environment", ["default", "dev", "prod"])
def test_each_stack_has_its_own_files_and_only_prod_protects_its_table(environment):
    config = tomllib.loads((template.PROJECT / "samconfig.toml").read_text())[environment]
    deploy = config["deploy"]["parameters"]
    assert deploy["s3_prefix"] == config["global"]["parameters"]["stack_name"]
    parameters = dict(each.split("=") for each in deploy["parameter_overrides"])
    table = deployed("AWS::DynamoDB::Table", **parameters)["EventTable"]
    assert table["DeletionProtectionEnabled"] == json.dumps(environment == "prod")
