"""The way out of review, for each code."""

from typing import NamedTuple

from payhook.payments.payment import Payment


class Remedy(NamedTuple):
    check: str
    """What to find out first."""
    figures: tuple[str, ...]
    """The options of `payments resolve` that settle it."""
    may_accept: bool = True
    """Whether the payment may be right as it stands."""


_BOTH = ("paid", "returned")
_RETURNED = Remedy("Look up how much has gone back in all.", ("returned",))
_TOTALS = Remedy("Look up its totals at the provider.", _BOTH)
REMEDIES = {
    "returned_more_than_paid": Remedy(
        "Have the provider send its events again, or look up its totals.", _BOTH, False
    ),
    "unmatched": Remedy(
        "Have the provider send its events again. If this is another payment's refund, give "
        "that one its --returned, and this one 0 for both. Otherwise look up its totals.",
        _BOTH,
        False,
    ),
    "amount_unknown": _RETURNED._replace(may_accept=False),
    "amounts_differ": _TOTALS,
    "states_differ": Remedy("Look up whether the money stayed.", ("paid",)),
    "negative_amount": _TOTALS._replace(may_accept=False),
    "mixed_currencies": Remedy("Work out its totals in one currency.", (*_BOTH, "currency")),
    "mixed_directions": Remedy("Look up which way the money went.", ("direction",), False),
    "mixed_modes": Remedy("Look up whether the money is real.", ("mode",), False),
    "references_differ": Remedy("Find out whose money it is.", ("reference",), False),
    "other_account": Remedy(
        "If the account is yours, add it to the secret's --accounts and rebuild. "
        "If it is not, none of this was paid to you.",
        ("paid",),
    ),
    "capture_mode_unknown": Remedy(
        "Set the secret's --capture and rebuild, or look up what was captured.", ("paid",), False
    ),
    "unknown_status": _TOTALS,
    "dispute_unclear": _RETURNED,
    "dispute_and_refund": _RETURNED,
    "release_unclear": Remedy("Look up what was refunded of the captured part.", ("returned",)),
    "changed_since_decision": Remedy("Look up its totals once more.", _BOTH),
    "refused_today": _TOTALS,
    "unreadable_event": Remedy("Update payhook and rebuild, or look up its totals.", _BOTH),
    "too_many_facts": _TOTALS,
    "too_many_amendments": _TOTALS,
}
_PLACEHOLDERS = {
    "paid": "AMOUNT",
    "returned": "AMOUNT",
    "currency": "CODE",
    "reference": "ID",
    "direction": "in|out",
    "mode": "live|test",
}


def remedy(code: str) -> Remedy:
    return REMEDIES.get(code, _TOTALS)


def may_accept(payment: Payment) -> bool:
    return bool(payment.review) and all(remedy(code).may_accept for code in payment.review)


def for_code(code: str, its_id: str) -> str:
    """It ends in a command."""
    check, figures, accepts = remedy(code)
    options = " ".join(f"--{name} {_PLACEHOLDERS[name]}" for name in figures)
    then = "If it is right as it stands, give --accept in place of figures. " * accepts
    return f"{check} {then}Then run: payhook payments resolve {its_id} {options} --note WHY"
