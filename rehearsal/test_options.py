"""The prod configuration with every option on, and then its table restored from a backup."""

import json
import time
from types import SimpleNamespace

import pytest

from payhook import consumer, signing
from payhook_cli import samples
from payhook_cli.local.stack import take_messages
from rehearsal.deployment import Deployment, eventually
from tests.support.endpoint import app
from tests.support.keys import new_key

DOMAIN = "hooks.shop.example"
NAME = "payhook-" + "long" * 16
# Each function takes time to deploy. Kuna has the alias, and Square signs the URL.
PROVIDERS = {
    **{f"Enable{name}": "false" for name in ("Coinsbuy", "Finrax", "Flashfx", "Transfaar")},
    "EnableSquare": "true",
}


@pytest.fixture(scope="module")
def company(tmp_path_factory, port, built):
    stack = Deployment(tmp_path_factory.mktemp("options"), port, built, NAME, "prod")
    client = stack.clients
    anything = {"Effect": "Allow", "Action": "*", "Resource": "*"}
    boundary = json.dumps({"Version": "2012-10-17", "Statement": [anything]})
    zone = client("route53").create_hosted_zone(Name="shop.example", CallerReference="rehearsal")
    options = {
        "LongStackName": NAME,
        "DomainName": DOMAIN,
        "CertificateArn": client("acm").request_certificate(DomainName=DOMAIN)["CertificateArn"],
        "HostedZoneId": zone["HostedZone"]["Id"].rpartition("/")[2],
        "KmsKeyArn": client("kms").create_key()["KeyMetadata"]["Arn"],
        "ExistingAlarmTopicArn": client("sns").create_topic(Name="on-call")["TopicArn"],
        "PermissionsBoundaryArn": client("iam").create_policy(
            PolicyName="boundary", PolicyDocument=boundary
        )["Policy"]["Arn"],
        "SilentProvider": "square",
    }
    stack.deploy(**PROVIDERS, **options)
    for provider in ("kuna", "square"):
        stack.payhook("secret", "set", provider, input=new_key(provider)[0]["secret"])
    return SimpleNamespace(stack=stack, options=options)


def send(stack, provider, serial, url=None, domain=None):
    body = samples.body(provider, serial=serial)
    return stack.post(provider, signing.sign(provider, body, new_key(provider)[1], url=url), domain)


def take_versions(stack):
    assert stack.sweep()["failed"] == 0
    bodies = take_messages(stack.clients("sqs"), stack.outputs()["QueueUrl"])
    return {payment.id: payment.version for payment in (consumer.parse(b).payment for b in bodies)}


def test_the_table_is_protected_and_the_queue_has_the_key(company):
    stack, outputs = company.stack, company.stack.outputs()
    assert stack.parameters()["LogRetentionDays"] == "365"
    dynamodb = stack.clients("dynamodb")
    with pytest.raises(dynamodb.exceptions.ClientError, match="protect"):
        dynamodb.delete_table(TableName=outputs["TableName"])
    queue = stack.clients("sqs").get_queue_attributes(
        QueueUrl=outputs["QueueUrl"], AttributeNames=["All"]
    )
    assert queue["Attributes"]["KmsMasterKeyId"] == company.options["KmsKeyArn"]


def test_the_alarms_go_to_the_companys_topic_and_the_policies_exist(company):
    stack, topic = company.stack, company.options["ExistingAlarmTopicArn"]
    resources = stack.resources()
    assert "AlarmTopic" not in resources
    names = [resources[f"{name}Alarm"] for name in ("Throttled", "NotFound", "SilentProvider")]
    alarms = stack.clients("cloudwatch").describe_alarms(AlarmNames=names)["MetricAlarms"]
    assert [alarm["AlarmActions"] for alarm in alarms] == [[topic]] * 3
    for name in ("Consumer", "ReadOnly", "Operator"):
        arn = stack.outputs()[f"{name}PolicyArn"]
        assert stack.clients("iam").get_policy(PolicyArn=arn)["Policy"]["Arn"] == arn


