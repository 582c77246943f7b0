"""Messages and requests for your handler's tests. Needs only the standard library, and no AWS."""

import json
import time
from collections.abc import Sequence
from datetime import datetime
from decimal import MAX_PREC, Decimal, InvalidOperation, localcontext
from typing import Any, get_args

from payhook.consumer import parse
from payhook.consumer.values import AMOUNTS, TIMES, spelled
from payhook.errors import BadSecret
from payhook.model.clock import format_time, parse_time
from payhook.model.event import derived_id
from payhook.model.message import render
from payhook.payments.facts import Direction
from payhook.payments.payment import MONEY_CAME, Payment, PaymentState, payment_id
from payhook.web import signed

__all__ = ["message", "request"]

_TIME = "2026-01-05T10:00:00.000Z"
_PRICE = Decimal("40.00")
_WORDS = {"direction": get_args(Direction), "state": get_args(PaymentState)}


def message(*, provider: str = "example", **fields: Any) -> str:
    """The text of a message whose payment has these fields. The rest follow from them.

    With none, it is a live payment of 40.00 EUR for order-1. Messages are about one payment if
    they have the same `provider_id` or, without one, the same `reference`.
    """
    if unknown := sorted(fields.keys() - set(Payment._fields)):
        known = ", ".join(Payment._fields)
        raise TypeError(f"a payment has no field {', '.join(unknown)}. Its fields are {known}")
    given = {name: _checked(name, value) for name, value in fields.items()}
    with localcontext(prec=MAX_PREC):
        money = _money(given)
    reference = given.get("reference", "order-1")
    provider_id = given.get("provider_id", f"pay-{given.get('id') or reference or 1}")
    members = {
        "id": payment_id(provider, provider_id),
        "version": 1,
        "provider_id": provider_id,
        "direction": "in",
        "disputed": "0",
        "reference": reference,
        "account": None,
        "live": True,
    }
    members |= {name: spelled(value) for name, value in (money | given).items()}
    payment = Payment(**members).valued()
    if "worth" in given and given["worth"] != (payment.worth and Decimal(payment.worth)):
        raise ValueError(f"the other fields make worth {payment.worth}, and not {given['worth']}")
    event = payment.announcement(_TIME)._replace(
        id=derived_id(provider, "testing", json.dumps(payment)), provider=provider
    )
    return render(event, payment=payment._asdict())


def request(
    message: str | bytes, secret: str | Sequence[str], *, now: float | None = None
) -> tuple[bytes, dict[str, str]]:
    """The body and the headers that the forwarder would send, signed with your whsec_ key."""
    secrets = [secret] if isinstance(secret, str) else secret
    keyring = signed.FORWARD.keyring({"keys": [{"secret": each} for each in secrets]})
    if keyring.problems or not keyring.keys:
        raise BadSecret("the secret must be whsec_ and then base64, such as whsec_dGVzdA==")
    body = message.encode() if isinstance(message, str) else message
    at = time.time() if now is None else now
    return body, signed.headers(parse(body).id, body, keyring.keys, at)


def _money(given: dict[str, Any]) -> dict[str, Any]:
    """The amounts, and what follows from them."""
    paid, returned, net = _amounts(given)
    state, review = "paid", []
    if paid is not None and returned is not None:
        state = "returned" if 0 < returned >= paid else "paid" if paid else "pending"
        review = ["returned_more_than_paid"] if 0 < returned > paid else []
    follows = {
        "state": state,
        "currency": None if paid is None else "EUR",
        "unproven": ["amount"] if paid is None or given.get("worth", 0) is None else [],
        "review": review,
        "paid_at": _TIME if given.get("state", state) in MONEY_CAME else None,
    }
    return follows | {"paid": paid, "returned": returned, "net": net}


def _amounts(given: dict[str, Any]) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    stated = [given[name] for name in ("paid", "returned", "net") if name in given]
    if None in stated:
        if any(each is not None for each in stated):
            raise ValueError("paid, returned and net are all None, or none of them is")
        return None, None, None
    state, returned = given.get("state", "paid"), given.get("returned", Decimal(0))
    net = given.get("net", given.get("worth") or None)
    if "paid" in given:
        paid = given["paid"]
    elif net is not None and (net or returned or state != "returned"):
        paid = net + returned
    elif state == "returned":
        paid = returned or _PRICE
    else:
        paid = max(_PRICE, returned) if state in MONEY_CAME else Decimal(0)
    if "returned" not in given:
        returned = paid - net if net is not None else paid if state == "returned" else returned
    if returned < 0 or given.get("net", paid - returned) != paid - returned:
        raise ValueError(f"net is paid less returned, so it cannot be {net}")
    return paid, returned, paid - returned


def _checked(name: str, value: Any) -> Any:
    if name in _WORDS:
        fits, wanted = value in _WORDS[name], "one of " + ", ".join(_WORDS[name])
    elif name == "version":
        fits, wanted = type(value) is int and value > 0, "a whole number from 1"
    elif name in ("unproven", "review"):
        fits = isinstance(value, list | tuple) and all(isinstance(code, str) for code in value)
        wanted = "a list of codes"
    elif value is None and name not in ("id", "provider_id", "disputed"):
        return None
    elif name in AMOUNTS:
        return _amount(name, value)
    elif name in TIMES:
        return _time(name, value)
    elif name == "live":
        fits, wanted = isinstance(value, bool), "True, False or None"
    else:
        fits, wanted = isinstance(value, str), "text"
    if not fits:
        raise ValueError(f"{name} must be {wanted}, and not {value!r}")
    return value


def _amount(name: str, value: Any) -> Decimal:
    try:
        if type(value) in (str, int, Decimal) and Decimal(value).is_finite():
            return Decimal(value)
    except InvalidOperation:
        pass
    raise ValueError(f'{name} must be a Decimal, an int or text such as "9.90", and not {value!r}')


def _time(name: str, value: Any) -> str:
    try:
        return format_time(parse_time(value.isoformat() if isinstance(value, datetime) else value))
    except (ValueError, TypeError):
        raise ValueError(f"{name} must be a datetime or RFC 3339, and not {value!r}") from None
