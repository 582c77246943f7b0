"""A small shop that payhook calls: orders, a subscription, refunds, and one thank-you an order.

export PAYHOOK_SECRET=whsec_...
flask --app examples/web/app.py run --port 3000
flask --app examples/web/app.py send-mail

DATABASE is a SQLite file, or a postgresql:// URL, which needs psycopg. With COUNT_TESTS=1, a
sandbox's payments count. Put every route but /payhook behind your own sign-in.
"""

import os
import re
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import date, timedelta
from decimal import MAX_PREC, Decimal, localcontext
from hashlib import sha256
from pathlib import Path
from typing import Any

from flask import Flask, abort, request

from payhook.consumer import BadMessage, Event, Order, Payment, parse_request

SECRETS = os.environ["PAYHOOK_SECRET"].split()  # Two while you rotate it.
DATABASE = os.environ.get("DATABASE", "shop.db")
TESTS = os.environ.get("COUNT_TESTS") == "1"

PRODUCTS: dict[str, dict[str, Any]] = {
    "book": {"currency": "EUR", "price": "40.00", "days": None},
    "club": {"currency": "EUR", "price": "9.00", "days": 31},  # Each payment buys so many days.
}
# No table says that an order is paid. That is worked out from its payments, so it is never stale.
TABLES = """
CREATE TABLE IF NOT EXISTS orders (reference TEXT PRIMARY KEY,
  currency TEXT NOT NULL, price TEXT NOT NULL, days INTEGER, provider_id TEXT);
CREATE TABLE IF NOT EXISTS payments (id TEXT PRIMARY KEY,
  version BIGINT NOT NULL, reference TEXT, subscription TEXT, day TEXT, payment TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS by_reference ON payments (reference);
CREATE INDEX IF NOT EXISTS by_subscription ON payments (subscription);
CREATE TABLE IF NOT EXISTS outbox (reference TEXT PRIMARY KEY, sent BOOLEAN NOT NULL DEFAULT FALSE)
"""
UPSERT = """
INSERT INTO payments
VALUES (:id, :version, :reference, :subscription, COALESCE(:paid_on, :heard_on), :payment)
ON CONFLICT (id) DO UPDATE
SET version = excluded.version, reference = excluded.reference, payment = excluded.payment,
    subscription = excluded.subscription, day = COALESCE(:paid_on, payments.day)
WHERE excluded.version >= payments.version
"""
ORDERS_TOUCHED = """
SELECT DISTINCT reference FROM payments WHERE id = :id OR subscription = :subscription
"""
# A renewal with no reference belongs to the first order that its subscription's payments name.
PAYMENTS_OF_ORDER = """
SELECT day, payment FROM payments WHERE reference = :reference
UNION ALL
SELECT day, payment FROM payments AS renewal
WHERE subscription IN (SELECT subscription FROM payments WHERE reference = :reference)
  AND reference IS NULL AND :reference = (
    SELECT reference FROM payments WHERE subscription = renewal.subscription
    AND reference IS NOT NULL ORDER BY day, id LIMIT 1)
"""

Sql = Callable[..., list[Any]]
app = Flask(__name__)
app.config["MAX_CONTENT_LENGTH"] = 1024 * 1024  # No message is larger.


@app.post("/payhook")
def receive() -> tuple[str, int]:
    try:
        event = parse_request(request.get_data(), request.headers, SECRETS)
    except BadMessage:
        return "", 401
    if event.payment:
        row = row_of(event, event.payment)
        with transaction() as sql:
            before = sql(ORDERS_TOUCHED, **row)  # A later version can name another order.
            sql(UPSERT, **row)
            for (reference,) in {*before, *sql(ORDERS_TOUCHED, **row)}:
                settle(sql, reference)
    return "", 204  # Only once it is saved: any other answer has payhook try again.


def settle(sql: Sql, reference: str | None) -> None:
    """The outbox has one row an order, so however often it turns paid, it is thanked once."""
    status = status_of(sql, reference)
    if status and status["state"] == "paid":
        sql("INSERT INTO outbox VALUES (:order, FALSE) ON CONFLICT DO NOTHING", order=reference)
    elif status:
        sql("DELETE FROM outbox WHERE reference = :order AND NOT sent", order=reference)


