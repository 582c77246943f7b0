"""Read payhook's queue messages as typed events. Needs only the standard library."""

import base64
import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Any, Protocol

from payhook.consumer.money import Credit, Order, Payment, Standing
from payhook.consumer.values import read_amount, reading
from payhook.errors import BadMessage, BadSecret, BadSignature, Refused
from payhook.model.event import Outcome, Verification
from payhook.model.request import Request
from payhook.providers import standard

__all__ = [
    "BadMessage",
    "BadSignature",
    "Credit",
    "Event",
    "Order",
    "Payment",
    "Standing",
    "Summary",
    "Verification",
    "parse",
    "parse_request",
]


@dataclass(frozen=True)
class Summary:
    kind: str
    status: str | None
    outcome: Outcome
    amount: Decimal | None
    currency: str | None
    reference: str | None
    live: bool | None = None
    """False for a test-mode event. None if neither the callback nor the secret says."""


@dataclass(frozen=True)
class Event:
    id: str
    """The same for every delivery of this event. One payment has many events."""
    provider: str
    type: str
    subject: str | None
    time: datetime
    replay: bool
    summary: Summary
    verification: Verification
    # Left out of repr(), so that logging an event does not log names and account numbers.
    payload: Any = field(repr=False)
    """The provider's JSON, with Decimal for every number that is not an integer."""
    payload_bytes: bytes | None = field(repr=False)
    """The body, when it was not JSON or would not fit a message as JSON."""
    payment: Payment | None = None
    """For an event about money: its payment, this event included."""
    amends: str | None = None
    """For an amendment: the id of the event that came again with news."""
    pulled: bool = False
    """It came from the provider's API, and not as a callback."""

    def is_signed(self, path: str) -> bool:
        """Whether the signature protects this path of the payload, such as "amount.value"."""
        return self.verification.covers == "body" or path in self.verification.fields


class _HasBody(Protocol):
    @property
    def body(self) -> str: ...


def parse(message: Mapping[str, Any] | _HasBody | str | bytes) -> Event:
    """Takes a Lambda record, a Powertools SQSRecord, a boto3 message, or the body itself."""
    with reading("message"):
        if isinstance(message, Mapping):
            body = message["Body"] if "Body" in message else message["body"]
        else:
            body = message if isinstance(message, str | bytes) else message.body
        return _event(json.loads(body, parse_float=_decimal, parse_int=_integer))


def parse_request(
    body: bytes, headers: Any, secret: str | Sequence[str], *, now: float | None = None
) -> Event:
    """Verify a request from payhook's forwarder, and parse it.

    `body` is the bytes as they came, and `headers` anything with `items()`. `secret` is the whsec_
    key, or several while you rotate it. Raises BadSignature, which is a BadMessage.
    """
    if not isinstance(body, bytes):
        raise TypeError("the body must be the bytes that came: parsed, it cannot be verified")
    secrets = [secret] if isinstance(secret, str) else secret
    keyring = standard.PROVIDER.keyring({"keys": [{"secret": each} for each in secrets]})
    if keyring.problems or not keyring.keys:
        raise BadSecret("the secret must be the key that `payhook secret generate forward` gave")
    request = Request(body, dict(headers.items()))
    try:
        standard.authenticate(request, keyring, time.time() if now is None else now)
    except Refused as refusal:
        raise BadSignature(str(refusal)) from None
    return parse(body)


def _event(message: dict[str, Any]) -> Event:
    data = message["data"]
    summary, verification = data["summary"], data["verification"]
    if message["source"] != f"/payhook/{data['provider']}" or not isinstance(message["id"], str):
        raise BadMessage("not a payhook message: its source or id is wrong")
    encoded = data.get("payload_base64")
    return Event(
        id=message["id"],
        provider=data["provider"],
        type=message["type"],
        subject=message.get("subject"),
        time=datetime.fromisoformat(message["time"]),
        replay=message.get("replay", False),
        summary=Summary(
            summary["kind"],
            summary["status"],
            summary["outcome"],
            read_amount(summary["amount"]),
            summary["currency"],
            summary["reference"],
            summary.get("live"),
        ),
        verification=Verification(
            verification["covers"], tuple(verification["fields"]), verification["key"]
        ),
        payload=data["payload"],
        payload_bytes=None if encoded is None else base64.b64decode(encoded),
        payment=Payment.from_json(data["payment"]) if data.get("payment") else None,
        amends=data.get("amends"),
        pulled=data.get("pulled", False),
    )


def _decimal(spelling: str) -> Decimal | str:
    try:
        return Decimal(spelling)
    except InvalidOperation:  # An exponent past Decimal's range must not poison the message.
        return spelling


def _integer(spelling: str) -> int | Decimal:
    try:
        return int(spelling)
    except ValueError:  # Python refuses an int of more than 4,300 digits.
        return Decimal(spelling)
