"""FlashFX: a deposit, a withdrawal, or a payment from abroad, by its pages on their statuses."""

from decimal import Decimal

CUSTOMER = {"subClient": {"id": "subclient-1", "externalId": "customer-1"}}


def play(history):
    stories = {"deposit": _deposit, "withdrawal": _withdrawal, "inbound": _inbound}
    stories[history.pick(deposit=5, withdrawal=4, inbound=2)](history)


def _sender(history, fields):
    def send(event, **more):
        history.wait()
        history.send({"event": event, "eventScheduledAt": history.iso, "id": "o-1"} | fields | more)

    return send


def _deposit(history):
    """Sums are whole dollars, since JSON has them as numbers."""
    money = history.chance.randint(10, 900) * 10
    send = _sender(history, {"amount": money, "totalFee": 1, "currency": "AUD"} | CUSTOMER)
    history.references["o-1"] = "customer-1"

    def refund(back, moves=0):
        send("deposit_refunding", refundAmount=back)
        history.wait()
        if moves:
            history.move("o-1", -moves, "AUD")
        send("deposit_refunded", refundAmount=back, refundedAt=history.iso)

    send("deposit_initiated")
    if history.maybe(0.3):
        send("deposit_reviewing")
        if history.maybe(0.3):  # Compliance sends it back, and it never reaches the balance.
            refund(money - 1)
            return
    if history.maybe(0.05):
        send("deposit_cancelled")
        return
    send("deposit_cleared")
    history.move("o-1", money, "AUD")
    ending = history.pick(kept=12, whole=3, part=3, parts=1)
    if ending == "whole":
        refund(money - history.chance.choice([0, 1]), money)  # The fee stays with FlashFX.
    for _ in range({"part": 1, "parts": 2}.get(ending, 0)):
        back = history.chance.choice([10, 10, 30])
        refund(back, back)


def _withdrawal(history):
    money = history.chance.randint(10, 9000)
    fields = {"amount": money, "totalFee": 1, "currency": "AUD", "externalId": "payout-1"}
    regular, has_url = _sender(history, fields), history.maybe(0.3)
    history.references["o-1"] = "payout-1"

    def send(step, moves=0, **more):
        regular(f"withdrawal_{step}", **more)
        if has_url:
            history.callbacks.append(history.callbacks[-1]._replace(sample="withdrawal_ad_hoc"))
        if moves:
            history.move("o-1", moves, "AUD", direction="out")

    send("initiated")
    if history.maybe(0.2):
        send("reviewing")
        if history.maybe(0.3):
            send("cancelled")
            return
    while True:
        send("pending")
        arrives = history.maybe(0.75)
        if arrives:
            send("completed", money)
            if history.maybe(0.85):
                return
        send("failed", -money if arrives else 0)
        ending = history.pick(refunded=5, cancelled=1, again=2)
        if ending != "again":
            send(ending, **{"refundAmount": money} if ending == "refunded" else {})
            return


def _inbound(history):
    """The rate moves while the payment is under way."""
    euros = history.chance.randint(10, 9000)
    send = _sender(history, {"fromAmount": euros, "fromCurrency": "EUR", "toCurrency": "AUD"})
    customer = CUSTOMER if history.maybe(0.6) else {}
    history.references["o-1"] = "customer-1" if customer else None
    dollars = euros * 2 + history.chance.randint(-3, 3)
    send("payment_created", toAmount=euros * 2, **customer)
    if history.maybe(0.6):
        send("currency_converted", toAmount=dollars)
    ending = history.pick(complete=8, failed=1, cancelled=1)
    send(f"payment_{ending}", toAmount=dollars)
    if ending == "complete":
        history.move("o-1", Decimal(dollars), "AUD")
