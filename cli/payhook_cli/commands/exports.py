"""What the export commands share."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TextIO, TypeVar

import click

from payhook_cli import files
from payhook_cli.commands.inputs.asking import confirm, should_ask
from payhook_cli.commands.inputs.options import FILE, Decorator, gathered, together, yes_option
from payhook_cli.commands.inputs.parameters import Word
from payhook_cli.commands.views.output import paragraph
from payhook_cli.commands.views.progress import counting
from payhook_cli.operations.overview import export
from payhook_cli.operations.stack.target import Target
from payhook_cli.text import counted

T = TypeVar("T")


def export_options(formats: str) -> Decorator:
    form = gathered(
        "form",
        _form,
        form=click.option(
            "--format",
            "form",
            type=Word(export.FORMATS),
            metavar="WORD",
            help=f"{formats} excel is csv with the mark by which Excel knows UTF-8. "
            "[default: by --output's ending, else jsonl]",
        ),
        as_json=click.option("--json", "as_json", is_flag=True, help="The same as --format jsonl."),
    )
    output = click.option("--output", "-o", type=FILE, help="[default: standard output]")
    return together(output, form, yes_option)


def _form(form: str | None, as_json: bool) -> str | None:
    return form or ("jsonl" if as_json else None)


def is_watched(output: Path | None) -> bool:
    """Whether to add remarks. A script that reads the rows from a pipe gets none."""
    return output not in (None, files.STANDARD) or sys.stderr.isatty()


def write_export(
    target: Target,
    noun: str,
    rows: Iterable[T],
    as_csv: Callable[[Iterable[T], TextIO], None],
    as_lines: Callable[[Iterable[T], TextIO], None],
    form: str | None,
    output: Path | None,
    yes: bool,
) -> None:
    output = None if output == files.STANDARD else output
    form, count = export.format_for(output, form), 0

    def tallied() -> Iterator[T]:
        nonlocal count
        for row in counting(rows, "Exporting") if output or not sys.stdout.isatty() else rows:
            count += 1
            yield row

    with files.writing_whole(output) if output else contextlib.nullcontext(sys.stdout) as stream:
        stream.write(export.EXCEL_MARK if form == "excel" else "")
        (as_lines if form == "jsonl" else as_csv)(tallied(), stream)
        if not count and output and output.is_file() and should_ask(yes):
            confirm(
                f"No {noun}s match on {target.name}. Replace {output} with an empty export?", yes
            )
    if is_watched(output):
        place = f" to {output}" if output else ""
        paragraph(f"Exported {counted(count, noun)} from {target.name}{place}.", stderr=True)
