"""Filing an event under an order or a payment that it names, where no payment leads there.

That is how an erasure finds it. What this writes is stored for ever: see docs/storage.md.
"""

from collections import deque
from collections.abc import Sequence

from payhook.aws.client import Item
from payhook.aws.payment_items import StoredPayment
from payhook.model.event import MAX_TEXT_LENGTH, Event, derived_id
from payhook.model.exactjson import Json, text
from payhook.payments.facts import Reading
from payhook.payments.payment import Payment

# Members' names at any provider, the most telling first: the merchant's reference, and then the
# ids of a payment and of its parts. Never a customer's or a subscription's, which outlast an order.
_NAMES = (
    *("client_reference_id", "invoice_id", "custom_id", "invoice_number", "merchantReference"),
    *("merchant_order_ext_ref", "externalId", "externalOrderId", "orderId", "order_id"),
    *("payment_intent", "payment_id", "paymentId", "payment", "charge", "transaction_id"),
    *("transactionId", "transaction_reference", "originalReference", "invoice", "invoiceId"),
    *("depositIds", "withdrawalIds", "paymentIds"),
    *("authorization_id", "capture_id", "transfer_id", "reference_id", "reference"),
)


def key(named: str) -> str:
    return derived_id("mention", named)


def filing(
    event: Event, readings: Sequence[Reading], own: tuple[StoredPayment, Payment] | None
) -> Item:
    """Attributes for the event. An index entry costs a write, so most events have none."""
    given = [event.summary.reference, *(each.about.reference for each in readings[:1])]
    if own:  # A payment is filed under one reference. This event may have just displaced another.
        stored, payment = own
        ranked = sorted(stored.readings(), key=lambda each: -each.about.reference_rank)
        given += [each.about.reference for each in ranked]
        given = [each for each in given if each != payment.reference]
    elif not (readings or any(given)):
        given += every(event)
    return under(next(filter(None, given), None), event)


def under(named: str | None, event: Event) -> Item:
    attributes: Item = {"filed": {"BOOL": True}}
    if named:
        attributes |= {"listed": {"S": key(named)}, "listed_at": {"S": event.time}}
    return attributes


def every(event: Event) -> list[str]:
    own_name = event.settings and event.settings.reference_key
    found: dict[str, list[str]] = {name: [] for name in (own_name, *_NAMES) if name}
    waiting: deque[Json] = deque([event.payload()] if event.is_json else [])
    while waiting:
        value = waiting.popleft()
        if isinstance(value, dict):
            for name in found.keys() & value.keys():
                found[name] += filter(None, [text(value, [name]), text(value, [name, 0])])
            waiting += value.values()
        elif isinstance(value, list):
            waiting += value
    return [each for texts in found.values() for each in texts if len(each) <= MAX_TEXT_LENGTH]
