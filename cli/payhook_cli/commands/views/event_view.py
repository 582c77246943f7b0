"""Events, as the terminal shows them."""

from collections.abc import Iterable

from payhook.model.event import Event, Summary
from payhook_cli.commands.views.output import print_table, say, stacked
from payhook_cli.operations.events import Row
from payhook_cli.operations.events.differences import differences
from payhook_cli.operations.stack.indexes import chunks

_ROWS_PER_TABLE = 200


def money(summary: Summary) -> str | None:
    parts = [summary.amount, summary.currency] if summary.amount else []
    return marked(" ".join(filter(None, parts)), summary.live)


def marked(amount: str | None, live: bool | None) -> str | None:
    return " ".join(filter(None, [amount, "(test)" if live is False else None])) or None


def print_rows(rows: Iterable[Row]) -> int:
    """Two lines for each, since an id must stay whole to be copied. Returns how many."""
    count = 0
    first = "Received (UTC), type\nEvent id"
    for chunk in chunks(rows, _ROWS_PER_TABLE):
        count += len(chunk)
        print_table(
            (first, "Outcome", "Amount\nReference"),
            (
                (
                    stacked(f"{row.time[:19].replace('T', ' ')} {row.type}", row.id),
                    row.summary.outcome,
                    stacked(money(row.summary), row.summary.reference),
                )
                for row in chunk
            ),
            whole=[first, "Outcome"],
        )
    return count


def print_conflict(stored: Event, conflict: Event) -> None:
    say(f"Conflict, received {conflict.time}", style="bold")
    headings = ("Field", "Stored and queued", "Conflicting, not queued")
    print_table(headings, differences(stored, conflict))
