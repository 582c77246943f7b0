"""Payments: the lists, one payment's story, its replay, and the export."""

import io
import tempfile
import time
from collections.abc import Iterable
from typing import NamedTuple

from flask import Blueprint, render_template, request, send_file, url_for
from werkzeug.wrappers import Response

from payhook_cli.console import actions, addresses, failures, session, wording
from payhook_cli.console.formats import exactly, label, money
from payhook_cli.operations import payments
from payhook_cli.operations.events import replay as replaying
from payhook_cli.operations.overview import dashboard, filters, verdict
from payhook_cli.operations.overview import export as exporting
from payhook_cli.operations.overview import paging as paging
from payhook_cli.operations.overview.sums import Sums
from payhook_cli.operations.payments import disagreement
from payhook_cli.operations.payments.story import story
from payhook_cli.operations.stack import times
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure
from payhook_cli.text import counted

pages = Blueprint("payments", __name__)
VIEWS = {
    "live": "Live",
    "review": "To review",
    "disputed": "Disputed",
    "stuck": "Stuck",
    "decided": "Decided",
    "tests": "Tests",
}
_TESTS = {"live": False, "tests": True}
_CHOSEN_BY = ("provider", "state", "direction", "reference", "customer")


class Summed(NamedTuple):
    sums: Sums
    rows: int
    is_partial: bool

    @classmethod
    def of(cls, page: paging.Page[payments.Row]) -> "Summed":
        sums = Sums()
        return cls(sums, len(list(sums.passing(page.rows))), page.next is not None)


@pages.get("/payments")
def index() -> tuple[str, int]:
    target, view = session.target(), _view()

    def summed(page: paging.Page[payments.Row]) -> Summed | None:
        """Of the whole list, whichever page is shown. That of all payments is the overview's."""
        if (wanted := _wanted(target)) == payments.Filter() and view == "live":
            return None
        has_read_as_far = not addresses.cursor() and (page.searched or not page.next)
        return Summed.of(page if has_read_as_far else _longest_page(target, wanted))

    return failures.listing(
        "payments.html",
        lambda: paging.of_payments(target, _wanted(target), addresses.cursor(), _TESTS.get(view)),
        summed=summed,
        view=view,
        views=VIEWS,
        states=filters.STATES,
        directions=filters.DIRECTIONS,
        providers=target.urls,
    )


@pages.get("/payments/<path:payment_id>")
def show(payment_id: str) -> str:
    target = session.target()
    row = named(target, payment_id)
    steps = story(target, row)
    return render_template(
        "payment.html",
        row=row,
        payment=row.payment,
        verdict=verdict.of(target, row, steps),
        sides=disagreement.of(row, steps),
        story=list(wording.told(steps)),
    )


@pages.route("/replay/payment/<path:payment_id>", methods=["GET", "POST"])
def replay(payment_id: str) -> Response | str:
    confirmed, target = actions.is_confirmed(), session.target()
    payment = named(target, payment_id).payment
    back = url_for("payments.show", payment_id=payment.id)
    if not confirmed:
        effect = (
            "It is queued again as it is now. A consumer that has this version changes nothing."
        )
        facts = {"Reference": payment.reference, "Net": money(payment.net, payment.currency)}
        return actions.ask("Replay", "1 payment", effect, back, facts | {"Payment": payment.id})
    replaying.send_payment(target, payment)
    return actions.done(f"Replayed 1 payment on {target.title}.", back)


@pages.route("/export", methods=["GET", "POST"])
def export() -> Response | str:
    confirmed, target = actions.is_confirmed(changes=False), session.target()
    view, wanted = _view(), _wanted(target)
    if not confirmed:
        return _ask_to_export(target, wanted)
    found = payments.find(target, wanted, note=lambda _: None)  # The page that asked has said it.
    sums = Sums()
    rows = sums.passing(row for row in found if paging.in_mode(row, _TESTS.get(view)))
    # Written whole first, so that a failure gives a message and not half a file.
    text = io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", newline="")  # noqa: SIM115
    text.write(exporting.EXCEL_MARK)
    exporting.write_payments_csv(rows, text)
    file = text.detach()
    file.seek(0)
    name = _file_name(view, wanted, (each.name for each in sums))
    return send_file(file, "text/csv", as_attachment=True, download_name=name)


def named(target: Target, payment_id: str) -> payments.Row:
    row = next(payments.by_ids(target, [payment_id[:256]]), None)
    if row is None:
        raise Failure(f"{target.name} has no payment with that id. Try the search box")
    return row


def _ask_to_export(target: Target, wanted: payments.Filter) -> str:
    page = _longest_page(target, wanted)
    count = "at least " * bool(page.next) + counted(len(page.rows), "payment")
    facts = {
        "List": VIEWS[_view()],
        **{label(name): ", ".join(request.args.getlist(name)) for name in _CHOSEN_BY},
        "First event from": wanted.since is not None and exactly(wanted.since),
        "Up to and including": wanted.until is not None and exactly(_last_moment(wanted)),
    }
    return render_template(
        "export.html",
        verb="Export",
        count="all matching payments" if page.next and not page.rows else count,
        effect="You get a CSV file with every payment that matches, on all pages."
        + " Every payment of the period is read for it." * bool(page.note or wanted.customer),
        back=addresses.here(url_for("payments.index")),
        facts=facts,
        summed=Summed.of(page),
        has_period=(wanted.since, wanted.until) != (None, None),
        ticket=actions.ticket(),
    )


def _file_name(view: str, wanted: payments.Filter, held: Iterable[str]) -> str:
    """It says what the file holds to someone who never saw the page."""
    parts = ["payments", view]
    if view != "review" and "In review" in held:
        parts.append("some-in-review")
    utc = times.zone(None)
    if wanted.since is not None:
        parts.append(f"from-{times.day_of(wanted.since, utc)}")
    if (wanted.since, wanted.until) != (None, None):
        parts.append(f"to-{times.day_of(_last_moment(wanted), utc)}")
    return "-".join(parts) + ".csv"


def _last_moment(wanted: payments.Filter) -> float:
    return time.time() if wanted.until is None else max(0, wanted.until - 0.001)


def _longest_page(target: Target, wanted: payments.Filter) -> paging.Page[payments.Row]:
    return paging.of_payments(target, wanted, tests=_TESTS.get(_view()), size=paging.MOST_PAYMENTS)


def _view() -> str:
    return addresses.choice("view", tuple(VIEWS))


def _wanted(target: Target) -> payments.Filter:
    view = _view()
    shared = filters.for_events(
        (), addresses.one("since"), addresses.until(), reference=addresses.many("reference")
    )
    wanted = filters.for_payments(
        shared,
        addresses.many("state"),
        addresses.many("direction"),
        review=view == "review",
        stuck=(addresses.one("stuck") or dashboard.STUCK_AFTER) if view == "stuck" else None,
        customer=addresses.many("customer"),
        decided=view == "decided",
        disputed=view == "disputed",
    )
    return wanted._replace(providers=addresses.providers(target))
