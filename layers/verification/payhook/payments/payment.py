"""A payment: all that is known of one piece of money."""

from typing import Literal, NamedTuple, TypeAlias

from payhook.model.event import Event, Summary, Verification, derived_id
from payhook.payments.facts import Direction

PaymentState: TypeAlias = Literal["pending", "partial", "paid", "returned", "failed", "canceled"]
OPEN: tuple[PaymentState, ...] = ("pending", "partial")
ENDED: tuple[PaymentState, ...] = ("failed", "canceled")
MONEY_CAME: tuple[PaymentState, ...] = ("partial", "paid", "returned")


class Payment(NamedTuple):
    id: str
    version: int
    provider_id: str
    direction: Direction
    state: PaymentState
    currency: str | None
    paid: str | None
    returned: str | None
    net: str | None
    disputed: str
    reference: str | None
    account: str | None
    live: bool | None
    unproven: tuple[str, ...]
    review: tuple[str, ...]
    customer: str | None = None
    subscription: str | None = None
    paid_at: str | None = None
    worth: str | None = None
    decided_at: str | None = None

    def valued(self) -> "Payment":
        """With `worth` as its other fields have it: what `consumer.Payment.credit()` gives."""
        counts = self.direction == "in" and self.live is not False and not self.review
        if not (counts and self.state in ("paid", "partial")):
            return self._replace(worth="0")
        return self._replace(worth=None if self.unproven else self.net)

    @property
    def provider(self) -> str:
        return self.id.rpartition("_")[0]

    def announcement(self, time: str) -> Event:
        """What carries this version to the queue when no callback brought it about.

        Its outcome is unknown, so that a consumer which credits by event credits nothing.
        """
        return Event(
            id=derived_id(self.provider, "version", self.id, str(self.version)),
            provider=self.provider,
            subject=self.provider_id,
            time=time,
            summary=Summary("payment", reference=self.reference, live=self.live),
            verification=Verification("fields", (), None),
            body=b"{}",
        )


def payment_id(provider: str, provider_id: str) -> str:
    return derived_id(provider, "payment", provider_id)
