"""A subscription's first invoice on today's Stripe API: only its session has the reference."""

from tests.support.memory import stripe

TIME = 1767607200


def subscribe(memory, n, **personal):
    whose = {"customer": f"cus_{n}", "subscription": f"sub_{n}", **personal}
    session = {"object": "checkout.session", "client_reference_id": f"order-{n}", **whose}
    paid = {"payment": {"payment_intent": f"pi_{n}"}, "amount_paid": 4000, **personal}
    charge = {"payment_intent": f"pi_{n}", "captured": True, "amount_captured": 4000, **personal}
    memory.post(
        "stripe",
        stripe("checkout.session.completed", TIME, id=f"cs_{n}", invoice=f"in_{n}", **session),
        stripe("invoice.paid", TIME, id=f"in_{n}", amount_paid=4000, **whose),
        stripe("invoice_payment.paid", TIME, id=f"inpay_{n}", invoice=f"in_{n}", **paid),
        stripe("charge.succeeded", TIME, id=f"ch_{n}", amount=4000, **charge),
    )
