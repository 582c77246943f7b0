import itertools
from collections import Counter
from decimal import Decimal

import click

from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import (
    as_given,
    json_option,
    period_options,
    providers_option,
    stack_options,
    yes_option,
)
from payhook_cli.commands.views import payment_view
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.commands.views.progress import counting, reporting
from payhook_cli.operations.overview import filters
from payhook_cli.operations.payments import rebuild as rebuilding
from payhook_cli.operations.payments.rebuild import Changed, Options, Part
from payhook_cli.operations.payments.rebuild.credit import Credit, Sums
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.operations.stack.times import Period, to_the_second
from payhook_cli.text import counted

_CHANGES_SHOWN = 20
_EVENTS_COUNTED = 10_000


@click.command()
@providers_option
@period_options
@click.option("--part", metavar="K/N", help="Only the Kth of N shares, for one of N machines.")
@click.option("--dry-run", is_flag=True, help="Only say what would change.")
@click.option(
    "--after-restore", is_flag=True, help="Raise every version past all that were ever sent."
)
@click.option(
    "--override-settings",
    is_flag=True,
    help="Use today's settings in place of those that events came under.",
)
@click.option(
    "--tests-may-become-live",
    is_flag=True,
    help="For events that a wrong --mode test marked as tests.",
)
@yes_option
@json_option
@stack_options
def rebuild(
    providers: tuple[str, ...],
    period: Period,
    part: str | None,
    yes: bool,
    as_json: bool,
    where: Where,
    **flags: bool,
) -> None:
    """Make payments again from stored events.

    It uses today's code, and the settings that each event came under. Each payment that changes is
    queued. It is safe under traffic. If it is interrupted, the same command goes on from there.
    A period chooses the payments that have an event in it.
    """
    filters.about_money(providers)
    options = Options(
        **flags,
        since=period.since,
        until=period.until,
        part=Part() if part is None else Part.parse(part),
        period_as_typed=repr([*map(as_given, ("since", "until", "month", "timezone"))]),
    )
    target = open_to_change(where)
    if not options.dry_run and should_ask(yes):
        confirm(_question(target, providers, options), yes)
    counts = Counter(dict.fromkeys(rebuilding.COUNTS, 0))
    with rebuilding.Rebuild(target, providers, options, counts) as work:
        if work.resumed:
            began = to_the_second(work.resumed)
            paragraph(f"Going on with the rebuild that began at {began} UTC.", stderr=True)
        with telling_how_far(lambda: _so_far(target, options, counts, work.can_resume)):
            shown = [each for n, each in enumerate(work.run(reporting)) if n < _CHANGES_SHOWN]
    if as_json:
        print_json(
            {
                "stack": target.name,
                **counts,
                "credit": work.credit.certain,
                "unproven_credit": work.credit.unproven,
                "resumed": bool(work.resumed),
                "dry_run": options.dry_run,
            }
        )
    else:
        _print_outcome(target, options, counts, shown, work.credit)


def _question(target: Target, providers: tuple[str, ...], options: Options) -> str:
    listed = itertools.islice(rebuilding.events_to_read(target, providers), _EVENTS_COUNTED + 1)
    count = sum(1 for _ in counting(listed, "Counting"))
    events = f"over {count - 1:,} events" if count > _EVENTS_COUNTED else counted(count, "event")
    chosen = "chosen " * (options.has_period or options.part.of > 1)
    which = (
        f"every {chosen}payment" if options.after_restore else f"each {chosen}payment that changes"
    )
    how = " under today's settings" * options.override_settings
    return f"Read {events} on {target.name} again{how}, and queue {which}?"


def _so_far(target: Target, options: Options, counts: Counter[str], can_resume: bool) -> str:
    changed = counted(counts["changed"], "payment")
    return (
        f"Read {counted(counts['events'], 'event')} on {target.name}, and changed "
        f"{'nothing' if options.dry_run else f'at least {changed}'}. It is safe to run again"
        f"{', and goes on from here' * can_resume}."
    )


def _print_outcome(
    target: Target, options: Options, counts: Counter[str], shown: list[Changed], credit: Credit
) -> None:
    for before, after in shown:
        was = f"{before.state} {payment_view.worth(before)}" if before else "new"
        was += " (in review)" * bool(before and before.review)
        now = f"{after.state} {payment_view.worth(after)}{' (in review)' * bool(after.review)}"
        say(f"{after.id}  {was} -> {now}")
    if shown and counts["changed"] > len(shown):
        say(f"And {counts['changed'] - len(shown)} more.")
    paragraph(
        f"Read {counted(counts['events'], 'event')} on {target.name}. "
        f"{'Would change' if options.dry_run else 'Changed and queued'} {counts['changed']} of "
        f"{counted(counts['payments'], 'payment')}, with "
        f"{counted(counts['amendments'], 'new amendment')}."
    )
    if counts["kept_as_tests"]:
        paragraph(
            f"{counted(counts['kept_as_tests'], 'event')} came while the secret said test, and "
            "stayed tests. If that setting was wrong, add --tests-may-become-live."
        )
    if counts["under_other_settings"]:
        paragraph(
            f"Left {counted(counts['under_other_settings'], 'event')} under another setting than "
            "today's. If the earlier setting was wrong, add --override-settings."
        )
    paragraph(f"Change in credit: {_signed(credit.certain) or 'none'}.")
    if credit.unproven:
        paragraph(f"Change in what your own orders must confirm: {_signed(credit.unproven)}.")


def _signed(sums: Sums) -> str:
    return ", ".join(
        f"{Decimal(amount):+f} {currency or 'in no currency'}" for currency, amount in sums.items()
    )
