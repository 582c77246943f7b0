"""Times and lengths of time, as types of click's options."""

from collections.abc import Callable

import click

from payhook_cli.operations.stack import times
from payhook_cli.operations.stack.times import to_the_second as to_the_second
from payhook_cli.problems import BadInput


def duration(text: str) -> float:
    return _parsed(times.duration, text)


def moment(text: str) -> float:
    return _parsed(times.moment, text)


def _parsed(parse: Callable[[str], float], text: str) -> float:
    try:
        return parse(text)
    except BadInput as error:
        raise click.BadParameter(error.message) from None
