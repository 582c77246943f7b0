"""Before and after a change: which stack it is, the question, and how far it got."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from payhook_cli.commands.views.output import paragraph, wrapped
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import Failure


def open_to_change(where: Where) -> Target:
    target = where.open()
    name_stack(target, where)
    return target


def name_stack(target: Target, where: Where) -> None:
    paragraph(f"Stack: {target.title}, from {where.source}", stderr=True)


def at_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def should_ask(yes: bool) -> bool:
    """For a command that scripts already run without --yes."""
    return not yes and at_terminal()


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    try:
        agreed = click.confirm(wrapped(question, room=len(" [y/N]: yes")), err=True)
    except click.Abort:
        click.echo(err=True)
        agreed = False
    if not agreed:
        raise Failure("nothing was done; --yes skips the question")


@contextmanager
def telling_how_far(so_far: Callable[[], str]) -> Iterator[None]:
    """If the work is interrupted or fails, say what it had done."""
    try:
        yield
    except KeyboardInterrupt:
        raise Failure(f"interrupted. {so_far()}") from None
    except Exception:
        paragraph(f"Stopped. {so_far()}", stderr=True)
        raise
