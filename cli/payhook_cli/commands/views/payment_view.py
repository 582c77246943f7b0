"""Payments, as the terminal shows them."""

from collections.abc import Iterable
from decimal import Decimal

from payhook.payments.codes import REVIEW, UNPROVEN
from payhook.payments.payment import Payment
from payhook_cli.commands.views import decision_view
from payhook_cli.commands.views.output import paragraph, print_fields, print_table, say, stacked
from payhook_cli.operations.overview.sums import Sums
from payhook_cli.operations.overview.verdict import Verdict
from payhook_cli.operations.payments import Row, advice, disagreement, phrases
from payhook_cli.operations.payments.finding import COUNTS_AGAIN
from payhook_cli.operations.payments.story import Step
from payhook_cli.operations.stack.indexes import chunks
from payhook_cli.text import counted

_ROWS_PER_TABLE = 200


def money(payment: Payment, amount: str | None) -> str:
    return "not given" if amount is None else f"{amount} {payment.currency or ''}".strip()


def worth(payment: Payment) -> str:
    marks = {"out": payment.direction == "out", "test": payment.live is False}
    return " ".join([money(payment, payment.net), *(f"({m})" for m, on in marks.items() if on)])


def print_rows(rows: Iterable[Row]) -> int:
    """Two lines for each, since an id must stay whole to be copied. Returns how many."""
    count, first = 0, "Began (UTC), provider's id\nPayment id"
    any_counts_again = False
    for chunk in chunks(rows, _ROWS_PER_TABLE):
        count += len(chunk)
        any_counts_again |= any(row.counts_again for row in chunk)
        print_table(
            (first, "State", "Net\nReference"),
            (
                (
                    stacked(
                        f"{_second(row.stored.received)} {row.payment.provider_id}", row.payment.id
                    ),
                    stacked(row.payment.state, *_look(row)),
                    stacked(worth(row.payment), row.payment.reference, *row.payment.review),
                )
                for row in chunk
            ),
            whole=["State"],
        )
    if any_counts_again:
        paragraph(f"Where it says `counts again`: {COUNTS_AGAIN}")
    return count


def print_sums(sums: Sums, is_partial: bool) -> None:
    """Beside the list, so that a pipe gets only rows."""
    for each in sums:
        amount = f"{each.net} {each.currency}" if each.currency else "not known"
        if each.currency and Decimal(each.disputed):
            amount += f", of which {each.disputed} is disputed"
        shown = " shown" * is_partial
        say(f"{each.name}: {amount} ({counted(each.payments, 'payment')}{shown})", stderr=True)


def print_verdict(verdict: Verdict) -> None:
    for finding in verdict.findings:
        say(finding.headline, style="bold")
        paragraph(finding.detail)
    say()


def print_payment(row: Row, steps: list[Step]) -> None:
    payment, sides = row.payment, disagreement.of(row, steps)
    amounts = ("paid", "returned", "net", "disputed")
    print_fields(
        {
            "Payment": payment.id,
            "Version": payment.version,
            "Provider's id": payment.provider_id,
            "Reference": payment.reference,
            "State": f"{payment.state}, money {payment.direction}",
            **{name.capitalize(): money(payment, getattr(payment, name)) for name in amounts},
            "Worth": "not proven" if payment.worth is None else money(payment, payment.worth),
            "Paid at": payment.paid_at,
            "Decided at": payment.decided_at,
            "Customer": payment.customer,
            "Subscription": payment.subscription,
            "Account": payment.account,
            "Mode": phrases.MODES[payment.live],
        }
    )
    if row.counts_again:
        say()
        paragraph(COUNTS_AGAIN)
    title = "To review (dismissed)" if row.is_dismissed else "To review"
    for heading, codes, sentences in (
        (title, payment.review, REVIEW),
        ("Not proven by a signature", payment.unproven, UNPROVEN),
    ):
        if codes:
            say()
            say(heading, style="bold")
            for code in codes:
                paragraph(f"{code}: {sentences.get(code, 'Upgrade payhook to read this code.')}")
                if sentences is REVIEW:
                    for side in sides[code]:
                        said_by = (step.reading.event_id or _told(step)[0] for step in side.said_by)
                        say(f"  {side.what}: {side.value} ({', '.join(said_by) or 'as rebuilt'})")
                    paragraph(advice.for_code(code, payment.id))
    say()
    first = "Received (UTC), what it said\nEvent id"
    print_table(
        (first, "State after", "Net after"),
        ((stacked(*_told(step)), step.after.state, step.after.net) for step in steps),
        whole=["State after"],
    )
    if row.stored.decisions():
        say()
        decision_view.print_decisions(row)


def _look(row: Row) -> list[str]:
    if row.counts_again:
        return ["counts again"]
    return ["dismissed" if row.is_dismissed else "review"] if row.payment.review else []


def _told(step: Step) -> tuple[str, str | None]:
    if step.noted:
        return (
            f"{_second(str(step.noted.flat()['made']))} decision {step.noted.decision.number}",
            None,
        )
    if step.event:
        kind, status = step.event.summary.kind, step.event.summary.status or "-"
        said = status if "." in status else f"{kind}: {status}"
        return f"{_second(step.event.time)} {said}", step.event.id
    if step.reading.event_id:
        return f"(expired) {step.reading.kind}", step.reading.event_id
    return f"(payhook) {' '.join(step.reading.about.review) or 'withdrawn by a rebuild'}", None


def _second(time: str) -> str:
    return time[:19].replace("T", " ")
