"""Any other file, as --columns describes it."""

import re
from functools import partial

from payhook.model.currencies import ISO_4217
from payhook_cli.operations.statements.reading.cells import Cells, minute
from payhook_cli.operations.statements.reading.formats.layout import Format, by_word
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import SIGNS, Kind, Options, Row
from payhook_cli.problems import BadInput
from payhook_cli.text import advice

_NEEDED = ("id", "amount", "currency")
_ROLES = (*_NEEDED, "kind", "date", "fee", "reference", "operation")
KINDS = by_word(
    {
        "sale": """sale payment charge capture captured deposit paid settled invoice credit
            payin completed succeeded success""",
        "refund": "refund refunded partial_refund return returned reversal debit",
        "refund_reversal": "refund_reversal refund_failure",
        "dispute": "dispute chargeback",
        "dispute_reversal": "dispute_reversal chargeback_reversal",
        "memo": "memo failed pending canceled cancelled expired declined",
        "hold": "hold reserve",
        "fee": "fee fees commission",
        "payout": "payout withdrawal settlement",
        "conversion": "conversion exchange",
        "purchase": "purchase",
        "other": "other transfer",
    }
)


def layout(options: Options) -> Format:
    if not options.provider:
        raise BadInput("--columns needs --provider, to say whose statement it is")
    columns = {}
    # A title may have a comma in it.
    for pair in re.split(r",(?=\s*\w+\s*=)", (options.columns or "").strip(", ")):
        role, _, title = (part.strip() for part in pair.partition("="))
        if not folded(title):
            raise BadInput("--columns takes id=COLUMN,amount=COLUMN,currency=COLUMN")
        if role.lower() not in _ROLES:
            raise BadInput(f"--columns has no {role[:32]!r}; {advice(role, _ROLES)}")
        columns[role.lower()] = [title]
    if lacking := [f"{role}=COLUMN" for role in _NEEDED if role not in columns]:
        raise BadInput(f"--columns also needs {' and '.join(lacking)}")
    [code] = columns["currency"]
    fixed = code if code in ISO_4217 else None
    return Format(
        options.provider,
        "a statement read by --columns",
        columns,
        [role for role in columns if not (fixed and role == "currency")],
        partial(_row, fixed),
        ("amount", "fee"),
        is_described=True,
    )


def _row(fixed: str | None, cells: Cells) -> Row:
    currency = fixed if fixed and "currency" not in cells else cells.currency("currency")
    gross = cells.amount("amount", currency)
    payment, operation, when = cells.id("id"), cells.id("operation"), cells.time("date")
    kind: Kind = KINDS.get(folded(cells["kind"]), "unknown") if cells["kind"] else "sale"
    if kind == "sale" and gross < 0:
        kind = "refund"
    elif kind in ("refund", "dispute", "fee"):
        gross = gross.copy_abs().copy_negate()  # Some files have no signs.
    if kind in SIGNS and not payment:
        kind = "unknown"
    return cells.row(
        kind,
        (gross, currency),
        (abs(cells.amount_or_zero("fee", currency)), currency),
        (
            kind,
            payment,
            gross,
            currency,
            operation or minute(when) or cells["rest"] or cells["date"],
        ),
        when,
        payment_id=payment,
        operation_id=operation,
    )
