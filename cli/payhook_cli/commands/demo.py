import click

from payhook_cli.commands.views.output import print_table, say
from payhook_cli.operations.trying import demos
from payhook_cli.problems import Failure


@click.command()
def demo() -> None:
    """Show the whole path, on embedded AWS."""
    say("Each provider sends a good callback, its retry and a forgery over HTTP.")
    played = demos.demo()
    rounds = played.rounds
    messages = [message for each in rounds for message in each.messages]

    say()
    print_table(
        ("Provider", "Callback", "Its retry", "A forgery", "On the queue"),
        (
            (name, *(f"{status} {outcome}" for status, outcome in answers), len(queued))
            for name, answers, queued in rounds
        ),
    )
    say()
    say("What a consumer reads from the queue:")
    say()
    print_table(
        ("Type", "Outcome", "Amount", "Reference", "Signed"),
        (
            (
                message["type"],
                summary["outcome"],
                summary["amount"] and f"{summary['amount']} {summary['currency'] or ''}",
                summary["reference"],
                message["data"]["verification"]["covers"],
            )
            for message in messages
            for summary in [message["data"]["summary"]]
        ),
    )
    say()
    if played.wrong:
        raise Failure(f"not as promised: {', '.join(played.wrong)}")
    say(f"{3 * len(rounds)} requests, {len(messages)} messages: no repeat and no forgery.")
    say()
    say("One Stripe payment of 40.00 with 10.00 refunded, shuffled and repeated:")
    say()
    print_table(
        ("Callback", "Version", "State", "Net", "Review"),
        (
            (event, p.version, p.state, p.net, ", ".join(p.review[:1]) or None)
            if p
            else (event, None, "a repeat", None, None)
            for event, p in played.story
        ),
    )
    say()
    last = played.payment
    say(f"Keep the highest version: {last.reference} is worth {last.net} {last.currency}.")
    say()
    _show_correction(demos.correction())


def _show_correction(played: demos.Corrected) -> None:
    if not played.as_promised:
        raise Failure("not as promised: the statement")
    say(f"Stripe's statement has a further refund of {demos.MISSED}, whose callback was lost:")
    say()
    (difference,), (corrected,) = played.before.results, played.sent
    say("$ payhook reconcile stripe.csv")
    say(f"{difference.result}  {difference.reference}: {difference.detail}.")
    say("$ payhook reconcile stripe.csv --apply")
    say(
        f"{played.after.results[0].result}  Version {corrected.version} is queued: "
        f"{corrected.reference} is worth {corrected.net} {corrected.currency}."
    )
