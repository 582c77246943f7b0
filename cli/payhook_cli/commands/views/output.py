"""Printing. Text from a callback stays text: no escape sequence or markup in it takes effect."""

import sys
from collections.abc import Iterable, Mapping

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from payhook_cli.text import pretty, safe, wrapped_to

_UNFOLDED = 1_000_000


def console(*, stderr: bool = False) -> Console:
    return Console(markup=False, emoji=False, highlight=False, stderr=stderr)


def say(line: str = "", *, style: str | None = None, stderr: bool = False) -> None:
    """Never wraps, so that a URL or an id can be copied."""
    console(stderr=stderr).print(safe(line), style=style, soft_wrap=True)


def cell(value: object) -> Text:
    return value if isinstance(value, Text) else Text("-" if value is None else safe(value))


def print_table(
    headings: Iterable[str],
    rows: Iterable[Iterable[object]],
    *,
    whole: Iterable[str] = (),
    stderr: bool = False,
) -> None:
    """Nothing is cut off. Columns named in `whole` are not folded either, and in a pipe none is."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold", no_wrap=heading in whole)
    for row in rows:
        table.add_row(*map(cell, row))
    screen = console(stderr=stderr)
    if not screen.is_terminal:
        screen.width = _UNFOLDED
    screen.print(table)


def print_fields(fields: Mapping[str, object]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        for number, each in enumerate(value if isinstance(value, list) else [value]):
            say(f"{'' if number else name:<{width}}  {cell(each)}")


def print_json(value: object) -> None:
    click.echo(pretty(value))


def stacked(*lines: object) -> Text:
    """One table cell of several lines."""
    return Text("\n").join(map(cell, lines))


def paragraph(text: str, *, stderr: bool = False) -> None:
    """Prose, wrapped to the terminal."""
    lines = wrapped_to(sys.stderr if stderr else sys.stdout, safe(text))
    console(stderr=stderr).print(lines, soft_wrap=True)


def wrapped(question: str, room: int) -> str:
    return wrapped_to(sys.stderr, safe(question), room)


def print_json_array(values: Iterable[object]) -> None:
    """As they come, so that a long listing is never held whole."""
    separator = "["
    for value in values:
        click.echo(f"{separator}\n  {pretty(value, '  ')}", nl=False)
        separator = ","
    click.echo("[]" if separator == "[" else "\n]")