def test_square_verifies_under_either_name_and_no_other(company):
    stack, own = company.stack, f"https://{DOMAIN}/webhooks/square"
    assert own in stack.payhook("status")
    assert send(stack, "square", 1, own, DOMAIN) == 200
    assert send(stack, "square", 2, stack.outputs()["SquareUrl"]) == 200
    assert send(stack, "square", 3, "https://other.example/webhooks/square") == 401
    assert len(take_versions(stack)) == 2


def test_check_passes_under_the_domain(company):
    stack = company.stack
    routes = stack.check("square")
    assert routes["square"]["url"] == f"https://{DOMAIN}/webhooks/square"
    (probe,) = take_messages(stack.clients("sqs"), stack.outputs()["QueueUrl"])
    assert consumer.parse(probe).id == routes["square"]["event_id"]


def test_after_a_restore_every_version_is_above_those_that_were_sent(company):
    """The steps of docs/how-to/restore-the-table.md."""
    stack, dynamodb = company.stack, company.stack.clients("dynamodb")
    before = stack.outputs()
    assert send(stack, "kuna", 1) == 200
    (kept,) = take_versions(stack)
    backup = dynamodb.create_backup(TableName=before["TableName"], BackupName="nightly")
    assert send(stack, "kuna", 2) == 200
    (lost,) = take_versions(stack)

    arn = backup["BackupDetails"]["BackupArn"]
    dynamodb.restore_table_from_backup(TargetTableName="restored", BackupArn=arn)
    dynamodb.update_table(TableName="restored", DeletionProtectionEnabled=True)
    dynamodb.update_continuous_backups(
        TableName="restored", PointInTimeRecoverySpecification={"PointInTimeRecoveryEnabled": True}
    )
    stack.deploy(**PROVIDERS, **company.options, ExistingTableName="restored")
    changed = {"TableName": "restored", "UnusedTableName": before["TableName"]}
    assert stack.outputs() == before | changed
    assert dynamodb.scan(TableName=before["TableName"])["Count"] > 0
    assert len(stack.payhook.json("events", "list", "--provider", "kuna")) == 1

    floor = time.time() * 1000
    assert [send(stack, "kuna", serial) for serial in (1, 2)] == [200, 200]
    assert len(stack.payhook.json("events", "list", "--provider", "kuna")) == 2
    # SQS drops the resent event's message, since it saw the same id less than five minutes ago.
    listed = stack.payhook.json("payments", "list", "--provider", "kuna")
    assert {each["id"]: each["version"] > floor for each in listed} == {kept: False, lost: True}

    stack.payhook("payments", "rebuild", "--after-restore")
    versions = take_versions(stack)
    assert min(versions[kept], versions[lost]) > floor


def test_the_deployed_forwarder_holds_retries_and_delivers_to_an_app_on_loopback(company):
    stack, statuses = company.stack, iter([503])
    queue = stack.outputs()["QueueUrl"]
    with app(lambda _: next(statuses, 204)) as shop:
        stack.deploy(
            **PROVIDERS, **company.options, ExistingTableName="restored", ForwardUrl=shop.url
        )
        assert stack.outputs()["QueueUrl"] == queue
        assert send(stack, "kuna", 77) == 200
        assert stack.sweep()["failed"] == 0
        assert stack.payhook.json("status")["forwarding"]["state"] == "nothing is sent"
        key = stack.payhook.json("secret", "generate", "forward")["secret"]
        eventually(lambda: any(m["subject"] == "invoice-0077" for m in shop.taken), seconds=240)
    assert len(shop.requests) == len(shop.taken) + 1
    assert consumer.parse_request(*shop.requests[-1], key).payment.state == "paid"
    eventually(lambda: stack.payhook.json("status")["forwarding"]["state"] == "delivering")
