"""The overview, and the search box."""

from flask import Blueprint, redirect, render_template, url_for
from werkzeug.wrappers import Response

from payhook_cli.console import addresses, attention, chart, session
from payhook_cli.operations.overview import dashboard, lookup

pages = Blueprint("overview", __name__)


@pages.get("/")
def index() -> str:
    period = addresses.choice("period", ("7d", *dashboard.PERIODS))
    found = dashboard.read(session.target(), period)
    return render_template(
        "overview.html",
        found=found,
        period=period,
        chart=chart.of(found.activity),
        concerns=attention.concerns(found),
        most_summed=dashboard.MOST_SUMMED,
        most_counted=dashboard.MOST_COUNTED,
    )


@pages.get("/search")
def search() -> Response | str:
    text = addresses.one("q")
    found = lookup.anything(session.target(), text) if text else lookup.Found([], [])
    if found.rejected:
        return redirect(url_for("rejected.show", request_id=found.rejected.id))
    if len(found.payments) == 1 and not found.is_partial:
        return redirect(url_for("payments.show", payment_id=found.payments[0].payment.id))
    if len(found.events) == 1 and not found.payments:
        return redirect(url_for("events.show", event_id=found.events[0].id))
    is_empty = not (found.payments or found.events)
    near = lookup.nearly(session.target(), text) if text and is_empty else []
    return render_template("search.html", text=text, found=found, near=near)
