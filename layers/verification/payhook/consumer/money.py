"""What a payment adds to a balance, and whether payments pay an order."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from datetime import datetime
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any, Literal, TypeAlias

from payhook.consumer.values import AMOUNTS, TIMES, read_amount, read_time, reading, spelled
from payhook.errors import BadMessage
from payhook.model.exactjson import with_tuples
from payhook.payments.facts import Direction
from payhook.payments.payment import MONEY_CAME, PaymentState

OrderState: TypeAlias = Literal["paid", "held", "short", "returned", "unpaid"]
_KEPT = ("paid", "partial")
_OF_THE_PRICE = {"amount", "body"}


@dataclass(frozen=True)
class Order:
    """What your own records say of the money that you expect under a payment's reference."""

    currency: str | None = None
    amount: Decimal | None = None
    provider_id: str | None = None
    """The id that the provider gave the payment when you created it."""
    captured: bool = False
    """You know that its payment method takes the money at once, as iDEAL does."""

    def standing(self, payments: Iterable["Payment"], *, tests: bool = False) -> "Standing":
        """Whether it is paid, given every payment with its reference, in any versions.

        With `tests`, a test counts as money does.
        """
        price = self.amount
        if not (self.currency and isinstance(price, Decimal | int)):
            raise ValueError("an order's standing needs its currency, and its amount as a Decimal")
        if not Decimal(price).is_finite() or price < 0:
            raise ValueError(f"an order's amount cannot be {price}")
        latest = {each.id: each for each in sorted(payments, key=lambda each: each.version)}
        incoming = [each for each in latest.values() if each._is_incoming(tests)]
        doubts = self._doubts(incoming)
        counted = [each for each in incoming if each.state in _KEPT and not doubts[each.id]]
        once = [price] if any(each.paid is None for each in counted) else []
        paid = _total([*once, *(each.paid for each in counted)])
        held = tuple(sorted(set().union(*doubts.values())))
        fits: dict[OrderState, bool] = {
            "paid": paid >= price,
            "held": bool(held),
            "short": paid > 0,
            "returned": any(each.state == "returned" for each in incoming),
            "unpaid": True,
        }
        state = next(state for state in fits if fits[state])
        return Standing(state, _total([*once, *(each.net for each in counted)]), held)

    def _doubts(self, payments: list["Payment"]) -> dict[str, set[str]]:
        """Why each does not count, by its id. Only review holds one that has no money left."""
        doubts = {each.id: set(each.review) or self._objections(each) for each in payments}
        parts = [
            each
            for each in payments
            if each.paid and each.state in MONEY_CAME and doubts[each.id] <= _OF_THE_PRICE
        ]
        kept = [each for each in parts if each.state in _KEPT]
        # A part that went back helped to make the price, unless it was an earlier attempt.
        for together in (parts, kept):
            if len(together) > 1 and _total(each.paid for each in together) == self.amount:
                doubts |= {each.id: set() for each in together}
        return {each.id: doubts[each.id] for each in payments if each.review or each.state in _KEPT}

    def _objections(self, payment: "Payment") -> set[str]:
        codes = {code for code in payment.unproven if not payment._confirms(self, code)}
        if payment.currency not in (None, self.currency):
            codes.add("other_currency")
        elif payment.paid is not None and payment.currency is None:
            codes.add("currency")
        if payment.paid is None and payment.state != "paid":
            codes.add("amount")
        return codes


@dataclass(frozen=True)
class Standing:
    """What an order's payments come to."""

    state: OrderState
    """A partial refund does not undo `paid`."""
    received: Decimal
    """What counts, less what has gone back, in the order's currency."""
    held: tuple[str, ...] = ()
    """Why some money does not count: codes of `review` and `unproven`, or `other_currency`."""


@dataclass(frozen=True)
class Credit:
    """What a payment adds to a balance, in place of what its earlier versions added."""

    amount: Decimal
    currency: str | None
    held: tuple[str, ...] = ()
    """Why it adds nothing for now: its review codes, or what no order has confirmed."""


@dataclass(frozen=True)
class Payment:
    """All that is known of one payment. For each `id`, keep the one with the highest `version`."""

    id: str
    version: int
    provider_id: str
    direction: Direction
    state: PaymentState
    currency: str | None
    paid: Decimal | None
    returned: Decimal | None
    net: Decimal | None
    """`paid` less `returned`. All three are None where the provider gives no amount."""
    disputed: Decimal
    reference: str | None
    account: str | None
    live: bool | None
    unproven: tuple[str, ...]
    """What no signature vouches for: check it against your own order."""
    review: tuple[str, ...]
    """Why a person should look."""
    customer: str | None = None
    subscription: str | None = None
    paid_at: datetime | None = None
    """The provider's time for the first money."""
    worth: Decimal | None = None
    """The amount of `credit()` with no order. None if only `unproven` holds it back."""
    decided_at: datetime | None = None
    """When a person made the decision that holds."""

    def credit(self, order: Order | None = None, *, tests: bool = False) -> Credit:
        """The rule for a balance. `order` is needed only if something is `unproven`.

        It checks no price: `Order.standing` does. With `tests`, a test counts as money does.
        """
        nothing = Credit(Decimal(0), self.currency)
        if not self._is_incoming(tests):
            return nothing
        if self.review or self.state not in _KEPT:
            return replace(nothing, held=self.review)
        if held := tuple(code for code in self.unproven if not self._confirms(order, code)):
            return replace(nothing, held=held)
        if self.net is None and order and order.amount is not None:
            return Credit(order.amount, order.currency)
        return Credit(self.net or Decimal(0), self.currency)

    def to_json(self) -> str:
        """Text to store, in the form of a message's `data.payment`."""
        return json.dumps({each.name: spelled(getattr(self, each.name)) for each in fields(self)})

    @classmethod
    def from_json(cls, stored: str | bytes | Mapping[str, Any]) -> "Payment":
        """Takes what `to_json` gave, or a message's `data.payment`. Raises BadMessage."""
        with reading("payment"):
            members = stored if isinstance(stored, Mapping) else json.loads(stored)
            known = {
                each.name: members[each.name] if each.default is MISSING else members.get(each.name)
                for each in fields(cls)
            }
            if type(known["version"]) is not int or not isinstance(known["id"], str):
                raise BadMessage("not a payhook payment: its id or version is wrong")
            known |= {name: read_amount(known[name]) for name in AMOUNTS}
            known |= {name: read_time(known[name]) for name in TIMES}
            payment = cls(**with_tuples(known))
            if "worth" in members:
                return payment
            credit = payment.credit()  # An earlier release sent it.
        return replace(payment, worth=None if credit.held and not payment.review else credit.amount)

    def _is_incoming(self, tests: bool) -> bool:
        return self.direction == "in" and (tests or self.live is not False)

    def _confirms(self, order: Order | None, code: str) -> bool:
        if order is None:
            return False
        priced = order.amount is not None and order.currency is not None
        return {
            "amount": priced and self.state == "paid" and self.paid in (None, order.amount),
            "body": priced and (self.paid, self.currency) == (order.amount, order.currency),
            "capture": order.captured,
            "currency": order.currency is not None and order.currency == self.currency,
            "recipient": order.provider_id == self.provider_id,
            # An order is for money that comes in under this reference.
            "direction": True,
            "reference": True,
        }.get(code, False)


def _total(amounts: Iterable[Decimal | None]) -> Decimal:
    with localcontext(prec=MAX_PREC):  # A coin with 18 decimals can pass Python's 28 digits.
        return sum(filter(None, amounts), Decimal(0))
