"""Stripe: an intent and its charge, with an endpoint and an SDK on either side of 2025-03-31."""

import itertools
from decimal import Decimal

OLD, NEW = "2024-06-20", "2025-10-29.clover"
INTENT = "pi_1"


class Account:
    def __init__(self, history):
        self.history = history
        self.version = history.chance.choice([OLD, NEW])
        self.numbers = itertools.count(1)
        self.amount = history.chance.randint(500, 90_000)
        self.shared = {"amount": self.amount, "metadata": {}}
        self.charge = {"object": "charge", "id": "ch_1", "payment_intent": INTENT}
        self.charge |= {"captured": False, "amount_captured": 0, "amount_refunded": 0}

    @property
    def now(self):
        return int(self.history.now.timestamp())

    def tell(self, event, body, **more):
        envelope = {"id": f"evt_{next(self.numbers)}", "type": event, "created": self.now}
        data = {"object": {"currency": "eur"} | body, **more}
        self.history.send(envelope | {"api_version": self.version, "livemode": True, "data": data})

    def tell_intent(self, word, status, received=0):
        intent = {"object": "payment_intent", "id": INTENT, "amount_received": received}
        self.tell(f"payment_intent.{word}", self.shared | intent | {"status": status})

    def tell_charge(self, word, **changes):
        self.charge |= changes
        self.tell(f"charge.{word}", self.shared | self.charge)

    def tell_refund(self, cents):
        refund = {"object": "refund", "id": f"re_{next(self.numbers)}", "amount": cents}
        refund |= {"payment_intent": INTENT, "charge": "ch_1", "created": self.now}
        self.tell("refund.created", refund | {"status": "succeeded"})
        self.tell_charge("refunded")
        return refund

    def move(self, cents):
        self.history.move(INTENT, Decimal(cents).scaleb(-2), "EUR")

    def part(self, cents, share_whole):
        return cents if self.history.maybe(share_whole) else self.history.chance.randint(1, cents)


def play(history):
    account = Account(history)
    history.settings["reference_key"] = "order"
    history.references[INTENT] = "order-1"
    origin = history.pick(intent=5, session=2, invoice=3)
    if origin == "intent":
        account.shared["metadata"] = {"order": "order-1"}
    elif origin == "invoice" and account.version == OLD:
        account.shared["invoice"] = "in_1"
    left = _pay(history, account)
    if not left:
        return
    _name_the_order(history, account, origin, left)
    for _ in range(history.chance.choice([0, 0, 0, 1, 1, 2, 3])):
        left -= left and _refund(history, account, account.part(left, 0.3))
    if left and history.maybe(0.3):
        _dispute(history, account, account.part(left, 0.8))


def _pay(history, account):
    account.tell_intent("created", "requires_payment_method")
    if history.maybe(0.2):
        history.wait()
        declined = {"id": "ch_0", "status": "failed"}
        account.tell("charge.failed", account.shared | account.charge | declined)
        account.tell_intent("payment_failed", "requires_payment_method")
    history.wait()
    way, taken = history.pick(card=5, debit=2, hold=3), account.amount
    if way == "hold":
        account.tell_charge("succeeded", status="succeeded")
        account.tell_intent("amount_capturable_updated", "requires_capture")
        history.wait()
        taken = 0 if history.maybe(0.2) else account.part(taken, 0.4)
        # The request's version decides whether the rest is let go by a refund.
        sdk = account.version if history.maybe(0.7) else history.chance.choice([OLD, NEW])
        account.charge["amount_refunded"] = account.amount - taken if sdk == OLD else 0
        if taken and history.maybe(0.8):  # Not every endpoint subscribes to it.
            account.tell_charge("captured", captured=True, amount_captured=taken)
        account.charge |= {"captured": bool(taken), "amount_captured": taken}
        if account.charge["amount_refunded"]:
            account.tell_refund(account.charge["amount_refunded"])
    else:
        account.charge |= {"captured": True, "amount_captured": taken}
        if way == "debit":
            account.tell_charge("pending", status="pending")
            account.tell_intent("processing", "processing")
            history.wait()
            if history.maybe(0.3):
                account.tell_charge("failed", status="failed")
                account.tell_intent("payment_failed", "requires_payment_method")
                return 0
        account.tell_charge("succeeded", status="succeeded")
    status = "succeeded" if taken else "canceled"
    account.tell_intent(status, status, taken)
    account.move(taken)
    return taken


def _name_the_order(history, account, origin, cents):
    if origin == "session":
        session = {"object": "checkout.session", "id": "cs_1", "payment_intent": INTENT}
        session |= {"payment_status": "paid", "amount_total": account.amount}
        account.tell("checkout.session.completed", session | {"client_reference_id": "order-1"})
    elif origin == "invoice":
        details = {"subscription_details": {"metadata": {"order": "order-1"}}}
        invoice = {"object": "invoice", "id": "in_1", "status": "paid", "amount_paid": cents}
        if account.version == OLD:
            account.tell("invoice.paid", invoice | details | {"payment_intent": INTENT})
        else:
            account.tell("invoice.paid", invoice | {"parent": details})
            paid = {"object": "invoice_payment", "id": "inpay_1", "invoice": "in_1"}
            paid |= {"amount_paid": cents, "payment": {"payment_intent": INTENT}}
            account.tell("invoice_payment.paid", paid)
    elif history.maybe(0.2):
        history.wait()
        before = {"metadata": account.shared["metadata"]}
        account.shared["metadata"] = {"order": "order-2"}
        account.tell("charge.updated", account.shared | account.charge, previous_attributes=before)
        history.references[INTENT] = "order-2"


def _refund(history, account, cents):
    history.wait()
    account.charge["amount_refunded"] += cents
    refund = account.tell_refund(cents)
    account.move(-cents)
    if not history.maybe(0.15):
        return cents
    history.wait()
    account.charge["amount_refunded"] -= cents
    account.tell("refund.failed", refund | {"status": "failed"})
    account.move(cents)
    return 0


def _dispute(history, account, cents):
    """Money that is withdrawn while a dispute is open counts as gone only once it is lost."""
    dispute = {"object": "dispute", "id": "dp_1", "charge": "ch_1", "payment_intent": INTENT}
    formal = ["needs_response", "under_review"]
    statuses = history.chance.choice(
        [
            ["warning_needs_response", "warning_closed"],
            ["warning_needs_response", "needs_response", "lost"],
            *([*formal, *end] for end in ([], ["won"], ["lost"], ["lost", "won"])),
        ]
    )
    for index, status in enumerate(statuses):
        history.wait()
        word = "closed" if status in ("won", "lost", "warning_closed") else "updated"
        body = dispute | {"amount": cents, "status": status}
        account.tell(f"charge.dispute.{word if index else 'created'}", body)
    if statuses[-1] == "lost":
        account.move(-cents)
