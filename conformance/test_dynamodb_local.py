"""That the other tests of this run are judged by DynamoDB Local, and would fail if it objected."""

import pytest

from conformance.expressions import never_taken
from payhook.aws import call, senders
from payhook.errors import AwsFailure
from payhook_cli import samples
from tests.support import expressions
from tests.support.clock import StoppedClock
from tests.support.fake_aws import VALUES, FakeAws
from tests.support.harness import Harness, event_for

KEY = {"pk": {"S": "a"}, "sk": {"S": "a"}}


def test_a_local_stack_has_its_tables_there():
    with Harness() as stack:
        assert stack.post("kuna", samples.signed("kuna")) == 200
        table = stack.clients("dynamodb").describe_table(TableName=stack.table)["Table"]
        assert ":ddblocal:" in table["TableArn"]
        assert len(stack.items()) == 1
        too_large = KEY | {"body": {"B": bytes(400 * 1024)}}
        with pytest.raises(AwsFailure, match="ValidationException"):
            call(stack.clients("dynamodb"), "put_item", TableName=stack.table, Item=too_large)


def test_a_functions_calls_on_the_in_memory_aws_are_made_there_too(dynamodb_local):
    dynamodb_local.forms.clear()
    FakeAws(StoppedClock()).function("kuna")(event_for("kuna", samples.signed("kuna")), None)
    assert len(dynamodb_local.forms) >= 3


def test_an_expression_that_only_the_in_memory_aws_takes_is_reported(dynamodb_local, monkeypatch):
    monkeypatch.setattr(expressions, "updated", lambda item, *_: item)
    FakeAws(StoppedClock()).update_item(
        TableName=VALUES["EventTable"],
        Key=KEY,
        UpdateExpression="SET status = :s",  # A reserved word.
        ExpressionAttributeValues={":s": {"S": "a"}},
    )
    assert "in DynamoDB: ('ValidationException'" in dynamodb_local.differences.pop()


def test_an_expression_counts_as_judged_once_dynamodb_local_has_taken_it(
    dynamodb_local, monkeypatch
):
    monkeypatch.setattr("conformance.expressions.taken", set())
    dynamodb_local.forms.clear()
    before = set(never_taken())
    senders.add(FakeAws(StoppedClock()), VALUES["EventTable"], "custom/acme")
    judged = before - set(never_taken())
    assert any("aws/senders.py:" in each for each in judged)
    assert not any("aws/store.py:" in each for each in judged)
