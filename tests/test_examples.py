"""Both examples are held to the same balances."""

import ast
import json
import os
import re
import runpy
import sqlite3
import subprocess
import sys
from decimal import Decimal

import pytest

from payhook import providers
from payhook_cli import samples
from payhook_cli.samples import story
from tests.support.ledger import EXAMPLES
from tests.support.paying import adyen
from tests.support.verifying import sample


class Worker:
    def __init__(self, stack):
        self.module = runpy.run_path(str(EXAMPLES / "worker.py"))
        self.database = self.module["open_database"](":memory:")
        self.sqs, self._url = stack.clients("sqs"), stack.queue_url
        self.sqs.set_queue_attributes(QueueUrl=self._url, Attributes={"VisibilityTimeout": "0"})

    def drain(self):
        return sum(iter(lambda: self.module["poll"](self.sqs, self._url, self.database, 0), False))

    def order(self, reference, currency=None, price=None, payment_id=None):
        row = reference, currency, price, payment_id
        self.database.execute("INSERT OR REPLACE INTO orders VALUES (?, ?, ?, ?)", row)

    def balances(self):
        found = self.module["balances"](self.database)
        return {f"{whose or 'unassigned'}#{currency}": v for (whose, currency), v in found.items()}


@pytest.fixture(params=["ledger", "worker"])
def books(request, stack):
    return request.getfixturevalue("ledger") if request.param == "ledger" else Worker(stack)


def after(books):
    books.drain()
    return books.balances()


@pytest.mark.slow
def test_one_payment_told_five_times_backwards_and_replayed_is_worth_its_net(stack, payhook, books):
    for body in reversed(story.bodies()):
        stack.post("stripe", samples.sign("stripe", body))
    assert after(books) == {"order-17#EUR": 30}
    payhook("replay", "--all")
    assert (books.drain(), books.balances()) == (5, {"order-17#EUR": 30})


def test_money_moves_to_its_reference_once_that_is_known(stack, books):
    charge, _, checkout, *_ = story.bodies()
    stack.post("stripe", samples.sign("stripe", charge))
    assert after(books) == {"unassigned#EUR": 40}
    stack.post("stripe", samples.sign("stripe", checkout))
    assert after(books) == {"order-17#EUR": 40}


def test_a_failed_capture_a_recapture_a_refund_and_a_lost_dispute(stack, books):
    stack.post("adyen", adyen("AUTHORISATION"))
    for request, worth in (
        (adyen("CAPTURE", own="A"), 60),
        (adyen("CAPTURE_FAILED", own="A"), 0),
        (adyen("CAPTURE", own="B"), 60),
        (adyen("REFUND", 1000, "R"), 50),
        (adyen("CHARGEBACK", 5000, "D"), 0),
        (adyen("CHARGEBACK_REVERSED", 5000, "D"), 50),
    ):
        stack.post("adyen", request)
        assert after(books) == ({"order-1#EUR": worth} if worth else {})


def test_an_automatic_capture_is_credited(stack, books):
    stack.set_secret("adyen", samples.secret("adyen") | {"capture": "automatic"})
    stack.post("adyen", adyen("AUTHORISATION"))
    assert after(books) == {"order-1#EUR": 60}


def test_a_test_a_payout_and_a_sellers_sale_add_nothing(stack, books):
    sale = json.dumps(json.loads(story.bodies()[2]) | {"account": "acct_seller"}).encode()
    stack.post("stripe", samples.sign("stripe", sale))
    stack.post("stripe", samples.signed("stripe"))
    stack.post("kuna", samples.signed("kuna", "withdraw"))
    assert (books.drain(), books.balances()) == (3, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("provider", "wrong", "right", "credited"),
    [
        ("coinsbuy", {"currency": "BTC"}, {"currency": "USDT"}, {"order-0001#USDT": 75}),
        (
            "finrax",
            {"payment_id": "another merchant's"},
            {"payment_id": sample("finrax")["paymentId"]},
            {"order-0001#BTC": Decimal("0.00125")},
        ),
        ("btcpay", {"currency": "EUR"}, {"currency": "EUR", "price": "12"}, {"order-0001#EUR": 12}),
    ],
)
def test_what_is_unproven_is_held_until_its_order_agrees(
    stack, payhook, books, provider, wrong, right, credited
):
    stack.post(provider, samples.signed(provider))
    assert after(books) == {}
    books.order("order-0001", **wrong)
    payhook("replay", "--all")
    assert after(books) == {}
    books.order("order-0001", **right)
    payhook("payments", "replay", "order-0001")
    assert after(books) == credited


