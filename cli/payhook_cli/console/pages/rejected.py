"""Rejected requests: the list, why one was refused, and its retry."""

from typing import cast

from flask import Blueprint, render_template, url_for
from werkzeug.wrappers import Response

from payhook_cli.console import actions, addresses, failures, session, wording
from payhook_cli.console.formats import exactly
from payhook_cli.operations.overview import filters
from payhook_cli.operations.overview import paging as paging
from payhook_cli.operations.refusals import recovery, rejected
from payhook_cli.operations.refusals.explain import explanation
from payhook_cli.operations.stack.target import Target, Where

pages = Blueprint("rejected", __name__)


@pages.get("/rejected")
def index() -> tuple[str, int]:
    target = session.target()
    return failures.listing(
        "rejections.html",
        lambda: paging.of_rejected(target, _wanted(target), addresses.cursor()),
        reasons=filters.REASONS,
        providers=target.urls,
    )


@pages.get("/rejected/<path:request_id>")
def show(request_id: str) -> str:
    target = session.target()
    kept = rejected.get(target, request_id)
    found, denied = failures.unless_denied(
        lambda: explanation(kept.id, None, Where(), target=target).findings
    )
    headers, query, body = rejected.redacted(kept.request)
    return render_template(
        "rejection.html",
        kept=kept,
        findings=found,
        denied=denied,
        headers=headers,
        query=query,
        body=body,
    )


@pages.route("/retry/<path:request_id>", methods=["GET", "POST"])
def retry(request_id: str) -> Response | str:
    confirmed, target = actions.is_confirmed(), session.target()
    kept = rejected.get(target, request_id)
    back = url_for("rejected.show", request_id=kept.id)
    if not confirmed:
        effect = "It is verified with today's keys. If it passes, it is stored and queued."
        facts: dict[str, str | None] = {"Received": exactly(kept.time), "Request": kept.id}
        return actions.ask("Retry", "1 rejected request", effect, back, facts)
    (result,) = recovery.retry(target, [kept], dry_run=False)
    if not result["passed"]:
        return actions.done(f"Still refused. {wording.reason(str(result['result']))}", back, "warn")
    event_id = cast(list[str], result["event_ids"])[0]
    text = f"Recovered 1 request on {target.title}: {result['result']}."
    return actions.done(text, url_for("events.show", event_id=event_id))


def _wanted(target: Target) -> filters.Refusals:
    wanted = filters.for_refusals((), addresses.one("since"), addresses.many("reason"))
    return wanted._replace(providers=addresses.providers(target))
