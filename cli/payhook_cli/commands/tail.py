import contextlib
import json

import click

from payhook_cli.commands.inputs.options import json_option, stack_options, tail_filter_options
from payhook_cli.commands.views import event_view
from payhook_cli.commands.views.output import paragraph, say
from payhook_cli.operations.events import Filter, Row
from payhook_cli.operations.overview import tailing
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.stack.times import to_the_second

POLL_SECONDS = 2


@click.command()
@tail_filter_options
@click.option("--count", type=click.IntRange(1), help="Stop after this many events.")
@json_option
@stack_options
def tail(wanted: Filter, count: int | None, as_json: bool, where: Where) -> None:
    """Print events and refusals as they arrive.

    It starts a minute ago, or at --since. JSON is one event a line. Refusals go to standard error.
    """
    target, seen = where.open(), 0
    wanted = tailing.watched(target, wanted)
    paragraph(
        f"Watching {', '.join(wanted.providers)} on {target.name}, from "
        f"{to_the_second(wanted.since or 0)} UTC. Ctrl-C stops it.",
        stderr=True,
    )
    with contextlib.suppress(KeyboardInterrupt):
        for each in tailing.follow(target, wanted, POLL_SECONDS):
            if not isinstance(each, Row):
                when = to_the_second(each.time)[11:]
                say(f"{when}  {each.provider}  refused: {each.reason}", style="red", stderr=True)
                say(f"{'':8}  payhook explain {each.id}", style="dim", stderr=True)
                continue
            _print(each, as_json)
            if (seen := seen + 1) == count:
                return


def _print(row: Row, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(row.flat()))
        return
    parts = (row.type, row.summary.outcome, event_view.money(row.summary))
    say(f"{row.time[11:19]}  {'  '.join(filter(None, parts))}")
    say(f"{'':8}  {row.id}  {row.summary.reference or ''}".rstrip(), style="dim")
