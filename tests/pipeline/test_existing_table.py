"""A restored table can lack payments whose versions a consumer already holds."""

import time

import pytest

from payhook_cli import samples
from payhook_cli.local.names import local_outputs
from payhook_cli.operations.stack import target
from tests.support.harness import event_for

EXISTING = {"TABLE_IS_EXISTING": "true"}


def versions(stack):
    return [message["data"]["payment"]["version"] for message in stack.messages()]


def test_a_new_payment_begins_at_the_clock_and_then_rises_by_one(stack):
    kuna, floor = stack.function("kuna", variables=EXISTING), int(stack.clock() * 1000)
    for name in ("invoice_partially_paid", "invoice"):
        body = samples.body("kuna", "invoice")
        body = body.replace(b'"PAID"', b'"PARTIALLY_PAID"') if "partially" in name else body
        kuna(event_for("kuna", samples.sign("kuna", body)))
    first, second = versions(stack)
    assert floor < first == second - 1


@pytest.mark.parametrize("existing", [False, True])
def test_a_payment_that_the_command_makes_begins_at_the_clock_only_there(
    stack, payhook, monkeypatch, existing
):
    outputs = local_outputs(stack.aws_endpoint) | ({"UnusedTableName": "own"} if existing else {})
    monkeypatch.setattr(target, "local_outputs", lambda _: outputs)
    stack.post("kuna", samples.signed("kuna"))
    assert versions(stack) == [1]
    (payment,) = stack.items("payment")
    key = {name: payment[name] for name in ("pk", "sk")}
    stack.clients("dynamodb").delete_item(TableName=stack.table, Key=key)

    floor = int(time.time() * 1000)
    payhook("payments", "rebuild", "--provider", "kuna")
    (version,) = versions(stack)
    assert version > floor if existing else version == 1
