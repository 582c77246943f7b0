import itertools
from collections import Counter

import click

from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import (
    json_option,
    limit_option,
    refusal_filter_options,
    stack_options,
    yes_option,
)
from payhook_cli.commands.inputs.options import reason_option as reason_option  # A released name.
from payhook_cli.commands.views.output import (
    print_fields,
    print_json,
    print_json_array,
    print_table,
    say,
)
from payhook_cli.commands.views.progress import counting
from payhook_cli.operations.overview.filters import Refusals
from payhook_cli.operations.refusals import recovery
from payhook_cli.operations.refusals import rejected as kept
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.stack.times import to_the_second
from payhook_cli.problems import BadInput, Failure
from payhook_cli.text import counted


@click.group()
def rejected() -> None:
    """See and recover the requests refused in the last 7 days."""


@rejected.command("list")
@refusal_filter_options
@limit_option
@json_option
@stack_options
def list_(
    wanted: Refusals,
    limit: int,
    as_json: bool,
    where: Where,
) -> None:
    """List refused requests, newest first."""
    found = kept.find(where.open(), *wanted[:3], newest_first=True, until=wanted.until)
    shown = itertools.islice(found, limit or None)
    if as_json:
        print_json_array(map(kept.outline, shown))
    elif rows := [(each.id, to_the_second(each.time), each.reason) for each in shown]:
        print_table(("Request", "Received (UTC)", "Reason"), rows, whole=["Request"])
    else:
        say("No rejected requests match.")
    if next(found, None):
        say(f"These are the first {limit}. --limit 0 lists them all.", stderr=True)


@rejected.command()
@click.argument("request_id")
@json_option
@stack_options
def show(request_id: str, as_json: bool, where: Where) -> None:
    """Show one refused request, with its credentials hidden."""
    found = kept.get(where.open(), request_id)
    headers, query, body = kept.redacted(found.request)
    if as_json:
        print_json(kept.outline(found) | {"headers": headers, "query": query, "body": body})
        return
    fields = kept.outline(found) | {"query": query or None}
    print_fields({name.replace("_", " ").capitalize(): value for name, value in fields.items()})
    say()
    for name, value in headers.items():
        say(f"{name}: {value}")
    say()
    for line in body.split("\n") if found.whole else ["(too large or unreadable; not kept whole)"]:
        say(line)


@rejected.command()
@click.argument("request_ids", nargs=-1, metavar="[REQUEST_ID]...")
@refusal_filter_options
@click.option("--all", "everything", is_flag=True, help="Every kept request.")
@click.option("--dry-run", is_flag=True, help="Only say which would pass.")
@yes_option
@json_option
@stack_options
def retry(
    request_ids: tuple[str, ...],
    wanted: Refusals,
    everything: bool,
    dry_run: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Verify refused requests again, and accept those that pass.

    Each is judged by today's keys, at its own time of arrival. Those that pass are stored and
    queued, and leave the list.
    Exits with 1 if there were some and none passed.
    """
    if bool(request_ids) == (wanted != Refusals() or everything):
        raise BadInput("give request ids, or a filter such as --provider kuna, or --all")
    target = open_to_change(where)
    chosen = recovery.choose(target, request_ids, *wanted)
    if not (request_ids or dry_run) and should_ask(yes) and (chosen := list(chosen)):
        count = counted(len(chosen), "refused request")
        confirm(f"Verify {count} again on {target.name}, and queue those that pass?", yes)
    results: list[dict[str, object]] = []
    with telling_how_far(
        lambda: f"Tried {len(results)} on {target.name}. It is safe to run again."
    ):
        for result in counting(recovery.retry(target, chosen, dry_run), "Retrying"):
            results.append(result)
    passed = Counter(result["passed"] for result in results)
    if as_json:
        print_json(results)
    else:
        if results:
            rows = ((result["id"], result["result"]) for result in results)
            print_table(("Request", "Result"), rows, whole=["Request"])
            say()
        verb = "would pass" if dry_run else "recovered"
        say(f"{passed[True]} {verb}, {passed[False]} still refused on {target.name}.")
    if results and not passed[True]:
        raise Failure("none passed; to see why: payhook explain ID")