def row_of(event: Event, payment: Payment) -> dict[str, Any]:
    return {
        "id": payment.id,
        "version": payment.version,
        "reference": payment.reference,
        "subscription": payment.subscription and f"{event.provider} {payment.subscription}",
        "paid_on": payment.paid_at and str(payment.paid_at.date()),
        "heard_on": str(event.time.date()),  # The first stands in if the provider gives no time.
        "payment": payment.to_json(),
    }


def status_of(sql: Sql, reference: str | None) -> dict[str, Any] | None:
    query = "SELECT currency, price, provider_id, days FROM orders WHERE reference = :reference"
    if not (found := sql(query, reference=reference)):
        return None
    currency, price, provider_id, days = found[0]
    order = Order(currency, Decimal(price), provider_id)
    by_day = defaultdict(list)
    for day, stored in sql(PAYMENTS_OF_ORDER, reference=reference):
        by_day[date.fromisoformat(day)].append(Payment.from_json(stored))
    standing = order.standing([each for those in by_day.values() for each in those], tests=TESTS)
    status = {"state": standing.state, "received": f"{standing.received:f}", "held": standing.held}
    if not days:
        return status
    # Each renewal has to pay the price by itself, though it may come in parts.
    paid = [day for day in by_day if order.standing(by_day[day], tests=TESTS).state == "paid"]
    return status | {"paid_until": str(max(paid) + timedelta(days)) if paid else None}


@app.post("/orders/<reference>")
def place(reference: str) -> tuple[str, int]:
    """Give the provider this reference. If it answers with its own id, that is `provider_id`."""
    product = PRODUCTS.get(request.form["product"]) or abort(400, "There is no such product.")
    insert = """INSERT INTO orders VALUES (:reference, :currency, :price, :days, :provider_id)
                ON CONFLICT DO NOTHING RETURNING reference"""
    provider_id = request.form.get("provider_id")
    with transaction() as sql:
        if not sql(insert, reference=reference, provider_id=provider_id, **product):
            abort(409, "There is such an order already.")
        settle(sql, reference)  # Its money may have come first.
    return "", 201


@app.get("/orders/<reference>")
def show(reference: str) -> dict[str, Any]:
    with transaction() as sql:
        return status_of(sql, reference) or abort(404)


@app.get("/balance/<reference>")
def balance(reference: str) -> dict[str, str]:
    """For money with no price, such as a top-up. What only an order could confirm is left out."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    with transaction() as sql, localcontext(prec=MAX_PREC):
        for _, stored in sql(PAYMENTS_OF_ORDER, reference=reference):
            payment = Payment.from_json(stored)
            if payment.currency and payment.worth is not None:
                totals[payment.currency] += payment.worth
    return {currency: f"{total:f}" for currency, total in totals.items()}


@app.cli.command("send-mail")
def send_mail() -> None:
    """Send what waits in the outbox. Run it every minute."""
    with transaction() as sql:
        waiting = sql("SELECT reference FROM outbox WHERE NOT sent")
    for (reference,) in waiting:
        key = sha256(f"thank-you {reference}".encode()).hexdigest()
        mail(f"Thank you for {reference}.", idempotency_key=key)
        with transaction() as sql:
            sql("UPDATE outbox SET sent = TRUE WHERE reference = :order", order=reference)


def mail(text: str, idempotency_key: str) -> None:
    """Stands for your mail service. After a crash it is asked again, and drops a key it knows."""
    folder = Path(os.environ.get("MAIL_FOLDER", "mail"))
    folder.mkdir(exist_ok=True)
    (folder / idempotency_key).write_text(text, encoding="utf-8")


@contextmanager
def transaction() -> Iterator[Sql]:
    """One at a time. Two halves of a price that came at once would each miss the other."""
    database: Any
    if DATABASE.startswith(("postgresql://", "postgres://")):
        import psycopg  # noqa: PLC0415

        database, mark = psycopg.connect(DATABASE), r"%(\1)s"
        lock = "SELECT pg_advisory_xact_lock(1)"
    else:
        database, mark = sqlite3.connect(DATABASE, timeout=10), r":\1"
        lock = "BEGIN IMMEDIATE"

    def sql(statement: str, **values: Any) -> list[Any]:
        cursor = database.execute(re.sub(r":(\w+)", mark, statement), values)
        return list(cursor) if cursor.description else []

    with closing(database), database:
        sql(lock)
        yield sql


with transaction() as create:
    for table in TABLES.split(";"):
        create(table)
