"""Whatever goes wrong, as a page with a sentence on it."""

import re
import sys
from collections.abc import Callable
from typing import TypeVar

from flask import render_template
from werkzeug.exceptions import HTTPException

from payhook.errors import describe_failure
from payhook_cli.console import session
from payhook_cli.operations.overview.paging import Page
from payhook_cli.problems import AwsTrouble, BadInput, Failure, as_failures

T = TypeVar("T")


def page(error: Exception) -> tuple[str, int]:
    status, heading, text = _explained(error)
    return render_template("failure.html", heading=heading, text=text, status=status), status


def unless_denied(work: Callable[[], T]) -> tuple[T | None, str | None]:
    """For one part of a page: its result, or else what the operator's identity may not do."""
    try:
        with as_failures():
            return work(), None
    except AwsTrouble as trouble:
        if "AccessDenied" not in trouble.message:
            raise
        return None, trouble.message


def listing(template: str, read: Callable[[], Page[T]], **context: object) -> tuple[str, int]:
    """A list. After a mistake in a filter, the form is still there to correct it in."""
    try:
        return render_template(template, page=read(), mistake=None, **context), 200
    except BadInput as mistake:
        text = of_fields(mistake)
        return render_template(template, page=Page([], None), mistake=text, **context), 400


def of_fields(mistake: BadInput) -> str:
    """What the command has as options are fields here."""
    return re.sub(r"(?<![\w'-])--(?=[a-z])", "", mistake.message)


def _explained(error: Exception) -> tuple[int, str, str]:
    try:
        with as_failures():
            raise error
    except HTTPException as refusal:
        if refusal.code == 404:
            return 404, "Not found", "The console has no such page."
        return refusal.code or 400, "Not done", refusal.description or ""
    except AwsTrouble as trouble:
        session.current().forget_credentials()
        if "AccessDenied" in trouble.message:
            return 403, "AWS does not allow this", trouble.message
        return 503, "AWS did not answer as it should", trouble.message
    except BadInput as mistake:
        return 400, "That cannot be shown", mistake.message
    except Failure as failure:
        return 404, "Not found", failure.message
    except Exception as bug:  # Its own words could quote a callback or a secret.
        print(f"The console failed: {describe_failure(bug)}", file=sys.stderr)
        return 500, "This page failed", "That is a bug in payhook. The terminal says where."
