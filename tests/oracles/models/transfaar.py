"""Transfaar: a transaction goes through its statuses, in the newer form, the older one, or both."""

from datetime import timedelta
from decimal import Decimal


def play(history):
    kind = history.pick(deposit=6, withdrawal=4)
    money = Decimal(history.chance.randint(100, 500_000)).scaleb(-2)
    forms = history.chance.choice([[_newer], [_newer], [_older], [_older, _newer]])
    if _newer in forms:
        history.references["txn-1"] = "order-1"
    statuses = [status for status in ("PENDING", "PROCESSING") if history.maybe(0.7)]
    for status in [*statuses, history.pick(COMPLETED=7, FAILED=1, CANCELLED=1, PROCESSING=1)]:
        history.wait()
        if status == "COMPLETED":
            history.move("txn-1", money, "CAD", direction="in" if kind == "deposit" else "out")
        for form in forms:
            body = form(kind, status, money) | {"transaction_id": "txn-1", "timestamp": history.iso}
            later = (history.now + timedelta(minutes=2)).isoformat()
            history.send(body, retry=body | {"timestamp": later})


def _newer(kind, status, money):
    return {
        "event_type": "transaction",
        "transaction_type": kind.upper(),
        "status": status,
        "reference": "TXN-1",
        "origin_reference": "order-1",
        "source_amount": str(money),
        "source_currency": "CAD",
        "target_amount": str(money),
        "target_currency": "CAD",
        "fee": "2.00",
        "amount_with_fees": str(money + 2),
    }


def _older(kind, status, money):
    return {"event_type": f"{kind}_{status.lower()}", "amount": str(money), "currency": "CAD"}
