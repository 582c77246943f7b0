"""An invented shop's week, as the callbacks that its providers would have sent."""

import itertools
import json
import random
import string
from collections.abc import Iterator
from typing import Any, NamedTuple

from payhook.model.clock import format_time
from payhook_cli import samples

HOUR = 3600
_PRICES = (1900, 2450, 3900, 4900, 6400, 8900, 12900, 18500, 24900)
# The orders that have a story of their own.
_TAKEN = {1017, 1021, 1042, 1046, 1051, 1055, 1063, 1068, 1071, 1074}
_TAKEN |= {1079, 1082, 1083, 1084, 1086, 1088, 1093}
_DECIDED = "pi_3QmW4nVx8RbEt2Ka"
# How busy each hour of the day is, in UTC.
_BUSY = (1, 1, 1, 1, 1, 2, 3, 5, 7, 8, 8, 9, 9, 9, 8, 8, 8, 9, 9, 8, 6, 4, 2, 1)


class Callback(NamedTuple):
    time: float
    provider: str
    body: bytes


def secrets() -> dict[str, dict[str, Any]]:
    settings: dict[str, dict[str, Any]] = {
        "stripe": {"reference_key": "order"},
        "adyen": {"live": True, "capture": "automatic"},
        "square": {"live": True},
        "kuna": {"live": True},
        "coinsbuy": {"live": True},
    }
    return {name: samples.secret(name) | more for name, more in settings.items()}


