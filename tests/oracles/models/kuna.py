"""Kuna Pay: an invoice that deposits pay off, or a withdrawal that may go out in parts."""

from decimal import Decimal

CENT = Decimal("0.01")


def play(history):
    if history.maybe(0.7):
        Invoice(history).play()
    else:
        _withdrawal(history)


def _send(history, event, data):
    first, again = (data | {"companyId": "c-1", "callbackId": each} for each in "ab")
    history.send({"event": event, "data": first}, retry={"event": event, "data": again})


class Invoice:
    def __init__(self, history):
        self.history = history
        self.price = history.chance.randint(1000, 90_000) * CENT
        self.deposits = []
        self.tells_of_deposits = history.maybe(0.5)
        self.timed_out = False
        history.references["invoice-1"] = "order-1"

    @property
    def paid(self):
        standing = (each for each in self.deposits if each["status"] == "Processed")
        return sum((Decimal(each["processedAmount"]) for each in standing), Decimal(0))

    def play(self):
        history = self.history
        for _ in range(history.chance.choice([0, 0, 0, 1, 2])):
            self.pay((self.price / 4).quantize(CENT))
        if history.maybe(0.2):
            self.timed_out = True
            self.tell()
        if history.maybe(0.8):
            self.pay(self.price - self.paid + history.chance.choice([0, 0, 0, 5]))
        for _ in range(history.chance.choices([0, 1, 12], [16, 3, 1])[0]):
            self.pay(Decimal("0.000001"))
        if self.paid and history.maybe(0.2):
            self.hold()
        if self.paid and history.maybe(0.04):
            self.cancel(history.chance.choice(self.deposits))

    def pay(self, money):
        self.history.wait()
        self.history.move("invoice-1", money, "USDT")
        fee = (money / 100).quantize(CENT)
        deposit = {
            "id": f"deposit-{len(self.deposits)}",
            "type": "InvoiceDeposit",
            "asset": "USDT",
            "amount": f"{money - fee:f}",
            "fee": f"{fee:f}",
            "processedAmount": f"{money:f}",
            "invoiceId": "invoice-1",
            "invoiceExternalOrderId": "order-1",
            "createdAt": self.history.iso,
        }
        self.deposits.append(deposit)
        self.change(deposit, "Processed")

    def cancel(self, deposit):
        self.history.wait()
        self.history.move("invoice-1", -Decimal(deposit["processedAmount"]), "USDT")
        self.change(deposit, "Canceled")

    def change(self, deposit, status):
        deposit |= {"status": status, "updatedAt": self.history.iso}
        if self.tells_of_deposits:
            _send(self.history, "InvoiceDeposit", deposit)
        self.tell()

    def hold(self):
        """A suspension is lifted, and may come again. An arrest takes the money."""
        for _ in range(self.history.chance.choice([1, 1, 2])):
            self.tell("SUSPENDED")
            self.tell()
        if self.history.maybe(0.2):
            self.tell("ARRESTED")
            self.history.move("invoice-1", -self.paid, "USDT")
            self.deposits.clear()

    def tell(self, status=None):
        self.history.wait(1)
        is_over = self.timed_out or not self.paid
        usual = "PAID" if self.paid >= self.price else "TIMEOUT" if is_over else "PARTIALLY_PAID"
        left = max(Decimal(0), self.price - self.paid)
        invoice = {
            "id": "invoice-1",
            "status": status or usual,
            "externalOrderId": "order-1",
            "invoiceAssetCode": "EUR",
            "invoiceAmount": f"{self.price * Decimal('0.9'):.2f}",
            "paymentAssetCode": "USDT",
            "paymentAmount": f"{self.price:f}",
            "payment": {"paidAmount": f"{self.paid:f}", "leftAmount": f"{left:f}"},
            "transactions": self.deposits,
            "isPaymentAfterTimeout": self.timed_out and bool(self.paid),
            "updatedAt": self.history.iso,
        }
        _send(self.history, "Invoice", invoice)


def _withdrawal(history):
    """`amount` has the fee in it, and `processedAmount` is what has gone out without it."""
    whole, fee, sent = history.chance.randint(1000, 90_000) * CENT, Decimal(1), Decimal(0)

    def tell(status, more, processed):
        history.wait()
        if more:
            history.move("withdrawal-1", more, "USDT", direction="out")
        data = {"id": "withdrawal-1", "type": "Withdraw", "status": status, "asset": "USDT"}
        money = {"amount": str(whole), "fee": str(fee), "processedAmount": processed}
        _send(history, "Withdraw", data | money | {"updatedAt": history.iso})

    for _ in range(history.chance.choice([0, 0, 0, 1, 2])):
        part = (whole / 4).quantize(CENT)
        sent += part
        tell("PartiallyProcessed", part, str(sent))
    if history.maybe(0.75):
        tell("Processed", whole - sent, str(whole - fee))
    else:  # Its page does not say what a cancelled one has in `processedAmount`.
        tell("Canceled", 0, history.chance.choice([str(sent), str(sent), None, str(whole - fee)]))
