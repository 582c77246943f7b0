"""Finrax: a payment that any number of deposits pay into, or a withdrawal with its approval."""

from decimal import Decimal


def play(history):
    if history.maybe(0.75):
        _payment(history)
    else:
        _withdrawal(history)


def _payment(history):
    expected = Decimal(history.chance.randint(10**4, 10**8) * 2).scaleb(-8)
    history.references["payment-1"] = "order-1"
    for number in range(history.chance.choice([1, 1, 1, 2, 3])):
        history.wait()
        money = expected * history.chance.choice([1, 1, Decimal("0.5"), 2])
        body = {
            "paymentId": "payment-1",
            "clientPaymentId": "order-1",
            "depositId": f"deposit-{number}",
            "depositCurrency": "LTC",
            "actualDepositAmount": f"{money:f}",
            "expectedDepositAmount": f"{expected:f}",
            "paymentReceivedAt": int(history.now.timestamp()),
        }
        statuses = ["UNCONFIRMED"] if history.maybe(0.7) else []
        statuses += ["COMPLIANCE_REVIEW"] if history.maybe(0.15) else []
        end = history.pick(CONFIRMED=14, BLOCKED=1, UNPROCESSABLE=1, FAILED=1, UNCONFIRMED=1)
        for status in [*statuses, end]:
            history.send(body | {"status": status})
        if end == "CONFIRMED":
            history.move("payment-1", money, "LTC")


def _withdrawal(history):
    body = {"withdrawalId": "withdrawal-1", "clientWithdrawalId": "payout-1"}
    history.references["withdrawal-1"] = "payout-1"
    verdict = history.pick(APPROVED=5, SKIPPED=3, REJECTED=1)
    for status in ["PENDING", verdict] if verdict != "SKIPPED" else [verdict]:
        history.wait()
        history.send(body | {"status": status})
    if verdict == "REJECTED":
        return
    history.wait()
    money = Decimal(history.chance.randint(10**4, 10**10)).scaleb(-8)
    status = history.pick(COMPLETED=8, FAILED=1, BLOCKED=1)
    if status == "COMPLETED":
        history.move("withdrawal-1", money, "XRP", direction="out")
    coin = {"withdrawCurrency": "XRP", "actualWithdrawAmount": f"{money:f}", "businessId": "b-1"}
    history.send(body | coin | {"status": status})
