import itertools
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from payhook_cli.commands.decisions import record, resolve
from payhook_cli.commands.exports import export_options, is_watched, write_export
from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import (
    json_option,
    limit_option,
    payment_filter_options,
    stack_options,
    yes_option,
)
from payhook_cli.commands.inputs.parameters import text as as_text
from payhook_cli.commands.rebuild import rebuild
from payhook_cli.commands.report import export_movements
from payhook_cli.commands.views import decision_view, payment_view
from payhook_cli.commands.views.output import paragraph, print_json, print_json_array, say
from payhook_cli.commands.views.progress import searching
from payhook_cli.operations import payments as stored
from payhook_cli.operations.events import replay as replaying
from payhook_cli.operations.overview import export as exporting
from payhook_cli.operations.overview import filters, lookup, status, verdict
from payhook_cli.operations.overview.sums import Sums
from payhook_cli.operations.payments import Filter, disagreement
from payhook_cli.operations.payments.story import story
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import BadInput, Failure
from payhook_cli.text import counted

ids_argument = click.argument("ids", nargs=-1, type=as_text, metavar="[ID]...")


@click.group()
def payments() -> None:
    """See what each payment is worth now, and why."""


@payments.command("list")
@payment_filter_options
@limit_option
@json_option
@stack_options
def list_(wanted: Filter, limit: int, as_json: bool, where: Where) -> None:
    """List payments, newest first by their first event."""
    found = searching(partial(stored.listing, where.open(), wanted, note=_note), limit)
    sums = Sums()
    rows = sums.passing(itertools.islice(found, limit or None))
    if as_json:
        print_json_array(row.flat() for row in rows)
    elif not (decision_view.print_decided if wanted.decided else payment_view.print_rows)(rows):
        say("No payments match.")
    is_partial = next(found, None) is not None
    if not as_json and wanted != Filter():
        payment_view.print_sums(sums, is_partial)
    if is_partial:
        say(f"These are the first {limit}. --limit 0 lists them all.", stderr=True)


@payments.command()
@click.argument("text", type=as_text, metavar="ID")
@json_option
@stack_options
def show(text: str, as_json: bool, where: Where) -> None:
    """Say why a payment is or is not credited, and tell its story.

    ID is the payment's id, one of its events' ids, or your reference. It can also be the
    provider's id of the payment, or of its charge, invoice or subscription.
    """
    target = where.open()
    (row,) = named(target, [text])
    steps = story(target, row)
    found = verdict.of(target, row, steps)
    if not as_json:
        payment_view.print_verdict(found)
        payment_view.print_payment(row, steps)
        return
    sides, told = disagreement.flat(disagreement.of(row, steps)), [step.flat() for step in steps]
    print_json({"verdict": found.flat(), **row.flat(), "disagreements": sides, "events": told})


@payments.command()
@payment_filter_options
@click.option("--movements", is_flag=True, help="A row for each dated change of money.")
@click.option(
    "--counted", "only_counted", is_flag=True, help="Only the movements in a report's takings."
)
@export_options("jsonl or csv.")
@stack_options
def export(
    wanted: Filter,
    movements: bool,
    only_counted: bool,
    form: str | None,
    output: Path | None,
    yes: bool,
    where: Where,
) -> None:
    """Write one row for each matching payment, oldest first.

    A period chooses payments by the arrival of their first event. With --movements it chooses
    movements by their own dates, which is what the books need.
    """
    if only_counted and not movements:
        raise BadInput("--counted goes with --movements")
    target = where.open()
    if movements:
        export_movements(target, wanted, only_counted, form, output, yes)
        return
    writers = exporting.write_payments_csv, exporting.write_payments
    rows = stored.find(target, wanted, note=_note)
    write_export(target, "payment", rows, *writers, form, output, yes)
    if wanted.until is not None and is_watched(output):
        _note("These began in the period, and have today's totals. For the books, add --movements.")


@payments.command()
@click.argument("ids", nargs=-1, required=True, type=as_text, metavar="ID...")
@json_option
@stack_options
def replay(ids: tuple[str, ...], as_json: bool, where: Where) -> None:
    """Queue payments again, as they are now."""
    target, done = open_to_change(where), 0
    rows = named(target, ids)
    with telling_how_far(lambda: f"Replayed {done} of {len(rows)} on {target.name}."):
        for row in rows:
            replaying.send_payment(target, row.payment)
            done += 1
    if as_json:
        print_json({"payments": len(rows)})
    else:
        say(f"Replayed {counted(len(rows), 'payment')} on {target.name}.")


@payments.command()
@ids_argument
@click.option(
    "--code",
    multiple=True,
    metavar="CODE",
    help="Every payment that is in review for this reason alone. May be repeated.",
)
@yes_option
@json_option
@stack_options
def dismiss(
    ids: tuple[str, ...], code: tuple[str, ...], yes: bool, as_json: bool, where: Where
) -> None:
    """Stop the alarm for payments that you have reviewed.

    They stay in review, and out of the balance: `payments resolve` is the way out of that. A new
    event brings one back to the alarm, also if it then counts again.
    """
    if bool(ids) == bool(code):
        raise BadInput("give payments' ids, or --code with a reason such as other_account")
    codes, target, done = filters.review_codes(code), open_to_change(where), 0
    rows = stored.in_review_for(target, codes, _note) if codes else named(target, ids)
    if codes and rows and should_ask(yes):
        confirm(f"Dismiss {counted(len(rows), 'payment')} on {target.name}?", yes)
    with telling_how_far(lambda: f"Dismissed {done} of {len(rows)} on {target.name}."):
        for _ in stored.dismiss(target, rows):
            done += 1
    if as_json:
        print_json({"payments": len(rows)})
    else:
        say(f"Dismissed {counted(len(rows), 'payment')} on {target.name}.")
        if any(row.payment.review for row in rows):
            paragraph(
                "Your app credits nothing for one in review. See: payhook payments resolve -h"
            )


for command in (resolve, record, rebuild):
    payments.add_command(command)


def named(target: Target, texts: Sequence[str]) -> list[stored.Row]:
    """The payment for each, or a failure that advises a rebuild only when one is due."""
    try:
        return stored.get_all(target, texts, _note)
    except stored.NoSuchPayment as missing:
        if due := status.rebuilds_due(target):
            raise Failure(
                f"{missing.message}. A rebuild is due for {', '.join(due)}, and may find it: "
                "payhook payments rebuild"
            ) from None
        near = lookup.nearly(target, texts[0]) if len(texts) == 1 else []
        names = dict.fromkeys(row.payment.reference or row.payment.provider_id for row in near)
        hint = "If the provider says that it sent a callback, see: payhook rejected list"
        raise Failure(
            f"{missing.message}. It needs the whole text, in the same letter case. "
            + (f"Did you mean {' or '.join(list(names)[:3])}?" if names else hint)
        ) from None


def _note(sentence: str) -> None:
    paragraph(sentence, stderr=True)
