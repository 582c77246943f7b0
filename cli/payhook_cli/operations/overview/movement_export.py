"""Movements as files, in the order of their dates."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from typing import TextIO

from payhook.payments.payment import Payment
from payhook_cli.operations.overview import export, report
from payhook_cli.operations.payments import Row
from payhook_cli.operations.payments.movements import Movement
from payhook_cli.text import safe

COLUMNS = (
    *("date", "provider", "provider_id", "reference", "kind", "amount", "currency", "left_out"),
    *("direction", "live", "review", "unproven", "dated_by", "day", "operation_id", "payment_id"),
)


class Sorted:
    """They wait in a temporary file, so any number takes the same memory."""

    def __init__(
        self, found: Iterable[tuple[Row, list[Movement]]], zone: tzinfo, only_counted: bool
    ) -> None:
        self.left_out: Counter[str] = Counter()
        """How many of their payments are not in a report's takings, by the reason."""
        self._file = sqlite3.connect("")
        try:
            self._file.execute("CREATE TABLE moved (time REAL, fields TEXT)")
            for row, moved in found:
                reason = report.left_out_for(row.payment)
                if reason and moved:
                    self.left_out[reason] += 1
                if not (reason and only_counted):
                    rows = ((m.time, json.dumps(_flat(row.payment, m, zone))) for m in moved)
                    self._file.executemany("INSERT INTO moved VALUES (?, ?)", rows)
        except BaseException:
            self.close()
            raise

    def __iter__(self) -> Iterator[dict[str, object]]:
        for (fields,) in self._file.execute("SELECT fields FROM moved ORDER BY time, rowid"):
            yield json.loads(fields)

    def close(self) -> None:
        self._file.close()


def write_csv(rows: Iterable[dict[str, object]], stream: TextIO) -> None:
    export.write_table(COLUMNS, rows, stream)


def write_lines(rows: Iterable[dict[str, object]], stream: TextIO) -> None:
    for row in rows:
        stream.write(safe(json.dumps(row, ensure_ascii=False)) + "\n")


def _flat(payment: Payment, moved: Movement, zone: tzinfo) -> dict[str, object]:
    when = datetime.fromtimestamp(moved.time, zone)
    fields = payment._asdict() | {
        "date": when.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "provider": payment.provider,
        "kind": moved.kind,
        "amount": None if moved.amount is None else format(moved.amount, "f"),
        "left_out": report.left_out_for(payment),
        "dated_by": moved.dated_by,
        "day": when.date().isoformat(),
        "operation_id": moved.operation,
        "payment_id": payment.id,
    }
    return {name: fields[name] for name in COLUMNS}