def test_a_poison_message_takes_no_good_one_with_it(stack, payhook, books):
    stack.post("kuna", samples.signed("kuna"))
    for number, body in enumerate(["poison", *stack.take_messages()]):
        stack.clients("sqs").send_message(
            QueueUrl=stack.queue_url,
            MessageBody=body,
            MessageGroupId="the same object",
            MessageDeduplicationId=str(number),
        )
    assert after(books) == {"order-0001#USDT": Decimal("100.50")}
    assert [each["type"] for each in payhook.json("dlq", "list")] == ["not a payhook message"]


def test_no_digit_is_rounded_away(stack):
    """Only in the worker: moto adds with 28 digits, where DynamoDB has 38."""
    money = "123456789012.123456789012345678"
    body = samples.body("transfaar").replace(b"240.00", money.encode())
    stack.post("transfaar", samples.sign("transfaar", body))
    assert after(Worker(stack)) == {"order-0001#CAD": Decimal(money)}


def test_a_message_that_is_delivered_again_credits_once(stack, ledger):
    stack.post("kuna", samples.signed("kuna"))
    assert ledger.consume(acknowledge=False) == ledger.drain() == 1
    assert ledger.balances() == {"order-0001#USDT": Decimal("100.50")}


def test_of_two_functions_that_race_one_is_delivered_again(stack, ledger):
    stack.post("kuna", samples.signed("kuna"))
    (body,) = stack.take_messages()
    records = {"Records": [{"messageId": "1", "body": body}]}
    events, name = ledger.module["dynamodb"]().meta.events, "before-call.*.TransactWriteItems"

    def other_function(**_):
        events.unregister(name, other_function)
        ledger.module["keep"](ledger.module["parse"](body).payment)

    events.register(name, other_function)
    assert ledger.module["handler"](records, None)["batchItemFailures"] != []
    assert ledger.module["handler"](records, None)["batchItemFailures"] == []
    assert ledger.balances() == {"order-0001#USDT": Decimal("100.50")}


@pytest.mark.slow
def test_a_balance_credited_by_event_is_refused_until_it_is_moved(stack, payhook, ledger):
    keys = [{"pk": {"S": f"balance#order-000{serial}#USDT"}} for serial in (1, 2)]
    for serial, key in enumerate(keys, 1):
        ledger.dynamodb.put_item(TableName=ledger.table, Item=key | {"amount": {"N": "100.50"}})
        stack.post("kuna", samples.signed("kuna", serial=serial))
    ids = [line["event_id"] for line in stack.lines()]
    assert set(after(ledger).values()) == {Decimal("100.50")}
    assert all(event_id in payhook("dlq", "list") for event_id in ids)

    for key in keys:
        ledger.dynamodb.delete_item(TableName=ledger.table, Key=key)
    assert payhook.json("dlq", "redrive", ids[1]) == {"moved": 1}
    assert after(ledger) == {"order-0002#USDT": Decimal("100.50")}
    assert payhook.json("dlq", "redrive") == {"moved": 1}
    assert len(after(ledger)) == 2
    assert "is empty" in payhook("dlq", "list")


def test_the_upsert_in_the_docs_keeps_the_highest_version_on_sqlite():
    page = (EXAMPLES.parent / "docs/consuming.md").read_text()
    table, upsert = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    assert upsert.strip() == runpy.run_path(str(EXAMPLES / "worker.py"))["UPSERT"].strip()
    database = sqlite3.connect(":memory:")
    database.execute(table)
    for version, worth, kept in ((2, "40", "40"), (1, "0", "40"), (3, None, None), (3, "30", "30")):
        row = {"id": "a", "version": version, "reference": "r", "currency": "EUR", "worth": worth}
        database.execute(upsert, row)
        assert database.execute("SELECT credit FROM payments").fetchall() == [(kept,)]


def test_the_worker_reads_a_local_queue_with_no_region_or_credentials_set(stack, tmp_path):
    stack.post("kuna", samples.signed("kuna"))
    unset = ("AWS_DEFAULT_REGION", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, EXAMPLES / "worker.py", stack.queue_url, tmp_path / "db"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as worker:
        line = worker.stdout.readline()
        worker.kill()
    assert line.split()[1:] == ["paid", "100.50", "USDT"]


@pytest.mark.parametrize(
    ("path", "money"),
    [
        ("ledger/ledger.py", ("keep", "credit_of")),
        ("worker.py", ("keep", "credit_of", "balances")),
        ("web/app.py", ("receive", "settle")),
    ],
)
def test_an_example_names_no_provider_and_its_money_part_is_short(path, money):
    text = (EXAMPLES / path).read_text()
    assert [name for name in providers.names() if name in text.lower()] == []
    parts = [node for node in ast.parse(text).body if getattr(node, "name", None) in money]
    assert len(parts) == len(money)
    assert sum(node.end_lineno - node.lineno + 1 for node in parts) <= 30
