"""Events and payments as files, for spreadsheets and for programs."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from payhook.model import exactjson, message
from payhook.model.event import Event, Summary
from payhook.model.exactjson import Json
from payhook.payments.payment import Payment
from payhook_cli.operations import payments
from payhook_cli.operations.events import Row, whole_events
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput
from payhook_cli.text import message_json, safe

_CSV_COLUMNS = ("id", "time", "provider", "type", "subject", *Summary._fields[1:], "covers")
# Spreadsheets read columns by their place, so those that a payment gains go after `event_ids`.
_GAINED = Payment._fields.index("review") + 1
_PAYMENT_COLUMNS = (
    *("id", "time", "provider", *Payment._fields[1:_GAINED], "event_ids"),
    *Payment._fields[_GAINED:],
)
# Always plain decimals, and a negative one must stay a number.
_AMOUNTS: tuple[str, ...] = ("amount", "paid", "returned", "net", "disputed", "worth")
_AMOUNTS += ("statement_paid", "statement_returned")
# Of each shard of the timeline. With a call for every hundred events, and one for their payments,
# an export makes fewer than one call for 25 events.
PAGE_SIZE = 1000
FORMATS = ("jsonl", "csv", "excel")
# Excel reads a CSV file as UTF-8 only if it begins with this.
EXCEL_MARK = "\ufeff"
_NOT_WRITTEN = ".xlsx .xls .xlsm .xlsb .ods .numbers .pdf .docx .parquet .zip"


def format_for(path: Path | None, chosen: str | None) -> str:
    ending = path.suffix.lower() if path else ""
    if path and ending in _NOT_WRITTEN.split():
        raise BadInput(
            f"an export cannot be a {ending} file. For a spreadsheet, use "
            f"--format excel -o {path.with_suffix('.csv')}"
        )
    return chosen or ("csv" if ending == ".csv" else "jsonl")


def write_messages(target: Target, rows: Iterable[Row], stream: TextIO) -> None:
    """One queue message on each line, with its payment as it is now."""
    found = whole_events(target, (row.id for row in rows))
    for chunk in indexes.chunks(found, 2 * indexes.KEYS_PER_CALL):  # Many share a payment.
        for event, payment in zip(chunk, payments.of_events(target, chunk), strict=True):
            stream.write(safe(exactjson.dumps(as_message(event, payment))) + "\n")


def as_message(event: Event, payment: Payment | None) -> Json:
    return message_json(message.render(event, payment=payment._asdict() if payment else None))


def write_csv(rows: Iterable[Row], stream: TextIO) -> None:
    write_table(_CSV_COLUMNS, (row.flat() for row in rows), stream)


def write_payments_csv(rows: Iterable[payments.Row], stream: TextIO) -> None:
    write_table(_PAYMENT_COLUMNS, (row.flat() for row in rows), stream)


def write_payments(rows: Iterable[payments.Row], stream: TextIO) -> None:
    """One JSON object on each line."""
    for row in rows:
        stream.write(safe(json.dumps(row.flat(), ensure_ascii=False)) + "\n")


def write_table(
    columns: Sequence[str], rows: Iterable[Mapping[str, object]], stream: TextIO
) -> None:
    # Every cell is quoted, so that a spreadsheet set to semicolons cannot split one.
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
    writer.writerow(columns)
    for fields in rows:
        writer.writerow(_csv_cell(name, fields.get(name)) for name in columns)


def _csv_cell(column: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    value = " ".join(value) if isinstance(value, list | tuple) else value
    text = "" if value is None else safe(value)
    is_formula = column not in _AMOUNTS and text.lstrip().startswith(
        tuple("=+-@\uff1d\uff0b\uff0d\uff20")
    )
    return "'" + text if is_formula else text
