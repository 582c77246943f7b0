"""Amounts and times, between a message's JSON and Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal

from payhook.errors import BadMessage

AMOUNTS = ("paid", "returned", "net", "disputed", "worth")
TIMES = ("paid_at", "decided_at")


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Whatever is wrong with the JSON, the caller gets a BadMessage that quotes none of it."""
    try:
        yield
    except KeyError as error:
        raise BadMessage(f"not a payhook {what}: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise BadMessage(f"not a payhook {what} ({type(error).__name__})") from None


def read_amount(spelling: str | None) -> Decimal | None:
    amount = None if spelling is None else Decimal(spelling)
    if amount is not None and (isinstance(spelling, float) or not amount.is_finite()):
        raise BadMessage("not a payhook message: its amount is not a decimal")
    return amount


def read_time(text: str | None) -> datetime | None:
    return None if text is None else datetime.fromisoformat(text)


def spelled(value: object) -> object:
    if isinstance(value, datetime):
        exactly = "microseconds" if value.microsecond % 1000 else "milliseconds"
        return value.isoformat(timespec=exactly).replace("+00:00", "Z")
    return format(value, "f") if isinstance(value, Decimal) else value
