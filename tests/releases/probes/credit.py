"""Follow queue messages as a consumer does."""

from payhook import consumer


def probe(bodies):
    """Only the outcome, for a release that knows no payments."""
    events = [consumer.parse(body) for body in bodies]
    payments = [getattr(event, "payment", None) for event in events]
    return [
        {"outcome": event.summary.outcome, "version": payment and payment.version}
        | {"credit": payment and str(payment.credit().amount)}
        for event, payment in zip(events, payments, strict=True)
    ]
