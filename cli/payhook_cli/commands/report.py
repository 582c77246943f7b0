from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

import click

from payhook.model.clock import format_time
from payhook_cli.commands.exports import is_watched, write_export
from payhook_cli.commands.inputs.options import (
    as_given,
    json_option,
    period_options,
    provider_filter_option,
    stack_options,
)
from payhook_cli.commands.views.output import paragraph, print_json, print_table, say
from payhook_cli.commands.views.progress import Meter
from payhook_cli.operations.overview import export, filters, movement_export
from payhook_cli.operations.overview import report as reporting
from payhook_cli.operations.overview.report import Report, Sums
from payhook_cli.operations.payments import Filter, movements
from payhook_cli.operations.stack import times
from payhook_cli.operations.stack.target import Target, Where

_READING = "Reading payments:"
_note = partial(paragraph, stderr=True)


@click.command()
@period_options
@provider_filter_option
@json_option
@stack_options
def report(period: times.Period, providers: tuple[str, ...], as_json: bool, where: Where) -> None:
    """Sum a period's money, by provider and currency.

    Money counts on the day that it moved, so April's refund leaves March alone. Payouts stand
    apart. Tests, payments in review and those with no amount are left out, and counted beneath.
    `payments export --movements` gives the rows.
    """
    wanted, target = filters.for_payments(filters.for_events(providers)), where.open()
    due = reporting.rebuilds_due(target, wanted.providers)
    with Meter(_READING) as meter:
        found = reporting.of(movements.within(target, wanted, period, meter.tick), period)
    if as_json:
        print_json({"stack": target.name, **_flat(found), "rebuild_due": due})
        return
    paragraph(f"{target.name}, {_in_words(period)}")
    say()
    if not found.takings:
        say("No money to add up.")
    providers_of = [currency for _, currency in found.takings]
    together = {("all", c): s for c, s in found.currencies.items() if providers_of.count(c) > 1}
    _print("Provider", dict(sorted(found.takings.items())) | dict(sorted(together.items())))
    _print("Payouts by", dict(sorted(found.payouts.items())))
    for sentence in found.notes():
        paragraph(sentence)
    if due:
        paragraph(reporting.rebuild_advice(due))


def export_movements(
    target: Target,
    wanted: Filter,
    only_counted: bool,
    form: str | None,
    output: Path | None,
    yes: bool,
) -> None:
    export.format_for(output, form)  # A name that will be refused should not cost the wait.
    period = times.Period(wanted.since, wanted.until, times.zone(as_given("timezone")))
    with Meter(_READING) as meter:
        found = movements.within(target, wanted, period, meter.tick, _note)
        rows = movement_export.Sorted(found, period.zone, only_counted)
    with closing(rows):
        writers = movement_export.write_csv, movement_export.write_lines
        write_export(target, "movement", rows, *writers, form, output, yes)
    if not is_watched(output):
        return
    if rows.left_out and only_counted:
        _note(f"Left out: {reporting.in_words(rows.left_out)}.")
    elif rows.left_out:
        _note(
            f"Not all of it is takings: it has {reporting.in_words(rows.left_out)}. Sum only the "
            "rows whose left_out is empty, or export those alone with --counted."
        )
    if due := reporting.rebuilds_due(target, wanted.providers):
        _note(reporting.rebuild_advice(due))


def _flat(found: Report) -> dict[str, object]:
    def lines(table: Mapping[tuple[str, str], Sums]) -> list[dict[str, object]]:
        return [
            {"provider": name, "currency": currency, "payments": sums.payments, **sums.amounts()}
            for (name, currency), sums in sorted(table.items())
        ]

    since, until, _ = found.period
    return {
        "since": None if since is None else format_time(since),
        "until": None if until is None else format_time(until),
        "timezone": str(found.period.zone),
        "totals": lines(found.takings),
        "payouts": lines(found.payouts),
        "left_out": {reason: found.left_out[reason] for reason in reporting.UNSUMMED},
        "dated_by_arrival": found.dated_by_arrival,
    }


def _print(heading: str, table: Mapping[tuple[str, str], Sums]) -> None:
    if not table:
        return
    names = ["paid", "returned", "net"] + ["unproven"] * any(s.unproven for s in table.values())
    figures = [[str(s.payments), *(s.amounts()[n] for n in names)] for s in table.values()]
    headings = ["Payments", *map(str.capitalize, names)]
    widths = [max(map(len, column)) for column in zip(headings, *figures, strict=True)]
    headings, *figures = ([*map(str.rjust, row, widths)] for row in (headings, *figures))
    rows = ((*key, *row) for key, row in zip(table, figures, strict=True))
    print_table((heading, "Currency", *headings), rows)
    say()


def _in_words(period: times.Period) -> str:
    since, until = (
        None if each is None else times.to_the_second(each, period.zone).removesuffix(" 00:00:00")
        for each in period[:2]
    )
    ends = [since and f"from {since}", until and f"before {until}"]
    return f"{' and '.join(filter(None, ends))} ({period.zone})" if any(ends) else "all time"
