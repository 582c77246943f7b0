"""The most that the policies allow. That they allow enough is judged by `make conformance`."""

import json

import pytest

from payhook_cli.local import template
from tests.support.deployed import ALL_OPTIONS, deployed, grants, values

# Not sqs:ReceiveMessage, which hides and counts a message, and not GetSecretValue.
HARMLESS = {
    "cloudformation:DescribeStacks",
    "dynamodb:BatchGetItem",
    "dynamodb:GetItem",
    "dynamodb:Query",
    "kms:Decrypt",
    "logs:FilterLogEvents",
    "secretsmanager:DescribeSecret",
    "sqs:GetQueueAttributes",
}


def policy(name, **parameters):
    output = template.load()["Outputs"][f"{name}PolicyArn"]["Value"]["Ref"]
    return grants(deployed("AWS::IAM::ManagedPolicy", **parameters)[output]["PolicyDocument"])


@pytest.mark.parametrize("parameters", [{}, ALL_OPTIONS])
def test_the_read_only_policy_can_change_nothing_and_forge_nothing(parameters):
    assert {action for action, _ in policy("ReadOnly", **parameters)} <= HARMLESS
    assert policy("ReadOnly", **parameters) <= policy("Operator", **parameters)


def test_a_consumer_may_take_from_the_queue_and_do_nothing_else():
    actions = ("ChangeMessageVisibility", "DeleteMessage", "GetQueueAttributes", "ReceiveMessage")
    allowed = {grant for grant in policy("Consumer") if grant[0] != "kms:Decrypt"}
    assert allowed == {(f"sqs:{action}", values()["EventQueue.Arn"]) for action in actions}


def test_each_managed_policy_fits_iams_6144_characters_with_the_longest_names():
    name, where = "x" * 128, "us-gov-west-1:123456789012"
    longest = {"AWS::StackName": name, "AWS::Region": "ap-southeast-1"}
    longest |= {"AWS::Partition": "aws-us-gov", "AccessLogs": f"/aws/vendedlogs/payhook/{name}"}
    longest |= {"FunctionLogs": f"{name}-FunctionLogs-{name[:12]}"}
    for log in ("AccessLogs", "FunctionLogs"):
        longest[f"{log}.Arn"] = f"arn:aws-us-gov:logs:{where}:log-group:{longest[log]}:*"
    for table in template.resources("AWS::DynamoDB::Table"):
        longest[table] = f"{name}-{table}-{name[:13]}"
        longest[f"{table}.Arn"] = f"arn:aws-us-gov:dynamodb:{where}:table/{longest[table]}"
    for queue in template.resources("AWS::SQS::Queue"):
        longest[f"{queue}.Arn"] = f"arn:aws-us-gov:sqs:{where}:{name[:80]}"
    for each in deployed("AWS::IAM::ManagedPolicy", **longest).values():
        assert len(json.dumps(each["PolicyDocument"], separators=(",", ":"))) <= 6144
