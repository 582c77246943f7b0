"""`payments resolve` and `payments record`."""

import click

from payhook_cli.commands.inputs.asking import confirm, open_to_change
from payhook_cli.commands.inputs.options import (
    gathered,
    json_option,
    provider_argument,
    stack_options,
    together,
    yes_option,
)
from payhook_cli.commands.inputs.parameters import Word, text
from payhook_cli.commands.views import decision_view
from payhook_cli.commands.views.output import paragraph, print_json
from payhook_cli.operations import payments
from payhook_cli.operations.payments import decisions, provider_ids, typed
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import BadInput

_options = together(
    gathered(
        "given",
        dict,
        paid=click.option("--paid", metavar="AMOUNT", help="All that was paid."),
        returned=click.option("--returned", metavar="AMOUNT", help="All that has gone back."),
        currency=click.option("--currency", metavar="CODE", help="Such as EUR."),
        reference=click.option("--reference", type=text, metavar="ID", help="Whose money it is."),
        direction=click.option(
            "--direction", type=Word(("in", "out")), metavar="WORD", help="in, or out for a payout."
        ),
        mode=click.option(
            "--mode", type=Word(("live", "test")), metavar="WORD", help="live or test."
        ),
    ),
    click.option(
        "--date", metavar="TIME", help="When the money moved, for reports. [default: now]"
    ),
    click.option(
        "--note",
        type=text,
        required=True,
        metavar="TEXT",
        help="How you know. It is kept with the payment, and never sent or logged.",
    ),
    yes_option,
    json_option,
    stack_options,
)


@click.command()
@click.argument("its_id", type=text, metavar="ID")
@click.option("--accept", is_flag=True, help="It is right as it stands: take it out of review.")
@click.option("--undo", is_flag=True, help="Go back to what the callbacks alone say.")
@click.option("--if-version", type=int, metavar="N", help="Only if it is still at this version.")
@_options
def resolve(
    its_id: str,
    accept: bool,
    undo: bool,
    if_version: int | None,
    given: dict[str, str | None],
    date: str | None,
    note: str,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Say what is true of a payment, in review or not.

    Amounts are totals, and replace those of the callbacks. Your app gets the result as the
    payment's next version. ID is whatever `payments show` takes.
    """
    has_figures = any(value is not None for value in given.values())
    if undo and (accept or has_figures or date):
        raise BadInput("--undo goes back to the callbacks alone, so give it no figures or --accept")
    if not (undo or accept or has_figures):
        raise BadInput("give --accept, --undo, or what is true, as in --returned 10")
    note, moved, target = typed.note(note), typed.date(date), open_to_change(where)
    row = payments.get(target, its_id)
    decisions.check_version(row, if_version)
    figures, by = typed.figures(**given, own_currency=row.payment.currency), decisions.who(target)
    if undo:
        proposal = decisions.undoing(row, note, by)
    else:
        proposal = decisions.resolving(row, figures, note, by, moved)
    _decide(target, proposal, f"Decide this on {target.name}?", yes, as_json)


@click.command()
@provider_argument
@click.argument("provider_id", type=text)
@_options
def record(
    provider: str,
    provider_id: str,
    given: dict[str, str | None],
    date: str | None,
    note: str,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Make a payment for money of which no callback came.

    It needs --paid and --currency. PROVIDER_ID is the id that a callback would give the payment,
    so that a late one credits nothing twice.
    """
    provider_id, note, moved = provider_id.strip(), typed.note(note), typed.date(date)
    figures, target = typed.figures(**given), open_to_change(where)
    decisions.check_unknown(target, provider, provider_id)
    if missing := [f"--{name}" for name in ("paid", "currency") if given[name] is None]:
        raise BadInput(f"no callback tells of this money, so give {' and '.join(missing)}")
    by = decisions.who(target)
    proposal = decisions.recording(provider, provider_id, figures, note, by, moved)
    question = f"The id must be {provider_ids.what(provider)}. Record this on {target.name}?"
    _decide(target, proposal, question, yes, as_json)


def _decide(
    target: Target, proposal: decisions.Proposal, question: str, yes: bool, as_json: bool
) -> None:
    decision_view.print_proposal(proposal, stderr=as_json)
    confirm(question, yes)
    row, is_sent = decisions.commit(target, proposal)
    if as_json:
        before = proposal.before.payment._asdict() if proposal.before else None
        print_json({**row.flat(), "before": before, "sent": is_sent})
    elif is_sent:
        paragraph(f"Version {row.payment.version} is stored and queued.")
    else:
        paragraph(
            f"Version {row.payment.version} is stored. The queue could not be reached, so the "
            "sweeper will send it."
        )
