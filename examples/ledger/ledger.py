r"""A consumer that keeps each customer's balance in DynamoDB, for every provider.

In this folder, with the stack's QueueArn output in QUEUE_ARN:
    sam build
    sam deploy --stack-name ledger --resolve-s3 --capabilities CAPABILITY_IAM \
        --parameter-overrides QueueArn=$QUEUE_ARN

The table holds, by `pk`:
    payment#<id>                    each payment's highest version, and what it added to a balance
    balance#<reference>#<currency>  the money; under `unassigned` while there is no reference
    order#<reference>               written by your shop: the `currency` and `price` that it
                                    expects, and the `payment_id` that the provider gave it

A payment whose `worth` is null has to be checked against its order, and adds nothing without one.
Once the order is written, `payhook payments replay REFERENCE` credits it.
"""

import os
from decimal import MAX_PREC, Context, Decimal
from functools import cache
from typing import Any

import boto3
from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.batch import (
    BatchProcessor,
    EventType,
    process_partial_response,
)
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from boto3.dynamodb.types import TypeDeserializer, TypeSerializer

from payhook.consumer import Credit, Order, Payment, parse

# Python rounds at 28 digits, and a coin with 18 decimals can have more.
EXACT = Context(prec=MAX_PREC)

logger = Logger(service="ledger")
# Not the FIFO processor. Order does not matter here, so each message is tried by itself, and one
# that keeps failing takes no other with it to the dead-letter queue.
processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)


def handler(event: dict[str, Any], context: Any) -> Any:
    return process_partial_response(event, handle_record, processor, context)


def handle_record(record: SQSRecord) -> None:
    if payment := parse(record).payment:
        keep(payment)


def keep(payment: Payment) -> None:
    """Keep the highest version, and move the balances by the difference, in one transaction."""
    old = read(f"payment#{payment.id}")
    if payment.version < old.get("version", 0):
        return
    credit = credit_of(payment)
    balance = f"balance#{payment.reference or 'unassigned'}#{credit.currency}"
    moves = {balance: credit.amount}
    if old:
        moves[old["balance"]] = EXACT.subtract(moves.get(old["balance"], 0), old["added"])
    new = {"version": payment.version, "balance": balance, "added": credit.amount}
    steps = [put(f"payment#{payment.id}", new | {"held": " ".join(credit.held)}, old)]
    steps += [add(pk, amount) for pk, amount in moves.items() if amount]
    # If another function got there first, this raises, and SQS delivers the message again.
    dynamodb().transact_write_items(TransactItems=steps)
    if credit.held:
        logger.warning("held", payment=payment.id, because=credit.held)


def credit_of(payment: Payment) -> Credit:
    if payment.worth is not None:
        return Credit(payment.worth, payment.currency, payment.review)
    found = read(f"order#{payment.reference}") if payment.reference else {}
    order = Order(found.get("currency"), found.get("price"), found.get("payment_id"))
    return payment.credit(order if found else None)


def read(pk: str) -> dict[str, Any]:
    item = dynamodb().get_item(**key(pk), ConsistentRead=True).get("Item", {})
    return {name: TypeDeserializer().deserialize(value) for name, value in item.items()}


def put(pk: str, new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    """Only if nobody has written it since `old` was read."""
    writes = old.get("writes", 0)
    item = TypeSerializer().serialize({**new, "pk": pk, "writes": writes + 1})["M"]
    return {
        "Put": {
            "TableName": os.environ["LEDGER_TABLE"],
            "Item": item,
            "ConditionExpression": "attribute_not_exists(pk) OR writes = :writes",
            "ExpressionAttributeValues": {":writes": {"N": str(writes)}},
        }
    }


def add(pk: str, amount: Decimal) -> dict[str, Any]:
    """A balance that was credited event by event holds this money already, so it is refused."""
    return {
        "Update": {
            **key(pk),
            "UpdateExpression": "ADD amount :amount SET by_payment = :yes",
            "ConditionExpression": "attribute_not_exists(amount) OR by_payment = :yes",
            "ExpressionAttributeValues": {":amount": {"N": f"{amount:f}"}, ":yes": {"BOOL": True}},
        }
    }


def key(pk: str) -> dict[str, Any]:
    return {"TableName": os.environ["LEDGER_TABLE"], "Key": {"pk": {"S": pk}}}


@cache
def dynamodb() -> Any:
    return boto3.client("dynamodb")
