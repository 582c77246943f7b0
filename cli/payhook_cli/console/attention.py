"""What needs a look, as the overview lists it."""

from collections.abc import Iterator
from typing import NamedTuple

from flask import url_for

from payhook_cli.console.formats import sentence
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.overview import dashboard
from payhook_cli.operations.stack import provider_names
from payhook_cli.text import counted


class Concern(NamedTuple):
    tone: str
    heading: str
    detail: str
    link: str | None = None


def concerns(found: dashboard.Glance) -> list[Concern]:
    return sorted([*_of_money(found), *_of_providers(found)], key=lambda c: c.tone != "bad")


def _of_money(found: dashboard.Glance) -> Iterator[Concern]:
    counts = found.status.counts
    if dead := counts["dead_lettered"]:
        detail = "Your app has not taken these."
        yield Concern("bad", counted(dead, "dead letter"), detail, url_for("dead_letters.index"))
    if problem := forwarding.problem(found.status.forwarding):
        yield Concern("bad", "Forwarding is failing", sentence(problem.partition(": ")[2]))
    if problem := found.status.index_problem:
        yield Concern("warn", "Payments to review are not counted", sentence(problem))
    if review := counts.get("payments_to_review"):
        yield Concern(
            "warn",
            f"{_some(review, 'payment')} to review",
            "The callbacks do not add up, or one that you dismissed counts again.",
            url_for("payments.index", view="review"),
        )
    if found.disputed:
        heading = "At least " * found.may_be_more_disputed + counted(found.disputed, "open dispute")
        detail = "Answer the provider in time, or the money goes back."
        yield Concern("warn", heading, detail, url_for("payments.index", view="disputed"))
    elif found.may_be_more_disputed:
        detail, link = "The list can search further.", url_for("payments.index", view="disputed")
        yield Concern("warn", "Too many payments to check for disputes", detail, link)
    if found.stuck or found.may_be_more_stuck:
        heading = counted(found.stuck, "stuck payment")
        if found.may_be_more_stuck:
            heading = f"At least {heading}" if found.stuck else "Too many open payments to check"
        detail = "Still pending or partial after a day."
        yield Concern("warn", heading, detail, url_for("payments.index", view="stuck"))
    if pending := counts["pending"]:
        detail = "The sweeper sends these within a minute or so."
        yield Concern("warn", f"{_some(pending, 'event')} not yet queued", detail)


def _of_providers(found: dashboard.Glance) -> Iterator[Concern]:
    states = found.status.providers
    if unusable := [each for each in states if each["secret_problem"]]:
        names = ", ".join(provider_names.title(each["provider"]) for each in unusable)
        yield Concern("bad", f"No usable secret: {names}", "Run: payhook secret set PROVIDER")
    for state in states:
        name, title = state["provider"], provider_names.title(state["provider"])
        link = url_for("rejected.index", provider=name)
        if refused := sum(n for why, n in state["rejected"].items() if why != "unsigned_callback"):
            more = "At least " * (sum(state["rejected"].values()) >= dashboard.MOST_COUNTED)
            heading = f"{more}{counted(refused, title + ' request')} rejected"
            yield Concern("warn", heading, "In the last 24 hours.", link)
        if state["unresolved"]:
            detail = "Money came late, or too much. Settle it in the provider's dashboard."
            yield Concern("warn", f"{title} has unresolved deposits", detail, link)
        if state["allowance_used"]:
            detail = "No more are kept for the rest of this hour."
            yield Concern("bad", f"Too many rejected {title} requests", detail, link)
        if why := state["why_rebuild"]:
            detail = f"{why} Run: payhook payments rebuild"
            yield Concern("warn", f"{title}'s totals may lack events", detail)
        for warning in state["secret_warnings"]:
            yield Concern("warn", f"{title}'s keys", sentence(warning))
    for miss in found.status.not_found["paths"]:
        if miss["hint"]:
            yield Concern("warn", f"Callbacks to {miss['path']} got 404", sentence(miss["hint"]))


def _some(count: int, noun: str) -> str:
    return "At least " * (count >= dashboard.MOST_COUNTED) + counted(count, noun)
