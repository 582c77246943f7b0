"""Decisions, as the terminal shows them."""

from collections.abc import Iterable

from payhook_cli.commands.views.output import paragraph, print_table, say
from payhook_cli.operations.payments import Row, phrases
from payhook_cli.operations.payments.audit import noted
from payhook_cli.operations.payments.decisions import Proposal
from payhook_cli.operations.stack.times import to_the_second


def print_proposal(proposal: Proposal, *, stderr: bool) -> None:
    payment = proposal.after
    say(f"{payment.provider} {payment.provider_id}, {payment.id}", stderr=stderr)
    before, after = (
        phrases.figures(proposal.before.payment) if proposal.before else {},
        phrases.figures(payment),
    )
    rows = ((name, before.get(name), value) for name, value in after.items())
    print_table(("", "Before", "After"), rows, stderr=stderr)
    if payment.worth is None:
        paragraph(
            "No signature proves its amount, so your app still checks it against the order. "
            "--paid would vouch for it.",
            stderr=stderr,
        )


def print_decisions(row: Row) -> None:
    for each in noted(row.stored):
        made = to_the_second(each.decision.made / 1_000_000)
        say(f"Decision {each.decision.number}, {made} UTC, by {each.decision.by}", style="bold")
        say(f"  {phrases.decided(each)}")
        say(f"  Why: {each.note or '(erased)'}")


def print_decided(rows: Iterable[Row]) -> int:
    """For an auditor. Returns how many."""
    count = 0
    for count, row in enumerate(rows, 1):
        payment = row.payment
        if count > 1:
            say()
        say(f"{payment.id} {payment.provider_id} {payment.reference or ''}".strip())
        say(f"Now {payment.state}, with a credit of {phrases.figures(payment)['Credit']}")
        print_decisions(row)
    return count
