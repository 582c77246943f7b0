import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from payhook_cli import files
from payhook_cli.commands.inputs.asking import confirm, open_to_change, telling_how_far
from payhook_cli.commands.inputs.options import (
    FILE,
    PROVIDER,
    gathered,
    json_option,
    period_options,
    stack_options,
    yes_option,
)
from payhook_cli.commands.inputs.parameters import Word, text
from payhook_cli.commands.views import reconcile_view
from payhook_cli.commands.views.output import paragraph
from payhook_cli.commands.views.progress import Meter, counting
from payhook_cli.operations.overview import export
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.operations.stack.times import Period
from payhook_cli.operations.statements.reading import read
from payhook_cli.operations.statements.reconciling import booking, results
from payhook_cli.operations.statements.reconciling.gathering import Gathered, gather
from payhook_cli.operations.statements.rows import Options, Statement
from payhook_cli.problems import PROBLEM_FOUND, BadInput
from payhook_cli.text import counted

_reading_options = gathered(
    "reading",
    dict,
    provider=click.option(
        "--provider", type=PROVIDER, metavar="NAME", help="Whose file it is, with --columns."
    ),
    columns=click.option(
        "--columns",
        type=text,
        metavar="TEXT",
        help="For any other file: id=COLUMN,amount=COLUMN,currency=COLUMN, and optionally kind "
        "and date. An amount below zero went back.",
    ),
    decimal=click.option(
        "--decimal", type=Word(("point", "comma")), metavar="WORD", help="point or comma."
    ),
    date_order=click.option(
        "--date-order", type=Word(("dmy", "mdy")), metavar="WORD", help="dmy or mdy."
    ),
    encoding=click.option("--encoding", metavar="NAME", help="Such as cp1252."),
)


@click.command()
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="FILE...")
@period_options
@_reading_options
@click.option("--output", "-o", type=FILE, help="Write every result to this file, as CSV.")
@click.option("--apply", is_flag=True, help="Book what payhook lacks. It shows that, and asks.")
@click.option(
    "--include-earlier", is_flag=True, help="Also book money from before payhook's first event."
)
@yes_option
@json_option
@stack_options
def reconcile(
    paths: tuple[Path, ...],
    period: Period,
    reading: dict[str, Any],
    output: Path | None,
    apply: bool,
    include_earlier: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Check the payments against a provider's statement.

    It reads Stripe's, Adyen's, PayPal's and Checkout.com's reports as they were downloaded: CSV,
    XLSX or ZIP. With a period, it also lists payhook's money that the files lack. The exit code is
    0 if all match, 1 if not, and 2 if a file cannot be used.
    """
    if include_earlier and not apply:
        raise BadInput("--include-earlier goes with --apply")
    _check_output(output, paths)
    options = Options(**reading, timezone=period.named_zone)
    target = (open_to_change(where) if apply else where.open()).ready_for_threads()
    with Meter("Reading") as meter:
        gathered_rows = gather(target, _statements(paths, options), meter.tick)
    found = _compare(target, gathered_rows, period)
    planned = None
    if apply:
        with Meter("Preparing") as meter:
            planned = booking.plan(target, found, include_earlier, meter.tick)
        reconcile_view.print_plan(planned, found, stderr=as_json)
    booked = _book(target, planned, yes) if planned and planned.bookings else []
    if booked:
        found = _compare(target, gathered_rows, period)
    if output:
        with files.writing_whole(output) as stream:
            export.write_table(results.Result._fields, found.table(), stream)
    if as_json:
        reconcile_view.print_as_json(found, booked, planned)
    else:
        reconcile_view.print_report(found, may_apply=not apply)
    if not found.agrees:
        raise click.exceptions.Exit(PROBLEM_FOUND)


def _check_output(output: Path | None, paths: Sequence[Path]) -> None:
    if output is None:
        return
    if output == files.STANDARD:
        raise BadInput("-o needs a file's name; for standard output, use --json")
    if output.suffix.lower() in (".xlsx", ".xls", ".ods", ".zip", ".pdf"):
        raise BadInput(f"-o writes CSV; use -o {output.with_suffix('.csv')}")
    if not output.parent.is_dir():
        raise BadInput(f"cannot write {output}: there is no such folder")
    if output.exists() and any(each.exists() and output.samefile(each) for each in paths):
        raise BadInput(f"-o would replace the statement {output}; choose another name")


def _statements(paths: Sequence[Path], options: Options) -> Iterator[Statement]:
    """A decision names the file, and need not say whose folder it was in."""
    names = Counter(path.name for path in set(paths))
    for path in paths:
        if path == files.STANDARD:
            yield from read(io.BytesIO(files.read_bytes(path)), files.name_of(path), options)
        else:
            yield from read(path, path.name if names[path.name] == 1 else str(path), options)


def _compare(target: Target, rows: Gathered, period: Period) -> results.Reconciled:
    with Meter("Comparing") as meter:
        return results.reconcile(target, rows, period, meter.tick)


def _book(target: Target, planned: booking.Plan, yes: bool) -> list[booking.Booking]:
    confirm(f"Book {counted(len(planned.rows), 'row')} on {target.name}?", yes)
    booked: list[booking.Booking] = []
    told = len(planned.left)
    with telling_how_far(lambda: f"Booked {len(booked):,}. Run this again for the rest."):
        booked.extend(counting(booking.book(target, planned), "Booking"))
    for each in planned.left[told:]:
        paragraph(f"Not booked: {each.provider_id}: {each.why}.", stderr=True)
    paragraph(f"Booked {counted(len(booked), 'row')}.", stderr=True)
    return booked
