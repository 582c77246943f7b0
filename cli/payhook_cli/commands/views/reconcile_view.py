"""A reconciliation: the differences first, each with its next step, and then the totals."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import click

from payhook_cli.commands.views.output import paragraph, print_table, say
from payhook_cli.operations.statements.reconciling.booking import Booking, Plan
from payhook_cli.operations.statements.reconciling.results import Reconciled
from payhook_cli.text import counted, safe

_MOST_SHOWN = 500


def print_report(found: Reconciled, *, may_apply: bool) -> None:
    files = found.files
    differences = (each for each in found.table() if each["result"] != "matched")
    for each in itertools.islice(differences, _MOST_SHOWN):
        _print_difference(each)
    if more := sum(1 for _ in differences):
        say(f"And {more:,} more. -o FILE writes them all.")
        say()
    for name, form in files.files.items():
        say(f"{name}: {form}")
    repeats = f", without {files.repeats:,} that came twice" if files.repeats else ""
    counts = [f"{count:,} {name}" for name, count in found.counts.items()]
    counts += [f"{counted(len(files.unknown), 'row')} of an unknown kind"] if files.unknown else []
    paragraph(f"{counted(files.rows, 'row')}{repeats}. Payments: {', '.join(counts)}.")
    if files.totals:
        say()
        print_table(
            ("Currency", "Paid", "Returned", "Gross", "Fees", "Payouts"),
            (
                (t.currency, *(f"{n:f}" for n in (t.paid, t.returned, t.gross, t.fees, t.payouts)))
                for t in files.totals
            ),
        )
    if files.kinds:
        say()
        print_table(
            ("About no payment", "Rows", "Amount"),
            ((k.kind, k.rows, f"{k.amount:f} {k.currency}") for k in sorted(files.kinds.values())),
        )
    for line in (*found.notes, *(_advice(found) if may_apply else ())):
        say()
        paragraph(line)


def _print_difference(fields: Mapping[str, object]) -> None:
    where = fields["file"] and f"{fields['file']}, line {fields['line']}"
    names = (fields["provider_id"], fields.get("reference"), where)
    say("  ".join(map(str, [f"{fields['result']:<7}", *filter(None, names)])), style="bold")
    say(f"  {fields['detail']}.")
    say(f"  Next: {fields.get('next_step') or 'look that row up in the dashboard of the provider'}")
    say()


def _advice(found: Reconciled) -> Iterable[str]:
    if found.pull:
        yield f"The events themselves say more than a statement, so first try: {found.pull}"
    if found.bookable:
        yield f"--apply books what payhook lacks of {counted(found.bookable, 'payment')}."
    if found.earlier:
        yield (
            f"From before payhook's first {found.files.provider} event: "
            f"{counted(found.earlier, 'payment')}. If nothing else has credited that money, add "
            "--apply --include-earlier."
        )


def print_plan(planned: Plan, found: Reconciled, *, stderr: bool) -> None:
    if rows := planned.rows:
        print_table(
            ("To book", "Reference", "Kind", "Amount", "Date", "Net after", "Answers"),
            map(_cells, rows[:_MOST_SHOWN]),
            whole=("To book",),
            stderr=stderr,
        )
        if more := len(rows[_MOST_SHOWN:]):
            say(f"And {more:,} more.", stderr=stderr)
        changes = ", ".join(f"{n:+f} {currency}" for currency, n in planned.changes.items())
        say(f"In all: {changes}", stderr=stderr)
    else:
        say("There is nothing to book.", stderr=stderr)
    by_reason = defaultdict(list)
    for provider_id, why in planned.left:
        by_reason[why].append(provider_id)
    for why, ids in by_reason.items():
        named = ", ".join(ids[:_MOST_SHOWN]) + ", and more" * (len(ids) > _MOST_SHOWN)
        paragraph(f"Left out, because {why}: {named}", stderr=stderr)
    if planned.earlier:
        paragraph(
            f"--include-earlier books what is from before the first {found.files.provider} event.",
            stderr=stderr,
        )
    say(stderr=stderr)


def _cells(booking: Booking) -> Sequence[object]:
    gap, after, fields = booking.gap, booking.proposal.after, booking.flat()
    return (
        after.provider_id,
        after.reference,
        gap.what.replace("_", " ") + ", as a test" * (after.live is False),
        f"{gap.change:+f} {gap.row.currency}",
        str(fields["date"] or "today")[:10],
        after.net,
        ", ".join(booking.answers) or None,
    )


def print_as_json(found: Reconciled, booked: Sequence[Booking], planned: Plan | None) -> None:
    """One line for each element of a list, since there can be a million."""
    files = found.files
    head = {"provider": files.provider, "rows": files.rows, "repeats": files.repeats}
    lists: dict[str, Iterable[object]] = {
        "payments": (each._asdict() for each in found.results),
        "totals": (each._asdict() for each in files.totals),
        "kinds": (each._asdict() for each in sorted(files.kinds.values())),
        "unknown": itertools.islice(found.table(), len(files.unknown)),
        "notes": found.notes,
    }
    if planned:
        lists["booked"] = (each.flat() for each in booked)
        lists["left"] = (each._asdict() for each in planned.left)
    click.echo(_json(head | {"counts": found.counts}).removesuffix("}"), nl=False)
    for name, values in lists.items():
        click.echo(f',\n "{name}": [', nl=False)
        for number, value in enumerate(values):
            click.echo(f"{',' * bool(number)}\n  {_json(value)}", nl=False)
        click.echo("]", nl=False)
    click.echo("}")


def _json(value: object) -> str:
    return safe(json.dumps(value, ensure_ascii=False, default=lambda n: format(Decimal(n), "f")))
