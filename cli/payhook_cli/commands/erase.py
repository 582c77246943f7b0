from functools import partial

import click

from payhook_cli.commands.inputs.asking import confirm, open_to_change, telling_how_far
from payhook_cli.commands.inputs.options import (
    filter_options,
    json_option,
    stack_options,
    yes_option,
)
from payhook_cli.commands.views import event_view
from payhook_cli.commands.views.output import paragraph, print_json
from payhook_cli.commands.views.progress import Meter
from payhook_cli.operations.events import Filter
from payhook_cli.operations.payments import erasure
from payhook_cli.operations.stack.target import Where
from payhook_cli.problems import BadInput, Failure
from payhook_cli.text import counted

_SHOWN = 10


@click.command()
@click.argument("event_ids", nargs=-1, metavar="[EVENT_ID]...")
@filter_options
@click.option("--dry-run", is_flag=True, help="List what would be erased.")
@click.option(
    "--read-all", is_flag=True, help="With --reference, read every event and trust no index."
)
@yes_option
@json_option
@stack_options
def erase(
    event_ids: tuple[str, ...],
    wanted: Filter,
    dry_run: bool,
    read_all: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Erase what is personal from events, for good.

    The body and the reference go, with conflicts, amendments and the notes of decisions. The id
    and the payment stay. --reference also takes the events of that reference's payments, and
    those that name them. It exits with 1 if something may be left.
    """
    if bool(event_ids) == (wanted != Filter()):
        raise BadInput("give event ids, or a filter such as --reference order-17")
    target = open_to_change(where)
    with Meter("Searching") as meter:
        note = partial(paragraph, stderr=True)
        rows = erasure.choose(target, event_ids, wanted, meter.tick, note, read_all=read_all)
    noted, left = rows.noted, rows.left
    if not (rows or noted):
        raise Failure(
            " ".join([f"no events match on {target.name}, so nothing was erased.", *left])
        )
    count, done = counted(len(rows), "event"), 0
    what = count + f" and the notes of {counted(len(noted), 'payment')}" * bool(noted)
    if not as_json and (dry_run or not yes):
        event_view.print_rows(rows if dry_run else rows[:_SHOWN])
    if not dry_run:
        more = f" The first {_SHOWN} are shown." if len(rows) > _SHOWN and not as_json else ""
        confirm(f"This cannot be undone.{more} Erase {what} on {target.name}?", yes)
        with (
            telling_how_far(lambda: f"Erased {done} of {count}. Run it again for the rest."),
            Meter("Erasing") as meter,
        ):
            for _ in erasure.erase(target, rows, meter.tick):
                done += 1
                meter.tick()
    if as_json:
        found = {"events": len(rows), "ids": [row.id for row in rows], "notes": noted, "left": left}
        print_json({"stack": target.name, **found, "dry_run": dry_run})
    elif dry_run:
        paragraph(" ".join([f"Would erase {what} on {target.name}.", *left]))
    else:
        paragraph(
            f"Erased {what} on {target.name}. Payments keep their totals and your reference. "
            "Copies can stay in the queues for 14 days each, in rejected requests for 7, "
            "and in the table's backups for 35."
        )
    if left and not dry_run:
        raise Failure(" ".join(["something may be left.", *left]))
