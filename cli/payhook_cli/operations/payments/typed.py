"""A decision's figures and note, from what a person typed."""

import re
import time
from decimal import Decimal

from payhook.model.currencies import ISO_4217
from payhook.model.event import MAX_TEXT_LENGTH
from payhook.payments.decision import Figures
from payhook_cli.operations.stack import times
from payhook_cli.problems import BadInput

MAX_NOTE_LENGTH = 1000
_PLAIN = re.compile(r"[0-9]{1,40}(\.[0-9]{1,40})?|\.[0-9]{1,40}")
# One mark with three digits after it, which may set off thousands or decimals.
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CURRENCY = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}")


def figures(
    paid: str | None = None,
    returned: str | None = None,
    currency: str | None = None,
    reference: str | None = None,
    direction: str | None = None,
    mode: str | None = None,
    *,
    own_currency: str | None = None,
) -> Figures:
    """None is not given. `own_currency` is the one that the payment has."""
    code = None if currency is None else _currency(currency, own_currency)
    return Figures(
        None if paid is None else amount("--paid", paid, code or own_currency),
        None if returned is None else amount("--returned", returned, code or own_currency),
        code,
        None if reference is None else _reference(reference),
        None if direction is None else "out" if _word(direction, "out", "in") else "in",
        None if mode is None else _word(mode, "live", "test"),
    )


def amount(option: str, typed: str, currency: str | None) -> str:
    """With a point or a comma for decimals, and perhaps the other between thousands."""
    text = typed.strip()
    if text.startswith(("-", "\N{MINUS SIGN}")):
        raise BadInput(f"{option} is below zero; give a total, such as 10.50, with no sign")
    either = _EITHER_WAY.fullmatch(text)
    if either and (either[1] == "," or ISO_4217.get(currency or "", 3) < 3):
        whole, rest = text.split(either[1])
        with_decimals = f"{whole}.{rest}0"  # With three, it could be refused in its turn.
        raise BadInput(
            f"{option} {text} could be read two ways, since a "
            f"{'comma' if either[1] == ',' else 'point'} can set off thousands or decimals; "
            f"write {whole}{rest} or {with_decimals}"
        )
    if not _PLAIN.fullmatch(text):
        text = _without_marks(text)
    if not _PLAIN.fullmatch(text):
        raise BadInput(f"{option} is not an amount; write digits and a point, as in 1234.50")
    return format(Decimal(text), "f")


def note(typed: str) -> str:
    text = typed.strip()
    if not text:
        raise BadInput("--note is empty; say how you know, for whoever reads this later")
    if len(text) > MAX_NOTE_LENGTH:
        raise BadInput(f"--note is longer than {MAX_NOTE_LENGTH:,} characters")
    return text


def date(typed: str | None) -> float | None:
    if typed is None:
        return None
    moved = times.moment(typed)
    # Today's date, typed east of Greenwich, can begin after now.
    if not 0 < moved <= time.time() + 14 * 3600:
        raise BadInput("--date is in the future, or before 1970; it says when the money moved")
    return moved


def _without_marks(text: str) -> str:
    for thousands, decimals in (",.", ".,", " ,", " ."):
        grouped = rf"[1-9][0-9]{{0,2}}(?:{re.escape(thousands)}[0-9]{{3}})+"
        if re.fullmatch(rf"(?:{grouped}|[0-9]+)(?:{re.escape(decimals)}[0-9]+)?", text):
            return text.replace(thousands, "").replace(decimals, ".")
    return text


def _currency(typed: str, own: str | None) -> str:
    code = typed.strip()
    if not _CURRENCY.fullmatch(code):
        raise BadInput("--currency is not a code such as EUR or USDT")
    return own if own and own.casefold() == code.casefold() else code.upper()


def _reference(typed: str) -> str:
    if not typed.strip():
        raise BadInput("--reference is empty; is a variable of your script unset?")
    if len(typed) > MAX_TEXT_LENGTH:
        raise BadInput(f"--reference is longer than {MAX_TEXT_LENGTH} characters")
    return typed.strip()


def _word(typed: str, this: str, other: str) -> bool:
    if typed not in (this, other):
        raise BadInput(f"choose {this} or {other}")
    return typed == this
