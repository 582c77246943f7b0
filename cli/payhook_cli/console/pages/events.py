"""Events: the live list, one event, its bytes and its replay."""

from flask import Blueprint, render_template, url_for
from werkzeug.wrappers import Response

from payhook.model.event import Event
from payhook_cli.console import actions, addresses, failures, session
from payhook_cli.operations import events, payments
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.events import replay as replaying
from payhook_cli.operations.events.differences import differences
from payhook_cli.operations.overview import filters
from payhook_cli.operations.overview import paging as paging
from payhook_cli.operations.stack.target import Target
from payhook_cli.text import pretty

pages = Blueprint("events", __name__)


@pages.get("/events")
def index() -> tuple[str, int]:
    target = session.target()
    return failures.listing(
        "events.html",
        lambda: paging.of_events(target, _wanted(target), addresses.cursor()),
        outcomes=filters.OUTCOMES,
        providers=target.urls,
    )


@pages.get("/events/<path:event_id>")
def show(event_id: str) -> str:
    target = session.target()
    event, pending = events.get(target, event_id)
    conflicts = events.conflicts(target, event.id)
    return render_template(
        "event.html",
        event=event,
        pending=pending,
        payment=payments.of_events(target, [event])[0],
        payload=_payload(event),
        received=event.body.decode(errors="backslashreplace"),
        conflicts=[(each, differences(event, each)) for each in conflicts],
        may_have_dropped=events.may_have_dropped(conflicts),
        amendments=events.amendments(target, event.id),
        forwards=forwarding.is_on(target),
        attempt=forwarding.last_attempt(target, event.id),
    )


@pages.get("/bytes/<path:event_id>")
def download(event_id: str) -> Response:
    target = session.target()
    event = events.get(target, event_id).event
    response = Response(events.received_bytes(target, event), mimetype="application/octet-stream")
    name = event.id.replace("/", "-")
    response.headers.set("Content-Disposition", "attachment", filename=f"{name}.txt")
    return response


@pages.route("/replay/event/<path:event_id>", methods=["GET", "POST"])
def replay(event_id: str) -> Response | str:
    confirmed, target = actions.is_confirmed(), session.target()
    event = events.get(target, event_id).event
    back = url_for("events.show", event_id=event.id)
    if not confirmed:
        effect = "It is queued again with the same id, marked as a replay."
        facts = {"Type": event.type, "Reference": event.summary.reference, "Event": event.id}
        return actions.ask("Replay", "1 event", effect, back, facts)
    if not list(replaying.send(target, [events.Row.of(event)])):
        return actions.done("The event has just expired.", url_for("events.index"), "warn")
    return actions.done(f"Replayed 1 event on {target.title}.", back)


def _wanted(target: Target) -> events.Filter:
    since, until = addresses.one("since"), addresses.until()
    kind, outcome, its, reference = map(addresses.many, ("type", "outcome", "object", "reference"))
    wanted = filters.for_events((), since, until, kind, outcome, its, reference)
    return wanted._replace(providers=addresses.providers(target))


def _payload(event: Event) -> str | None:
    return pretty(event.payload()) if event.is_json and not event.erased else None
