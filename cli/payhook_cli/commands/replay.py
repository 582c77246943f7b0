import itertools

import click

from payhook.model.clock import format_time
from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import (
    as_given,
    filter_options,
    json_option,
    stack_options,
    yes_option,
)
from payhook_cli.commands.views import event_view
from payhook_cli.commands.views.output import print_json, say
from payhook_cli.commands.views.progress import counting
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.events import Filter
from payhook_cli.operations.events import replay as replaying
from payhook_cli.operations.stack.target import Where
from payhook_cli.problems import BadInput
from payhook_cli.text import counted


@click.command()
@click.argument("event_ids", nargs=-1, metavar="[EVENT_ID]...")
@filter_options
@click.option("--all", "everything", is_flag=True, help="Every stored event.")
@click.option("--dry-run", is_flag=True, help="List what would be sent.")
@yes_option
@json_option
@stack_options
def replay(
    event_ids: tuple[str, ...],
    wanted: Filter,
    everything: bool,
    dry_run: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Queue stored events again, oldest first, with the same id and "replay": true."""
    if bool(event_ids) + (wanted != Filter()) + everything != 1:
        raise BadInput("give event ids, or a filter such as --since 2h, or --all")
    target, count, last = open_to_change(where), 0, ""
    rows = replaying.choose(target, event_ids, wanted)
    if not (event_ids or dry_run) and should_ask(yes):
        total = sum(1 for _ in counting(rows, "Counting"))
        if total:
            confirm(f"Queue {counted(total, 'event')} again on {target.name}?", yes)
        rows = itertools.islice(replaying.choose(target, event_ids, wanted), total)

    def so_far() -> str:
        done = f"Replayed {counted(count, 'event')} on {target.name}."
        if event_ids or not last:
            return done
        if as_given("month") and wanted.until:
            rest = f"--since {last} --until {format_time(wanted.until)}"
            return f"{done} To go on, replace --month with {rest}"
        return f"{done} To go on, {'replace --all with' if everything else 'add'} --since {last}"

    if dry_run:
        count = sum(1 for _ in rows) if as_json else event_view.print_rows(rows)
    else:
        with telling_how_far(so_far):
            for event in counting(replaying.send(target, rows), "Replaying"):
                count, last = count + 1, event.time
        if count:
            forwarding.make_way(target)
    if as_json:
        print_json({"events": count, "dry_run": dry_run})
    else:
        verb = "Would replay" if dry_run else "Replayed"
        say(f"{verb} {counted(count, 'event')} on {target.name}.")
