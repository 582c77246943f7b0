"""The decisions that fit a payment, as its page and its form offer them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from flask import url_for

from payhook.payments.payment import Payment
from payhook_cli.operations.payments import Row, advice
from payhook_cli.operations.payments.disagreement import Side

FIGURES = ("paid", "returned", "currency", "reference", "direction", "mode")
_TAKING = {
    "in": "The money came in",
    "out": "The money went out",
    "live": "It is real money",
    "test": "It is a test",
}


class Offer(NamedTuple):
    text: str
    address: str


def ways(row: Row) -> tuple[str, ...]:
    """The first is open to every payment."""
    made = row.stored.decisions()
    open_to_it = {
        "correct": True,
        "accept": advice.may_accept(row.payment),
        "undo": bool(made) and not made[-1].undoes,
    }
    return tuple(way for way, is_open in open_to_it.items() if is_open)


def address(payment: Payment, **chosen: str) -> str:
    query: dict[str, Any] = {"version": str(payment.version), **chosen}
    return url_for("decisions.resolve", payment_id=payment.id, **query)


def fitting(payment: Payment) -> list[str]:
    """The figures that the form puts first."""
    named = {name for code in payment.review for name in advice.remedy(code).figures}
    return [name for name in FIGURES if name in (named or {"paid", "returned"})]


def references(sides: dict[str, list[Side]]) -> dict[str, str]:
    """By their places, since a form cannot bring back every character that a reference can have."""
    return {str(n): side.value for n, side in enumerate(sides.get("references_differ", ()), 1)}


def taking(payment: Payment, side: Side, place: int) -> Offer | None:
    if side.choice is None:
        return None
    name, value = side.choice
    if name == "reference":
        return Offer("Choose this reference", address(payment, whose=str(place)))
    return Offer(_TAKING[value], address(payment, **{name: value}))


def in_review(row: Row) -> Iterator[Offer]:
    payment, open_to_it = row.payment, ways(row)
    is_money = {"paid", "returned"} & {*fitting(payment)}
    yield Offer("Give the right totals" if is_money else "Say what is right", address(payment))
    if "accept" in open_to_it:
        yield Offer("Accept it as it stands", address(payment, how="accept"))
    if "undo" in open_to_it and "changed_since_decision" in payment.review:
        yield Offer("Go back to the callbacks", address(payment, how="undo"))
