import contextlib
import json
import math
import time
from pathlib import Path

import click

from payhook.model.clock import format_time
from payhook_cli.commands.inputs.asking import open_to_change, telling_how_far
from payhook_cli.commands.inputs.options import (
    FILE,
    json_option,
    stack_options,
    waiting_period_options,
)
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.operations.delivery import forwarding, local_forwarding
from payhook_cli.operations.delivery.local_forwarding import Tried
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.stack.times import Period, to_the_second
from payhook_cli.problems import BadInput
from payhook_cli.text import counted

POLL_SECONDS = 2


@click.group(invoke_without_command=True)
@click.option("--to", "url", metavar="URL", help="Your app, such as http://localhost:3000/payhook.")
@waiting_period_options
@click.option(
    "--state", type=FILE, help="Where it keeps its place. [default: under ~/.local/state]"
)
@click.option(
    "--secrets", "secrets_file", type=FILE, help="Sign with this file's `forward` secret."
)
@click.option("--once", is_flag=True, help="Catch up, and stop.")
@json_option
@stack_options
def forward(
    url: str | None,
    period: Period,
    state: Path | None,
    secrets_file: Path | None,
    once: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Post a stack's events to your app, or pause and hurry the stack's own forwarder.

    With --to it follows the table and takes nothing from the queue. It starts from now the first
    time, and after that catches up on what it missed. --since starts it elsewhere. With --until or
    --month it posts that period, stops, and keeps the place that it had.
    """
    context = click.get_current_context()
    if name := context.invoked_subcommand:
        # Dropped in silence, a --stack here would leave the default stack to be paused.
        if any(context.params.values()):
            raise BadInput(f"give the options after the word {name}")
        return
    if not url:
        raise BadInput("give --to URL, or pause, resume or retry")
    if period.since is None and period.until is not None:
        raise BadInput("give --since too, to say where the period begins")
    target = where.open()
    keyring = local_forwarding.signing_keys(target, secrets_file)
    state = state or local_forwarding.state_file(target, url)
    follower = local_forwarding.Follower(
        target, url, keyring, state, period.since, until=period.until
    )
    paragraph(
        f"Forwarding {target.title}'s events from {to_the_second(follower.since)} UTC to "
        f"{url.partition('?')[0]}. Ctrl-C stops it.",
        stderr=True,
    )
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            for tried in follower.poll():
                _print(tried, as_json)
            if once or follower.has_ended:
                return
            time.sleep(POLL_SECONDS)


@forward.command()
@json_option
@stack_options
def pause(as_json: bool, where: Where) -> None:
    """Stop posting to ForwardUrl. Messages wait, and use up no tries."""
    target = open_to_change(where)
    forwarding.set_paused(target, True)
    if as_json:
        print_json({"stack": target.name, "paused": True})
    else:
        paragraph("Paused. Messages wait in the queue, for 14 days at most.")


@forward.command()
@json_option
@stack_options
def resume(as_json: bool, where: Where) -> None:
    """Post to ForwardUrl again, beginning now with what has waited."""
    target = open_to_change(where)
    forwarding.set_paused(target, False)
    with telling_how_far(lambda: "Resumed. What has waited goes within half an hour."):
        hurried = forwarding.retry(target)
    if as_json:
        print_json({"stack": target.name, "paused": False, **hurried._asdict()})
    else:
        paragraph(f"Resumed. {_in_words(hurried)}")


@forward.command()
@json_option
@stack_options
def retry(as_json: bool, where: Where) -> None:
    """Try now what waits, as after you have repaired your app."""
    target = open_to_change(where)
    hurried = forwarding.retry(target)
    if as_json:
        print_json({"stack": target.name, **hurried._asdict()})
    else:
        paragraph(_in_words(hurried))


def _in_words(hurried: forwarding.Hurried) -> str:
    sentences = []
    if hurried.released:
        released = counted(hurried.released, "waiting message")
        sentences.append(f"{released} will be tried now, and then the rest of each one's object.")
    if hurried.left:
        minutes = counted(math.ceil(hurried.within_seconds / 60), "minute")
        sentences.append(
            f"About {counted(hurried.left, 'message')} cannot be hurried. Each is being tried, "
            f"or will be within {minutes}."
        )
    return " ".join(sentences) or "No message is waiting for a try."


def _print(tried: Tried, as_json: bool) -> None:
    row, answer = tried.row, tried.answer
    if as_json:
        fields = {"time": format_time(tried.time), "id": row.id, "type": row.type}
        outcome = {"answer": str(answer), "delivered": answer.is_done, "retry_in": tried.retry_in}
        click.echo(json.dumps(fields | outcome))
        return
    then = (
        f"; again in {tried.retry_in} s"
        if tried.retry_in
        else ""
        if answer.is_done
        else "; given up"
    )
    say(f"{to_the_second(tried.time)[11:]}  {row.id}  {row.type}  {answer}{then}")
