"""The query of a page's address, where its filters and its place in a list are kept."""

from urllib.parse import urlencode

from flask import request

from payhook.model.clock import format_time
from payhook_cli.operations.overview import filters
from payhook_cli.operations.overview.paging import Cursor
from payhook_cli.operations.stack import provider_names, times
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput


def one(name: str) -> str | None:
    """A form sends its empty fields too."""
    return request.args.get(name, "").strip() or None


def many(name: str) -> list[str]:
    return [each.strip() for each in request.args.getlist(name) if each.strip()]


def choice(name: str, choices: tuple[str, ...]) -> str:
    """The first is the default."""
    return (filters.words(name, many(name), choices) or choices)[0]


def providers(target: Target) -> tuple[str, ...]:
    return filters.words("provider", many("provider"), provider_names.known(target)) or ()


def until() -> str | None:
    """A day or a month is included, as a calendar leads one to expect. So this is its end."""
    typed = one("until")
    try:
        _, end = times.period(typed, typed)
    except BadInput:  # It names a moment, or has a mistake that the filter will name.
        return typed
    return None if end is None else format_time(end)


def cursor() -> Cursor | None:
    return Cursor.parse(one("after"))


def here(path: str | None = None, /, **changes: object) -> str:
    """This page's filters, at the start of the list, with some changed or removed."""
    kept = [(n, v) for n, v in request.args.items(multi=True) if n not in ("after", *changes)]
    query = urlencode([(n, str(v)) for n, v in [*kept, *changes.items()] if v])
    return (path or request.path) + (f"?{query}" if query else "")
