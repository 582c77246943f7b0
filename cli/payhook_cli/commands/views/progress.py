"""Progress on standard error."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import click
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

T = TypeVar("T")
_CHUNK = 200
_SECONDS_BETWEEN_LINES = 10


class Meter:
    """Shown at a terminal inside `with`, and gone after it. It can be entered again."""

    def __init__(self, doing: str) -> None:
        errors = Console(stderr=True)
        self._progress = Progress(
            SpinnerColumn("line"),
            TextColumn(doing + " {task.completed:,.0f}"),
            TimeElapsedColumn(),
            console=errors,
            transient=True,
            redirect_stdout=False,
            disable=not errors.is_terminal,
        )
        self._task = self._progress.add_task(doing, total=None)

    def __enter__(self) -> "Meter":
        if not self._progress.disable:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def tick(self) -> None:
        self._progress.advance(self._task)


def counting(values: Iterable[T], doing: str) -> Iterator[T]:
    with Meter(doing) as meter:
        if context := click.get_current_context(silent=True):
            context.call_on_close(meter.__exit__)  # The caller may fail, and never come back here.
        for value in values:
            yield value
            meter.tick()


def reporting(values: Iterable[T], doing: str) -> Iterator[T]:
    """For work that can take hours. A log gets a line now and then, and one at the end."""
    if Console(stderr=True).is_terminal:
        yield from counting(values, f"{doing}:")
        return
    count, told_at = 0, time.monotonic()
    for count, value in enumerate(values, 1):
        yield value
        if time.monotonic() - told_at >= _SECONDS_BETWEEN_LINES:
            click.echo(f"{doing}: {count:,}", err=True)
            told_at = time.monotonic()
    if count:
        click.echo(f"{doing}: {count:,}, done", err=True)


def searching(find: Callable[[Callable[[], None]], Iterator[T]], limit: int) -> Iterator[T]:
    """`find` is given a function to call for each row that it reads. The caller may print."""
    meter = Meter("Searching")
    with meter:
        found = find(meter.tick)
    size = min(limit + 1, _CHUNK) if limit else _CHUNK  # One more says whether there are more.
    while True:
        with meter:
            chunk = list(itertools.islice(found, size))
        yield from chunk
        if len(chunk) < size:
            return
