"""A payment's figures and decisions, in the words that the command and the console share."""

from payhook.payments.payment import Payment
from payhook_cli.operations.payments.audit import Noted
from payhook_cli.operations.stack.times import to_the_second

MODES = {True: "live", False: "test", None: "not said"}


def money(amount: str | None, currency: str | None) -> str | None:
    return amount and f"{amount} {currency or ''}".strip()


def figures(payment: Payment) -> dict[str, str | None]:
    """All that a decision can change."""
    return {
        "State": f"{payment.state}, money {payment.direction}",
        "Paid": money(payment.paid, payment.currency),
        "Returned": money(payment.returned, payment.currency),
        "Reference": payment.reference,
        "Mode": MODES[payment.live],
        "To review": ", ".join(payment.review) or None,
        "Credit": money(payment.worth, payment.currency) or "not proven",
    }


def decided(made: Noted) -> str:
    decision = made.decision
    if decision.undoes:
        return "Went back to the callbacks alone."
    given = decision.figures.given()
    if "live" in given:
        given["mode"] = MODES[given.pop("live")]
    parts = [", ".join(f"{name} {value}" for name, value in given.items()) or "accepted"]
    if decision.figures.paid or decision.figures.returned:
        parts.append(f"dated {to_the_second(decision.date / 1_000_000)}")
    if decision.answers:
        parts.append(f"answers {', '.join(decision.answers)}")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
