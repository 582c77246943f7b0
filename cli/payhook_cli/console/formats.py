"""Amounts, times and a callback's text, as a page shows them."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal

from markupsafe import Markup

from payhook.model.clock import parse_time
from payhook_cli.operations.stack import provider_names
from payhook_cli.text import counted, safe


def visible(value: object) -> object:
    """Every value in a template passes here, so no invisible character can reorder a page."""
    if value is None:
        return ""
    return value if isinstance(value, Markup) else safe(value)


def amount(value: str | Decimal, like: str | None = None) -> str:
    """Every digit, in groups. Zeros are added until it has as many decimals as `like`."""
    whole, _, decimals = f"{Decimal(value):,f}".partition(".")
    decimals = decimals.ljust(len((like or "").partition(".")[2]), "0")
    return f"{whole}.{decimals}" if decimals else whole


def money(value: str | Decimal | None, currency: str | None) -> str:
    return "Amount not given" if value is None else f"{amount(value)} {currency or ''}".strip()


def moment(value: str | float, form: str = "%b %H:%M") -> str:
    at = datetime.fromtimestamp(_seconds(value), UTC)
    if "%Y" not in form and at.year != datetime.now(UTC).year:
        form = form.replace("%b", "%b %Y")
    return f"{at.day} {at.strftime(form)}"


def exactly(value: str | float) -> str:
    return moment(value, "%b %Y, %H:%M:%S UTC")


def ago(value: str | float) -> str:
    age = time.time() - _seconds(value)
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if age >= length:
            return f"{counted(int(age // length), unit)} ago"
    return "just now"


def sentence(text: str) -> str:
    """From a message that was written to follow `Error:`."""
    is_whole = text.endswith((".", "?")) or ": payhook " in text
    is_name = not text.partition(" ")[0].isalpha()  # Such as a stack's, which keeps its case.
    return (text if is_name else text[:1].upper() + text[1:]) + ("" if is_whole else ".")


def label(code: str) -> str:
    return code.replace("_", " ").capitalize()


def _seconds(value: str | float) -> float:
    return parse_time(value.partition("#")[0]) if isinstance(value, str) else value


FILTERS: dict[str, Callable[..., object]] = {
    **{f.__name__: f for f in (amount, money, moment, exactly, ago, sentence, label, counted)},
    "provider": provider_names.title,
}
