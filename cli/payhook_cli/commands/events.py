import base64
import itertools
import sys
from functools import partial
from pathlib import Path

import click

from payhook.model.event import Event
from payhook.payments.payment import Payment
from payhook_cli.commands.erase import erase
from payhook_cli.commands.exports import export_options, write_export
from payhook_cli.commands.inputs.options import (
    filter_options,
    json_option,
    limit_option,
    stack_options,
)
from payhook_cli.commands.tail import POLL_SECONDS as POLL_SECONDS  # A released name.
from payhook_cli.commands.tail import tail
from payhook_cli.commands.views import event_view
from payhook_cli.commands.views.output import (
    paragraph,
    print_fields,
    print_json,
    print_json_array,
    say,
)
from payhook_cli.commands.views.progress import searching
from payhook_cli.operations import events as stored
from payhook_cli.operations import payments
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.events import Filter
from payhook_cli.operations.overview import export as exporting
from payhook_cli.operations.stack.target import Where


@click.group(commands=[erase, tail])
def events() -> None:
    """Read, export and erase stored events.

    None of this takes a message from the queue.
    """


@events.command("list")
@filter_options
@limit_option
@json_option
@stack_options
def list_(wanted: Filter, limit: int, as_json: bool, where: Where) -> None:
    """List events, newest first; an object's history, oldest first."""
    found = searching(partial(stored.listing, where.open(), wanted), limit)
    rows = itertools.islice(found, limit or None)
    if as_json:
        print_json_array(row.flat() for row in rows)
    elif not event_view.print_rows(rows):
        say("No events match.")
    if next(found, None):
        say(f"These are the first {limit}. --limit 0 lists them all.", stderr=True)


@events.command()
@click.argument("event_id")
@click.option("--raw", is_flag=True, help="Only the bytes received: exact, unless on a terminal.")
@json_option
@stack_options
def show(event_id: str, raw: bool, as_json: bool, where: Where) -> None:
    """Show one event, and any conflicts beside it."""
    target = where.open()
    event, pending = stored.get(target, event_id)
    if raw:
        _write_bytes(stored.received_bytes(target, event))
        return
    conflicts, amendments = stored.conflicts(target, event.id), stored.amendments(target, event.id)
    (payment,) = payments.of_events(target, [event])
    attempt = forwarding.last_attempt(target, event.id)
    full = stored.may_have_dropped(conflicts)
    if as_json:
        more = {
            "conflicts": [*map(_as_json, conflicts)],
            "amendments": amendments,
            "last_attempt": attempt,
        }
        print_json({**_as_json(event, payment), "pending": pending, **more, "conflicts_full": full})
        return
    related = {"Payment": payment and payment.id, "Amends": event.amends, "Amended by": amendments}
    if attempt:
        related["Forwarding"] = f"{attempt['result'].replace('_', ' ')}, at try {attempt['tries']}"
        related |= {"Last try": attempt["time"], "Its answer": attempt["answer"]}
        related["Next try"] = attempt["next_try"]
    proof = event.verification
    print_fields(
        {
            "Event": event.id,
            "Type": event.type,
            "Object": event.subject,
            "Received": event.time,
            "Queue": "pending: not sent yet" if pending else "sent",
            "Status": event.summary.status,
            "Outcome": event.summary.outcome,
            "Amount": event_view.money(event.summary),
            "Reference": event.summary.reference,
            "Signed": ["only these:", *proof.fields] if proof.fields else "the whole body",
            "Key": proof.key,
            **{name: value for name, value in related.items() if value},
        }
    )
    say()
    if event.erased:
        say(f"Its body and reference were erased at {event.erased.time}.")
    elif event.is_json:
        print_json(event.payload())
    else:
        say(event.body.decode(errors="backslashreplace"))
    for conflict in conflicts:
        say()
        event_view.print_conflict(event, conflict)
    if full:
        say()
        paragraph(
            f"Only {len(conflicts)} conflicts are kept for an event. Any later ones were dropped; "
            "the function's log has a line for each."
        )


@events.command()
@filter_options
@export_options("jsonl has whole messages, and csv summaries.")
@stack_options
def export(wanted: Filter, form: str | None, output: Path | None, yes: bool, where: Where) -> None:
    """Write every matching event, oldest first."""
    target = where.open()
    write_export(
        target,
        "event",
        stored.find(target, wanted, page_size=exporting.PAGE_SIZE),
        exporting.write_csv,
        partial(exporting.write_messages, target),
        form,
        output,
        yes,
    )


def _as_json(event: Event, payment: Payment | None = None) -> dict[str, object]:
    fields = exporting.as_message(event, payment)
    assert isinstance(fields, dict)
    return {**fields, "body_base64": base64.b64encode(event.body).decode()}


def _write_bytes(body: bytes) -> None:
    if sys.stdout.isatty():
        for line in body.decode(errors="backslashreplace").split("\n"):
            say(line)
    else:
        sys.stdout.buffer.write(body)
