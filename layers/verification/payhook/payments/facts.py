"""What one event says about one payment. Readings are stored for ever: see docs/storage.md."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from payhook.model.event import Outcome
from payhook.model.exactjson import dumps_plain, with_tuples
from payhook.payments.decision import Decision

Direction: TypeAlias = Literal["in", "out"]
Kind: TypeAlias = Literal[
    # The payment as a whole. `done` says that it is paid in full; its amount counts only while
    # no capture and no total speaks for itself.
    "status",
    # More may be owed: this amount in all, or without one, until a status says `done`.
    "due",
    # Operations, which add up. A dispute that is `done` is lost, and one `canceled` is won.
    "capture",
    "refund",
    "dispute",
    # Running totals, which never do.
    "paid_total",
    "refunded_total",
    # At this time no more than this stays paid, whatever an earlier total or status said.
    "ceiling",
    # One refund of this amount, and as much of a running total, only gave back what was never
    # captured. One that is `canceled` says that there was no such refund. One that is `pending`
    # (likely) or `unknown` (unlikely) leaves it to what came at its `time`.
    "release",
    # Money back from some lost dispute, which it does not name.
    "recovery",
]
# Only a status is `partial`, or `authorised`: then its money may or may not have been taken.
State: TypeAlias = Literal[
    "pending", "authorised", "partial", "done", "failed", "canceled", "unknown"
]

# The amount of a refund or a dispute that takes back the whole payment, whatever that was.
ALL = "all"
STATES: Mapping[Outcome, State] = {
    "pending": "pending",
    "succeeded": "done",
    "partial": "done",
    "refunded": "done",
    "failed": "failed",
    "canceled": "canceled",
    "unknown": "unknown",
}


class Fact(NamedTuple):
    """Of the facts with one kind and key, the highest `step` holds, and then the latest `time`."""

    kind: Kind
    state: State = "done"
    amount: str | None = None
    key: str | None = None
    """The provider's id of the operation, where a payment can have several."""
    time: int = 0
    """The provider's signed time in microseconds, where states recur or totals can fall."""
    step: int = 0
    since: int = 0
    """When a refund was made or a dispute began: no earlier total or decision can have counted it.
    For a total that is a lost dispute's money, when that dispute began."""
    currency: str | None = None
    """Where it may not be the currency of the rest of the event."""

    # Each flag is one exception to that rule, for the providers that it names.
    grows: bool = False
    """Two amounts for this capture are no contradiction, and the larger holds. Square adds a tip
    to a payment, and Kuna sends a withdrawal in parts."""
    echo: bool = False
    """It repeats an earlier change under a later time, so it yields to that change's own event.
    GoCardless's `paid_out` can follow a payment's failure, and does not undo it."""
    follows: bool = False
    """Its key may not be the dispute's, so it joins the payment's only dispute. Adyen can send a
    later stage under the payment's id, and Mollie's `amountChargedBack` has no id."""
    overlaps: bool = False
    """This dispute's money may also have come as a refund that does not name it, as at Cashfree,
    Checkout.com, PayPal, Paystack and Razorpay. Beside such a refund, it is a doubt."""
    final: bool = False
    """This capture is not known to fail once it is done, so a callback that says it did is a
    doubt. Coinsbuy's may be another transfer's, and Kuna cannot call back a part that it sent.
    Transfaar's deposits, and FlashFX's undated events, have no time to say which came last."""
    running: bool = False
    """This refund's amount may count the earlier refunds too. FlashFX does not say."""
    restores: bool = False
    """This win gives back only its own amount of the dispute's first debit, as at Adyen."""
    retried: bool = False
    """An unsigned field of Adyen's says that this capture was made again after it failed. Beside
    that failure, it is a doubt."""
    voluntary: bool = False
    """The merchant made this refund, so PayPal does not give it back when a dispute is won."""


class About(NamedTuple):
    """Which payment an event is about, and what it says besides the money."""

    provider_id: str
    direction: Direction = "in"
    currency: str | None = None
    reference: str | None = None
    reference_rank: int = 0
    """Where a payment's events give different references, the highest rank holds."""
    account: str | None = None
    foreign: bool = False
    """The provider names the account only when it is not the key's own."""
    unproven: tuple[str, ...] = ()
    review: tuple[str, ...] = ()
    partly_signed: bool = False
    """Anyone who has seen one such callback could have made this one up."""
    customer: str | None = None
    subscription: str | None = None
    """These two are the provider's ids, from signed content. Never a name or an address."""
    time: int = 0
    """The provider's time of this change in microseconds, or 0. Never when it was sent again."""
    time_unsigned: bool = False
    """Then `time` cannot show that this reference has taken another's place."""
    paid_at: int = 0
    """When the money came, where the callback says so apart from `time`."""
    links: tuple[str, ...] = ()
    """In-between ids that lead to this payment, such as its invoice's."""
    names: Literal["payment", "link", "either"] = "payment"
    """What `provider_id` is the id of. What is said of a link crosses to each payment that it
    leads to. `either` is taken for a payment until another event shows it to be a link."""


# A provider yields the About first, so that a fault in what follows can be marked on the payment.
# Each further About begins what the callback says of another payment, or of a link.
Facts: TypeAlias = Iterator[About | Fact]


class Reading(NamedTuple):
    """One member of a payment's set. A marker has no event, and nor has a decision."""

    event_id: str | None
    about: About
    facts: tuple[Fact, ...] = ()
    kind: str | None = None
    live: bool | None = None
    decision: Decision | None = None

    @property
    def time(self) -> int:
        """The provider's, in microseconds. 0 if it gives none."""
        return self.about.time or max((fact.time for fact in self.facts), default=0)

    @property
    def stands_for_more(self) -> bool:
        """Whether it is the marker of events that a full set could not take."""
        return "too_many_facts" in self.about.review

    def encode(self) -> str:
        members = _unusual(self._replace(facts=()))
        if self.decision:
            members["decision"] = self.decision.as_json()
        facts = {"facts": [_unusual(fact) for fact in self.facts]} if self.facts else {}
        return dumps_plain(members | {"about": _unusual(self.about)} | facts)

    @classmethod
    def decode(cls, text: str) -> "Reading":
        members = json.loads(text)
        facts = tuple(Fact(**fact) for fact in members.get("facts", ()))
        if "decision" in members:
            members["decision"] = Decision.from_json(members["decision"])
        return cls(**members | {"about": About(**with_tuples(members["about"])), "facts": facts})

    def marker(self, code: str) -> "Reading":
        """What stands in for this reading, and for any other like it, when it cannot be kept."""
        about = self.about
        bare = About(about.provider_id, about.direction, partly_signed=about.partly_signed)
        return Reading(None, bare._replace(review=(code,)))

    def captures(self, state: State) -> set[str | None]:
        return {fact.key for fact in self.facts if (fact.kind, fact.state) == ("capture", state)}

    def flagged(self, code: str) -> "Reading":
        return self._replace(about=self.about._replace(review=(*self.about.review, code)))


def _unusual(value: Fact | About | Reading) -> dict[str, Any]:
    """Without the defaults, since every write is billed by the size of the whole set."""
    defaults = value._field_defaults
    return {n: v for n, v in value._asdict().items() if n not in defaults or v != defaults[n]}
