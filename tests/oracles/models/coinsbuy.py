"""Coinsbuy: a deposit is an address that transfers pay into, and a payout has one transfer."""

from datetime import timedelta
from decimal import Decimal

CREATED, UNCONFIRMED, CONFIRMED, FAILED, BLOCKED, CANCELED = 0, 1, 2, -1, -2, -3


def play(history):
    kind = history.pick(deposit=3, payout=1)
    tracking_id = history.chance.choice(["order-1", "order-1", ""])
    transfers = history.chance.choice([1, 1, 2, 3]) if kind == "deposit" else 1
    money = None
    for number in range(transfers):
        if money is None or history.maybe(0.7):  # A customer may well pay one amount twice.
            money = Decimal(history.chance.randint(1, 10**9)).scaleb(-6)
        transfer_id = str(700 + number)
        history.references[transfer_id] = tracking_id or None
        statuses = [status for status in (CREATED, UNCONFIRMED) if history.maybe(0.6)]
        statuses += [BLOCKED] if history.maybe(0.15) else []
        ends = [[CONFIRMED], [CONFIRMED, CONFIRMED], [FAILED], [CANCELED], []]
        end = history.chance.choices(ends, [10, 4, 1, 2, 1])[0]
        for status in [*statuses, *end]:
            history.wait()
            if status == CONFIRMED and not history.balance(transfer_id):
                history.move(
                    transfer_id, money, "USDT", direction="in" if kind == "deposit" else "out"
                )
            first, again = (
                _body(kind, tracking_id, transfer_id, status, money, history.now + delay)
                for delay in (timedelta(0), timedelta(minutes=3, microseconds=1))
            )
            history.send(first, retry=again)


def _body(kind, tracking_id, transfer_id, status, money, sent):
    currency = {"data": {"type": "currency", "id": "2015"}}
    time = sent.isoformat(timespec="microseconds")
    attributes = {"status": status, "amount": f"{money:.18f}", "updated_at": time}
    return {
        "data": {
            "type": kind,
            "id": "41",
            "attributes": {"tracking_id": tracking_id},
            "relationships": {
                "currency": currency,
                "wallet": {"data": {"type": "wallet", "id": "3"}},
                "transfer": {"data": {"type": "transfer", "id": transfer_id}},
            },
        },
        "included": [
            {"type": "currency", "id": "2015", "attributes": {"alpha": "USDT"}},
            {
                "type": "transfer",
                "id": transfer_id,
                "attributes": attributes,
                "relationships": {"currency": currency},
            },
        ],
        "meta": {"time": time},
    }
