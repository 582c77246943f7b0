from functools import partial

import click

from payhook.model.clock import format_time
from payhook.providers import apis
from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import (
    json_option,
    period_options,
    stack_options,
    yes_option,
)
from payhook_cli.commands.inputs.parameters import Word
from payhook_cli.commands.views import event_view
from payhook_cli.commands.views.output import paragraph, print_json
from payhook_cli.commands.views.progress import reporting
from payhook_cli.operations.events import Row
from payhook_cli.operations.payments.pulling import Pull
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.stack.times import Period, to_the_second
from payhook_cli.problems import Failure
from payhook_cli.text import counted


@click.command()
@click.argument("provider", type=Word(apis.names()), metavar="PROVIDER")
@period_options
@click.option(
    "--include-earlier",
    is_flag=True,
    help="Also take what is dated before the provider's first stored event.",
)
@click.option("--dry-run", is_flag=True, help="List what would be taken.")
@yes_option
@json_option
@stack_options
def pull(
    provider: str,
    period: Period,
    include_earlier: bool,
    dry_run: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Fetch the events that never came, from the provider's API, and queue them.

    PROVIDER is gocardless, paddle, paypal, square or stripe, and its key is the secret
    api/PROVIDER. Without a period, it lists all that the provider keeps. It is safe to repeat, and
    exits with 1 if the list was not finished or an event could not be read.
    """
    target = open_to_change(where)
    make = partial(Pull, target, provider, include_earlier=include_earlier)
    asks = not dry_run and should_ask(yes)
    pulled = make((period.since, period.until), dry_run=dry_run or asks)
    new = _run(pulled, "Counting" if asks else "Listed")
    if asks and not pulled.problems:
        if new:
            count = counted(len(new), "test event" if pulled.are_tests else "event")
            confirm(f"Queue {count} that {target.name} lacks?", yes)
        pulled = make((period.since, pulled.window.end), dry_run=False)
        new = _run(pulled, "Listed")
    else:
        dry_run = dry_run or asks
    if as_json:
        print_json(_as_json(provider, pulled, new, dry_run))
    else:
        event_view.print_rows(new)
        paragraph(_summary(pulled) + " Nothing was stored." * dry_run)
        for note in pulled.notes():
            paragraph(note)
    if pulled.problems:
        raise Failure(
            f"the list was not finished. {'; '.join(pulled.problems)}. "
            "Nothing is lost, and this can be run again"
        )
    if unreadable := pulled.tally.left_out["unreadable"]:
        raise Failure(f"{counted(unreadable, 'event')} could not be read; see the provider's log")


def _run(pulled: Pull, doing: str) -> list[Row]:
    with telling_how_far(lambda: f"{_summary(pulled)} This can be run again."):
        return [Row.of(event) for event in reporting(pulled.run(), doing) if event]


def _summary(pulled: Pull) -> str:
    tally, (start, end) = pulled.tally, map(to_the_second, pulled.window)
    reasons = ", ".join(f"{n} {why.replace('_', ' ')}" for why, n in tally.left_out.items())
    return (
        f"From {start} to {end} UTC: {tally.listed} listed, {tally.known} known, {tally.new} new, "
        f"{tally.left_out.total()} left out{f' ({reasons})' * bool(reasons)}."
    )


def _as_json(provider: str, pulled: Pull, new: list[Row], dry_run: bool) -> dict[str, object]:
    return {
        "provider": provider,
        "since": format_time(pulled.window.start),
        "until": format_time(pulled.window.end),
        "dry_run": dry_run,
        "complete": not pulled.problems,
        **pulled.tally.counts(),
        "event_ids": [row.id for row in new],
        "notes": pulled.notes(),
        "problems": pulled.problems,
    }
