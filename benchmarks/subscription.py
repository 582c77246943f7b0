"""A Stripe subscription's payment, whose callbacks meet through a link and add up in one item."""

import json
import os
from collections.abc import Mapping

from benchmarks.callbacks import filled
from payhook.model.request import Request
from payhook_cli import samples


def secret() -> dict[str, object]:
    return {"keys": [samples.key("stripe") | {"reference_key": "reference"}]}


def callbacks() -> dict[str, Request]:
    """In the order in which they are sent. Each has 2 KB, and ids as long as Stripe's."""
    invoice, intent, charge, customer, subscription = map(_id, ("in", "pi", "ch", "cus", "sub"))
    money = {"currency": "usd", "amount": 4999, "customer": customer, "status": "succeeded"}
    parent = {"subscription": subscription, "metadata": {"reference": _id("order")}}
    billed = {"id": invoice, "customer": customer, "parent": {"subscription_details": parent}}
    objects: dict[str, Mapping[str, object]] = {
        "invoice.paid": billed,
        "payment_intent.succeeded": money | {"id": intent, "amount_received": 4999},
        "charge.succeeded": money | {"id": charge, "payment_intent": intent, "captured": True},
        "invoice_payment.paid": {
            "id": _id("inpay"),
            "invoice": invoice,
            "payment": {"type": "payment_intent", "payment_intent": intent},
            "status": "paid",
            "currency": "usd",
            "amount_paid": 4999,
        },
        "invoice.payment_succeeded": billed,
        "refund.created": money | {"id": _id("re"), "payment_intent": intent, "amount": 1000},
    }
    envelope = json.loads(samples.body("stripe"))
    found = {}
    for kind, fields in objects.items():
        data = {"object": {**fields, "object": kind.partition(".")[0]}}
        event = envelope | {"id": _id("evt"), "type": kind, "data": data}
        found[kind] = filled("stripe", json.dumps(event).encode())
    return found


def _id(prefix: str) -> str:
    return f"{prefix}_{os.urandom(12).hex()}"
