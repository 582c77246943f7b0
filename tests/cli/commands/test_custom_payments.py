import json

import pytest

from payhook_cli.operations.stack.target import Where
from tests.cli.commands.test_custom_senders import DOCUMENT, NAME
from tests.support.console import Console, links

PAYING = DOCUMENT | {"payment": {"id": "data.id"}}


def store(payhook, document, **expected):
    return payhook("secret", "set", NAME, "--yes", input=json.dumps(document), **expected)


@pytest.mark.slow
def test_a_senders_payment_is_found_like_any_other(stack, payhook):
    wrong = DOCUMENT | {"payment": {"id": "data.id", "direction": "up"}}
    assert "payment.direction" in store(payhook, wrong, exit_code=2)
    assert "no effect" not in store(payhook, PAYING)
    payhook("send", NAME)
    (payment,) = (message["data"]["payment"] for message in stack.messages())
    for narrowed in ((), ("--provider", NAME), ("--object", "pay-0001")):
        assert [row["net"] for row in payhook.json("payments", "list", *narrowed)] == ["12.50"]
    for text in (payment["id"], "pay-0001", "order-0001"):
        assert "12.50" in payhook("payments", "show", text)
    assert payment["id"] in payhook("payments", "export")

    console = Console(Where(local=payhook.stack_options[1]).open())
    (page,) = set(links(console.get("/payments"), "/payments/custom"))
    assert "order-0001" in console.read(page)
    payhook("payments", "resolve", payment["id"], "--returned", "2", "--note", "By hand", "--yes")
    assert [row["net"] for row in payhook.json("payments", "list")] == ["10.50"]


@pytest.mark.slow
def test_a_rebuild_fills_a_description_in_and_changes_one_only_if_told(stack, payhook):
    def rebuilt(*flags):
        payhook("payments", "rebuild", "--yes", *flags)
        return [(row["direction"], row["paid"]) for row in payhook.json("payments", "list")]

    store(payhook, DOCUMENT)
    payhook("send", NAME)
    assert rebuilt() == []
    store(payhook, PAYING)
    assert rebuilt("--provider", NAME) == [("in", "12.50")]
    store(payhook, DOCUMENT | {"payment": {"id": "data.id", "direction": "out"}})
    assert rebuilt() == [("in", "12.50")]
    assert rebuilt("--override-settings") == [("out", "12.50")]
