"""PayPal: a capture or a subscription's sale, its refunds, and a dispute that can be appealed."""

import itertools
from decimal import Decimal

PAYMENT = "PAY1"


class Account:
    def __init__(self, history):
        self.history = history
        self.family = history.pick(CAPTURE=4, SALE=1)
        self.numbers = itertools.count(1)
        self.refunded = 0

    def tell(self, event, **resource):
        now = self.history.iso
        envelope = {"id": f"WH-{next(self.numbers)}", "event_type": event, "create_time": now}
        self.history.send(envelope | {"resource": {"update_time": now} | resource})

    def move(self, cents, told=True):
        self.history.move(PAYMENT, Decimal(cents).scaleb(-2), "USD", told=told)

    def part(self, cents, share_whole):
        return cents if self.history.maybe(share_whole) else self.history.chance.randint(1, cents)

    def give_back(self, word, cents, status="COMPLETED"):
        own = {"id": f"REF{next(self.numbers)}", "create_time": self.history.iso}
        if self.family == "SALE":
            amount = {"total": _money(-cents)["value"], "currency": "USD"}
            own |= {"sale_id": PAYMENT, "amount": amount, "state": "completed"}
        else:
            up = {"rel": "up", "href": f"https://api.paypal.com/v2/payments/captures/{PAYMENT}"}
            own |= {"amount": _money(cents), "links": [up]}
            if status != "COMPLETED" or self.history.maybe(0.1):
                self.tell("PAYMENT.REFUND.PENDING", **own, status="PENDING")
                self.history.wait()
            if status != "COMPLETED":
                self.tell("PAYMENT.REFUND.FAILED", **own, status=status)
                return
            total = {"total_refunded_amount": _money(self.refunded + cents)}
            own |= {"status": status, "seller_payable_breakdown": total}
        self.tell(f"PAYMENT.{self.family}.{word}", **own)
        self.refunded += cents
        self.move(-cents)


def play(history):
    account, cents = Account(history), history.chance.randint(500, 90_000)
    history.references[PAYMENT] = "order-1"
    if not _pay(history, account, cents):
        return
    for _ in range(history.chance.choice([0, 0, 0, 1, 1, 2])):
        history.wait()
        if left := cents - account.refunded:
            status = history.pick(COMPLETED=9, FAILED=1)
            account.give_back("REFUNDED", account.part(left, 0.3), status)
    if (left := cents - account.refunded) and history.maybe(0.45):
        _dispute(history, account, account.part(left, 0.8))


def _pay(history, account, cents):
    if account.family == "SALE":
        amount = {"total": _money(cents)["value"], "currency": "USD"}
        own = {"amount": amount, "custom": "order-1", "billing_agreement_id": "I-1"}
    else:
        unit = {"custom_id": "order-1", "amount": _money(cents)}
        account.tell("CHECKOUT.ORDER.APPROVED", id="ORD1", purchase_units=[unit])
        own = {"amount": _money(cents), "supplementary_data": {"related_ids": {"order_id": "ORD1"}}}
        own |= unit if history.maybe(0.8) else {}
    held = [["PENDING"], ["PENDING", "COMPLETED"], ["PENDING", "DENIED"]]
    statuses = history.chance.choice(held) if history.maybe(0.2) else ["COMPLETED"]
    for status in statuses:
        history.wait()
        # A payment under review can be announced as completed while its own state is pending.
        word = "COMPLETED" if status == "PENDING" and history.maybe(0.2) else status
        state = {"state": status.lower()} if account.family == "SALE" else {"status": status}
        account.tell(f"PAYMENT.{account.family}.{word}", id=PAYMENT, **own, **state)
    if is_paid := statuses[-1] == "COMPLETED":
        account.move(cents)
    return is_paid


def _dispute(history, account, cents):
    history.wait()
    dispute = {
        "dispute_id": "PP-D-1",
        "create_time": history.iso,
        "dispute_amount": _money(cents),
        "disputed_transactions": [{"seller_transaction_id": PAYMENT}],
        "dispute_life_cycle_stage": history.pick(INQUIRY=1, CHARGEBACK=1),
    }

    def resolve(code, **more):
        history.wait()
        outcome = {"dispute_outcome": {"outcome_code": code, **more}}
        account.tell("CUSTOMER.DISPUTE.RESOLVED", **dispute, status="RESOLVED", **outcome)

    account.tell("CUSTOMER.DISPUTE.CREATED", **dispute, status="OPEN")
    end = history.pick(open=2, won=6, dropped=2, covered=1, refunded=3, lost=6)
    if end in ("won", "covered", "lost"):
        history.wait()
        dispute["dispute_life_cycle_stage"] = "CHARGEBACK"
        account.tell("CUSTOMER.DISPUTE.UPDATED", **dispute, status="UNDER_REVIEW")
    # The money is mostly held until the verdict, but a card's bank can take it at once.
    is_taken_early = end in ("won", "lost") and history.maybe(0.15)
    if is_taken_early:
        account.give_back("REVERSED", cents)
    if end in ("won", "covered", "dropped"):
        codes = {"won": "RESOLVED_SELLER_FAVOUR", "covered": "RESOLVED_WITH_PAYOUT"}
        resolve(codes.get(end, "CANCELED_BY_BUYER"))
        if is_taken_early:
            account.move(cents, told=False)
    elif end != "open":
        award = cents if is_taken_early else account.part(cents, 0.6)
        history.wait()
        if not is_taken_early:
            account.give_back("REFUNDED" if end == "refunded" else "REVERSED", award)
        is_stated = end == "refunded" or history.maybe(0.9)
        resolve("RESOLVED_BUYER_FAVOUR", **{"amount_refunded": _money(award)} if is_stated else {})
        if end == "lost" and history.maybe(0.1):
            resolve("RESOLVED_SELLER_FAVOUR")
            account.move(award, told=False)


def _money(cents):
    return {"currency_code": "USD", "value": str(Decimal(cents).scaleb(-2))}