class Week:
    """The same orders each time, ending at `now`."""

    def __init__(self, now: float) -> None:
        self._now = now
        self._random = random.Random(7)

    def ordinary(self, count: int = 84) -> Iterator[Callback]:
        """Sales that end well, a few of them with a refund."""
        hours = range(1, 162)
        weights = [_BUSY[int(self._now // HOUR - hour) % 24] for hour in hours]
        chosen = self._random.choices(hours, weights, k=count)
        ages = sorted((hour + self._random.random() for hour in chosen), reverse=True)
        tills = itertools.cycle(["eur", "adyen", "usd", "eur", "square", "gbp", "kuna", "adyen"])
        orders = (f"order-{n:04}" for n in itertools.count(998) if n not in _TAKEN)
        for number, (age, till) in enumerate(zip(ages, tills, strict=False)):
            order, cents = next(orders), self._random.choice(_PRICES)
            if till == "adyen":
                yield self.adyen(age, order, cents, "JPY" if number % 16 == 1 else "EUR")
            elif till == "square":
                yield self.square(age, order, cents)
            elif till == "kuna":
                yield self._kuna(age, order, cents, cents)
            else:
                intent = self._id("pi_3Q")
                yield from self._sale(age, intent, order, cents, till)
                if number % 11 == 3 and age > 9:
                    yield self._refund(age - 8, intent, cents, till)

    def notable(self) -> Iterator[Callback]:
        """What an operator would come to the console for."""
        intent = "pi_3QhT7mKd2LwXa9Rc"
        yield self._intent(76.02, intent, "order-1042", 24900, "eur", "processing")
        yield from self._sale(76, intent, "order-1042", 24900, "eur")
        yield self._refund(51.3, intent, 4900, "eur")
        yield self._refund(4.6, intent, 2450, "eur")

        intent = self._id("pi_3Q")
        yield from self._sale(120, intent, "order-1017", 18500, "usd")
        dispute = {"object": "dispute", "id": self._id("dp_1Q"), "status": "needs_response"}
        dispute |= {"payment_intent": intent, "currency": "usd"}
        yield self._stripe(20, "charge.dispute.created", {**dispute, "amount": 18500})

        yield self._refund(7, self._id("pi_3P"), 6400, "gbp")  # Of a payment that never came.
        intent = self._id("pi_3Q")
        yield self._intent(30, intent, "order-1063", 3900, "eur")
        yield self._refund(11, intent, 4900, "eur")

        intent = self._id("pi_3Q")
        yield self._intent(26, intent, "order-1068", 12900, "eur")
        yield self._intent(26, intent, "order-1086", 12900, "eur")  # In the same second.
        yield self._intent(22, _DECIDED, "order-1071", 8900, "eur")

        error = {"message": "Your card has insufficient funds.", "code": "card_declined"}
        declined = {"object": "payment_intent", "id": self._id("pi_3Q"), "amount": 6400}
        declined |= {"status": "requires_payment_method", "currency": "eur", "amount_received": 0}
        declined |= {"metadata": {"order": "order-1074"}, "last_payment_error": error}
        yield self._stripe(14, "payment_intent.payment_failed", declined)
        yield self.square(101, "order-1021", 12900)

        yield self._kuna(58, "order-1051", 32000, 12000)
        yield self._intent(49, self._id("pi_3Q"), "order-1055", 8900, "eur", "processing")
        yield self.adyen(2.4, "order-1088", 12900, "EUR", success=False)
        for age in (27, 3.1):
            yield self._intent(age, self._id("pi_3Q"), f"test-{int(age)}", 100, "usd", live=False)

        coins = samples.body("coinsbuy").replace(b"order-0001", b"order-1079").decode()
        signed_at = format_time(self._at(9))[:19]
        yield Callback(
            self._at(9), "coinsbuy", coins.replace("2026-01-05T09:59:58", signed_at).encode()
        )

        first = self.adyen(5.5, "order-1084", 6400, "EUR")
        yield first
        yield Callback(first.time + 600, "adyen", first.body.replace(b'"visa"', b'"mc"'))
        yield self.square(0.2, "order-1093", 4900)

    def late_refund(self) -> Callback:
        """It comes after a person has decided on another amount."""
        return self._refund(0, _DECIDED, 2500, "eur")

    def adyen(
        self, age: float, order: str, cents: int, currency: str, success: bool = True
    ) -> Callback:
        item = {
            "pspReference": self._id("").upper(),
            "merchantAccountCode": "SampleShop",
            "merchantReference": order,
            "amount": {"value": cents, "currency": currency},
            "eventCode": "AUTHORISATION",
            "success": str(success).lower(),
            "eventDate": format_time(self._at(age)),
            "paymentMethod": "visa",
        }
        body = {"live": "true", "notificationItems": [{"NotificationRequestItem": item}]}
        return self._callback(age, "adyen", body)

    def square(self, age: float, order: str, cents: int) -> Callback:
        money = {"amount": cents, "currency": "USD"}
        payment = {"id": self._id("", 22), "status": "COMPLETED", "reference_id": order}
        whole = {**payment, "amount_money": money, "total_money": money}
        body = {
            "merchant_id": "SAMPLE",
            "type": "payment.updated",
            "event_id": self._id(""),
            "created_at": format_time(self._at(age)),
            "data": {"type": "payment", "id": payment["id"], "object": {"payment": whole}},
        }
        return self._callback(age, "square", body)

    def _kuna(self, age: float, order: str, cents: int, paid_cents: int) -> Callback:
        due, paid, left = (
            f"{n // 100}.{n % 100:02}" for n in (cents, paid_cents, cents - paid_cents)
        )
        body = json.loads(samples.body("kuna"))
        body["data"] |= {
            "id": self._id("inv-").lower(),
            "status": "PAID" if paid == due else "PARTIALLY_PAID",
            "externalOrderId": order,
            "invoiceAmount": due,
            "paymentAmount": due,
            "updatedAt": format_time(self._at(age)),
        }
        body["data"]["payment"] |= {"paidAmount": paid, "paidAmountInInvoiceAsset": paid}
        body["data"]["payment"] |= {"leftAmount": left, "leftAmountInInvoiceAsset": left}
        return self._callback(age, "kuna", body)

    def _sale(
        self, age: float, intent: str, order: str, cents: int, currency: str
    ) -> Iterator[Callback]:
        charge = {
            "object": "charge",
            "id": "ch" + intent[2:],
            "payment_intent": intent,
            "status": "succeeded",
            "captured": True,
            "amount": cents,
            "amount_captured": cents,
            "amount_refunded": 0,
            "currency": currency,
            "metadata": {"order": order},
        }
        yield self._stripe(age, "charge.succeeded", charge)
        yield self._intent(age - 0.0005, intent, order, cents, currency)

    def _intent(
        self,
        age: float,
        intent: str,
        order: str,
        cents: int,
        currency: str,
        status: str = "succeeded",
        live: bool = True,
    ) -> Callback:
        members = {
            "object": "payment_intent",
            "id": intent,
            "status": status,
            "amount": cents,
            "customer": "cus_" + intent[-10:],
            "amount_received": cents if status == "succeeded" else 0,
            "currency": currency,
            "metadata": {"order": order},
        }
        return self._stripe(age, f"payment_intent.{status}", members, live)

    def _refund(self, age: float, intent: str, cents: int, currency: str) -> Callback:
        refund = {"object": "refund", "id": self._id("re_3Q"), "status": "succeeded"}
        refund |= {"payment_intent": intent, "currency": currency}
        return self._stripe(age, "refund.created", {**refund, "amount": cents})

    def _stripe(self, age: float, event: str, members: object, live: bool = True) -> Callback:
        body = {"id": self._id("evt_3Q"), "type": event, "created": int(self._at(age))}
        return self._callback(age, "stripe", body | {"livemode": live, "data": {"object": members}})

    def _callback(self, age: float, provider: str, body: object) -> Callback:
        return Callback(self._at(age), provider, json.dumps(body, separators=(",", ":")).encode())

    def _at(self, hours_ago: float) -> float:
        return self._now - hours_ago * HOUR

    def _id(self, prefix: str, length: int = 14) -> str:
        letters = self._random.choices(string.ascii_letters + string.digits, k=length)
        return prefix + "".join(letters)
