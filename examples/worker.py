"""A polling consumer that keeps each payment's highest version in SQLite, for every provider.

python examples/worker.py QUEUE_URL [DATABASE]

Your shop fills the table `orders`. A payment whose `worth` is null has to be checked against its
order, or is held. Once the order is there, `payhook payments replay REFERENCE` credits it.
"""

import re
import sqlite3
import sys
from collections import defaultdict
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any
from urllib.parse import urlsplit

import boto3

from payhook.consumer import BadMessage, Credit, Order, Payment, parse

# Amounts are text, because SQLite's numbers are floats.
TABLES = """
CREATE TABLE IF NOT EXISTS payments
  (id TEXT PRIMARY KEY, version BIGINT NOT NULL, reference TEXT, currency TEXT, credit TEXT);
CREATE TABLE IF NOT EXISTS orders
  (reference TEXT PRIMARY KEY, currency TEXT, amount TEXT, provider_id TEXT);
"""
UPSERT = """
INSERT INTO payments (id, version, reference, currency, credit)
VALUES (:id, :version, :reference, :currency, :worth)
ON CONFLICT (id) DO UPDATE
SET version = excluded.version, reference = excluded.reference,
    currency = excluded.currency, credit = excluded.credit
WHERE excluded.version >= payments.version;
"""


def keep(database: sqlite3.Connection, payment: Payment) -> None:
    """Repeats and any order are harmless. Never add to a balance here: sum the table."""
    credit = credit_of(database, payment)
    row = {"id": payment.id, "version": payment.version, "reference": payment.reference}
    row |= {"currency": credit.currency, "worth": f"{credit.amount:f}"}
    with database:
        if database.execute(UPSERT, row).rowcount:
            held = ["held:", *credit.held] if credit.held else []
            currency = ascii(credit.currency or "")[1:-1]  # It is text from a callback.
            print(payment.id, payment.state, row["worth"], currency, *held, flush=True)


def credit_of(database: sqlite3.Connection, payment: Payment) -> Credit:
    if payment.worth is not None:
        return Credit(payment.worth, payment.currency, payment.review)
    query = "SELECT currency, amount, provider_id FROM orders WHERE reference = ?"
    found = database.execute(query, [payment.reference]).fetchone()
    return payment.credit(found and Order(found[0], found[1] and Decimal(found[1]), found[2]))


def balances(database: sqlite3.Connection) -> dict[tuple[str | None, str | None], Decimal]:
    """By reference and currency."""
    totals: dict[tuple[str | None, str | None], Decimal] = defaultdict(Decimal)
    with localcontext(prec=MAX_PREC):
        for *whose, credit in database.execute("SELECT reference, currency, credit FROM payments"):
            totals[whose[0], whose[1]] += Decimal(credit)
    return {whose: total for whose, total in totals.items() if total}


def open_database(path: str) -> sqlite3.Connection:
    database = sqlite3.connect(path)
    database.executescript(TABLES)
    return database


def poll(sqs: Any, queue_url: str, database: sqlite3.Connection, wait: int = 20) -> bool:
    """One message at a time, so that one which keeps failing uses up no other's receipts."""
    found = sqs.receive_message(QueueUrl=queue_url, WaitTimeSeconds=wait).get("Messages", [])
    for message in found:
        try:
            if payment := parse(message).payment:
                keep(database, payment)
        except (BadMessage, UnicodeError) as error:  # It stays, and ends as a dead letter.
            print(f"{message['MessageId']}: {type(error).__name__}: not kept", file=sys.stderr)
            continue
        sqs.delete_message(QueueUrl=queue_url, ReceiptHandle=message["ReceiptHandle"])
    return bool(found)


def connect(queue_url: str) -> Any:
    """The URL names the Region, or the queue of `payhook serve`, which takes any credentials."""
    url = urlsplit(queue_url)
    if url.hostname in ("127.0.0.1", "localhost"):
        session = boto3.Session("local", "local", region_name="us-east-1")
        return session.client("sqs", endpoint_url=f"{url.scheme}://{url.netloc}")
    region = re.match(r"sqs\.([a-z0-9-]+)\.", url.hostname or "")
    if not region:
        sys.exit("QUEUE_URL is the stack's QueueUrl output, or queue_url in local.json.")
    return boto3.client("sqs", region[1])


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    client, ledger = connect(sys.argv[1]), open_database([*sys.argv, "events.db"][2])
    while True:
        poll(client, sys.argv[1], ledger)
