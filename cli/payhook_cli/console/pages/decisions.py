"""A decision on a payment: its form, then the payment before and after, and then one write."""

from collections.abc import Mapping

from flask import Blueprint, redirect, render_template, request, url_for
from werkzeug.wrappers import Response

from payhook_cli.console import actions, addresses, failures, offers, session
from payhook_cli.console.pages.payments import named
from payhook_cli.operations.payments import Row, decisions, disagreement, phrases, totals, typed
from payhook_cli.operations.payments.audit import Noted
from payhook_cli.operations.payments.story import story
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput

pages = Blueprint("decisions", __name__)
# A character of the note can take twelve bytes in a form.
_MOST_BYTES = 32 * 1024
_FIELDS = (*offers.FIGURES, "whose", "date", "note")
# What the link that takes one side of a disagreement has chosen.
_LINKED = ("whose", "direction", "mode")


@pages.route("/resolve/<path:payment_id>", methods=["GET", "POST"])
def resolve(payment_id: str) -> Response | tuple[str, int]:
    """The version stands in the address, and so in the ticket. The note never does."""
    request.max_content_length = _MOST_BYTES
    is_posted, target = actions.is_confirmed(), session.target()
    row = named(target, payment_id)
    seen = request.args.get("version", type=int)
    if seen is None:
        return redirect(
            addresses.here(
                url_for(".resolve", payment_id=row.payment.id), version=row.payment.version
            ),
            303,
        )
    back = url_for("payments.show", payment_id=row.payment.id)
    try:
        decisions.check_version(row, seen)
        return _step(target, row, is_posted, back)
    except decisions.Changed:
        text = "This payment has changed since it was shown. Nothing was written: look at it again."
        return actions.done(text, back, "warn")


def _step(target: Target, row: Row, is_posted: bool, back: str) -> Response | tuple[str, int]:
    how = addresses.choice("how", offers.ways(row))
    sides = disagreement.of(row, story(target, row)) if row.payment.review else {}
    references = offers.references(sides)
    source = request.form if is_posted else {name: request.args.get(name, "") for name in _LINKED}
    given = {name: source.get(name, "").strip() for name in _FIELDS}
    shown = {"row": row, "payment": row.payment, "how": how, "given": given, "back": back}
    step, mistake = request.form.get("step"), None
    if step in ("preview", "decide"):
        try:
            proposal = _proposal(target, row, how, given, references)
        except BadInput as error:
            mistake = failures.of_fields(error)
        else:
            if step == "decide":
                return _commit(target, proposal, back)
            return _preview(row, proposal, shown), 200
    page = render_template(
        "resolve.html",
        **shown,
        sides=sides,
        references=references,
        fitting=offers.fitting(row.payment),
        figures=offers.FIGURES,
        longest_note=typed.MAX_NOTE_LENGTH,
        mistake=mistake,
        ticket=actions.ticket(),
    )
    return page, 400 if mistake else 200


def _proposal(
    target: Target, row: Row, how: str, given: dict[str, str], references: dict[str, str]
) -> decisions.Proposal:
    note, by = typed.note(given["note"]), decisions.who(target)
    if how == "undo":
        return decisions.undoing(row, note, by)
    if how == "accept":
        return decisions.resolving(row, typed.figures(), note, by)
    filled = {name: given[name] or None for name in offers.FIGURES}
    figures = typed.figures(**filled, own_currency=row.payment.currency)
    if whose := given["whose"]:
        if figures.reference or whose not in references:
            raise BadInput("choose one of the callbacks' references or type another, but not both")
        figures = figures._replace(reference=references[whose])
    if not figures.given():
        raise BadInput("every figure is empty; fill in what is true")
    return decisions.resolving(row, figures, note, by, typed.date(given["date"] or None))


def _preview(row: Row, proposal: decisions.Proposal, shown: Mapping[str, object]) -> str:
    before, after, decision = row.payment, proposal.after, proposal.member.decision
    is_comparable = before.currency == after.currency and None not in (before.worth, after.worth)
    return render_template(
        "resolve_confirm.html",
        **shown,
        after=after,
        change=totals.change(before.worth, after.worth) if is_comparable else None,
        figures=[phrases.figures(before), phrases.figures(after)],
        noted=decision and Noted(decision, proposal.note),
        ticket=actions.ticket(),
    )


def _commit(target: Target, proposal: decisions.Proposal, back: str) -> Response:
    row, is_sent = decisions.commit(target, proposal)
    stored = f"Version {row.payment.version} is stored on {target.title}"
    if is_sent:
        return actions.done(f"{stored}, and queued for your app.", back)
    text = f"{stored}. The queue could not be reached, so the sweeper will send it."
    return actions.done(text, back, "warn")
