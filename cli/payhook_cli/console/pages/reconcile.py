"""Statements against payments. Only the last ones' figures are remembered, and only in memory."""

import io
import itertools
import secrets
from dataclasses import dataclass, field
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response

from payhook_cli.console import actions, session
from payhook_cli.operations.overview import export
from payhook_cli.operations.stack import provider_names, times
from payhook_cli.operations.statements.reading import read
from payhook_cli.operations.statements.reconciling import booking, results
from payhook_cli.operations.statements.reconciling.gathering import gather
from payhook_cli.operations.statements.rows import Options
from payhook_cli.problems import BadInput, Failure
from payhook_cli.text import counted

pages = Blueprint("reconcile", __name__)
MOST_MEGABYTES = 32
MOST_SHOWN = 200
_CHOICES = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy")}


@dataclass
class Run:
    found: results.Reconciled
    stack: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    """In the address of its question, so that an answer is never taken for another run's."""
    plans: dict[bool, booking.Plan] = field(default_factory=dict)


@pages.route("/reconcile", methods=["GET", "POST"])
def index() -> Response | tuple[str, int]:
    request.max_content_length = MOST_MEGABYTES * 1024 * 1024
    console = session.current()
    try:
        if not actions.is_confirmed(changes=False):
            return _page(_last(), None), 200
        console.reconciled = None
        console.reconciled = _run()
    except RequestEntityTooLarge:
        text = f"This page takes {MOST_MEGABYTES} MB. For more, run: payhook reconcile FILE"
        abort(413, text)
    except BadInput as mistake:
        return _page(None, mistake.message), 400
    return redirect(url_for("reconcile.index"), 303)


@pages.route("/reconcile/apply", methods=["GET", "POST"])
def apply() -> Response | str:
    confirmed, target, run = actions.is_confirmed(), session.target(), _named()
    earlier = "earlier" in request.args
    if not confirmed:
        if earlier not in run.plans:
            run.plans[earlier] = booking.plan(target, run.found, earlier)
        return render_template(
            "reconcile_apply.html",
            run=run,
            plan=run.plans[earlier],
            earlier=earlier,
            most=MOST_SHOWN,
            ticket=actions.ticket(),
        )
    session.current().reconciled = None
    planned = run.plans[earlier]
    wanted, booked = len(planned.rows), sum(1 for _ in booking.book(target, planned))
    found = results.reconcile(target, run.found.files, run.found.period)
    session.current().reconciled = Run(found, run.stack)
    text, back = f"Booked {counted(booked, 'row')} on {target.title}.", url_for("reconcile.index")
    if booked < wanted:
        return actions.done(f"{text} The rest could not be: look at them again.", back, "warn")
    return actions.done(text, back)


@pages.get("/reconcile/results.csv")
def download() -> Response:
    stream = io.StringIO()
    export.write_table(results.Result._fields, _named().found.table(), stream)
    return _attachment((export.EXCEL_MARK + stream.getvalue()).encode(), "reconciled.csv")


@pages.get("/reconcile/sample.csv")
def sample() -> Response:
    made = session.current().sample_statement or abort(404)
    return _attachment(made(), "stripe-sample.csv")


def _run() -> Run:
    target, made = session.target(), session.current().sample_statement
    given: dict[str, Any] = {name: text.strip() or None for name, text in request.form.items()}
    for name, words in (_CHOICES | {"provider": provider_names.known(target)}).items():
        if given.get(name) not in (None, *words):
            raise BadInput(f"choose the {name.replace('_', ' ')} from its list")
    zone = times.zone(given.get("timezone"))
    period = times.Period(*times.period(None, None, given.get("month"), zone))
    options = Options(
        **{name: given.get(name) for name in ("provider", "columns", "encoding", *_CHOICES)},
        timezone=zone if given.get("timezone") else None,
    )
    sources = [(f.stream, f.filename) for f in request.files.getlist("files") if f.filename]
    if made and "sample" in given:
        sources = [(io.BytesIO(made()), "stripe-sample.csv")]
    if not sources:
        raise BadInput("choose a file first")
    statements = (each for stream, name in sources for each in read(stream, name, options))
    return Run(results.reconcile(target, gather(target, statements), period), target.title)


def _page(run: Run | None, mistake: str | None) -> str:
    table = run.found.table() if run else iter(())
    differences = (each for each in table if each["result"] != "matched")
    return render_template(
        "reconcile.html",
        run=run,
        differences=list(itertools.islice(differences, MOST_SHOWN)),
        more=sum(1 for _ in differences),
        mistake=mistake,
        choices={"provider": provider_names.known(session.target()), **_CHOICES},
        megabytes=MOST_MEGABYTES,
        ticket=actions.ticket(),
    )


def _last() -> Run | None:
    run: Run | None = session.current().reconciled
    return run if run and run.stack == session.target().title else None


def _named() -> Run:
    run = _last()
    if run is None or run.id != request.args.get("run"):
        raise Failure("those results have been replaced; open the Reconcile page again")
    return run


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, mimetype="text/csv", headers=headers)
