"""Adyen: an authorisation, and the modifications and disputes that name it."""

import itertools
from decimal import Decimal

PAYMENT = "PAY1"


class Account:
    def __init__(self, history):
        self.history = history
        self.currency, self.decimals = history.chance.choice([("EUR", 2), ("EUR", 2), ("JPY", 0)])
        self.method = history.pick(visa=6, sepadirectdebit=1, ideal=2, twint=1)
        self.references = (f"MOD{number}" for number in itertools.count(1))

    def tell(self, code, reference, value, *, original=PAYMENT, success=True, moves=0, **more):
        self.history.wait()
        item = {
            "eventCode": code,
            "pspReference": reference,
            **({"originalReference": original} if original else {}),
            "merchantAccountCode": "Shop",
            "merchantReference": "order-1",
            "amount": {"currency": self.currency, "value": value},
            "success": str(success).lower(),
            "eventDate": self.history.iso,
            "paymentMethod": self.method,
        }
        items = [{"NotificationRequestItem": item | more}]
        self.history.send({"live": "true", "notificationItems": items})
        if moves:
            self.history.move(PAYMENT, Decimal(moves * value).scaleb(-self.decimals), self.currency)

    def part(self, value, share_whole):
        return value if self.history.maybe(share_whole) else self.history.chance.randint(1, value)


def play(history):
    account = Account(history)
    history.settings["capture"] = history.pick(automatic=1, manual=1)
    history.references[PAYMENT] = "order-1"
    captured = _pay(history, account, history.chance.randint(1000, 90_000))
    left = captured and _refund(history, account, captured)
    if captured and account.method not in ("ideal", "twint") and history.maybe(0.45):
        # A bank does not know of the merchant's refunds, and now and then takes them again.
        at_stake = captured if history.maybe(0.1) else left
        if at_stake:
            _dispute(history, account, account.part(at_stake, 0.8))


def _pay(history, account, value):
    is_bank = account.method in ("ideal", "twint")
    operations = ["REFUND"] if is_bank else ["CANCEL", "CAPTURE", "REFUND"]
    own = {"original": None, "operations": operations}
    if history.maybe(0.08):
        code = history.pick(AUTHORISATION=3, OFFER_CLOSED=1)
        account.tell(code, PAYMENT, value, success=code == "OFFER_CLOSED", original=None)
        return 0
    is_automatic = is_bank or history.settings["capture"] == "automatic"
    account.tell("AUTHORISATION", PAYMENT, value, moves=int(is_automatic), **own)
    if is_automatic:
        has_failed = not is_bank and _fails(history, account, next(account.references), value)
        return 0 if has_failed else value
    if history.maybe(0.15):
        code = history.pick(CANCELLATION=2, CANCEL_OR_REFUND=1, TECHNICAL_CANCEL=1, EXPIRE=1)
        account.tell(code, next(account.references), value)
        return 0
    if history.maybe(0.1):
        value += 500
        account.tell("AUTHORISATION_ADJUSTMENT", next(account.references), value)
    if history.maybe(0.05):
        account.tell("CAPTURE", next(account.references), value + 1, success=False)
    captured = 0
    for _ in range(history.chance.choice([1, 1, 1, 2, 3])):
        if captured < value:
            reference, part = next(account.references), account.part(value - captured, 0.6)
            account.tell("CAPTURE", reference, part, moves=1)
            captured += 0 if _fails(history, account, reference, part) else part
    if captured < value and history.maybe(0.5):
        account.tell("EXPIRE", next(account.references), value - captured)
    return captured


def _fails(history, account, reference, value):
    if not history.maybe(0.06):
        return False
    account.tell("CAPTURE_FAILED", reference, value, moves=-1)
    if is_made_again := history.maybe(0.3):
        account.tell("CAPTURE", reference, value, moves=1, reason="Transaction Recaptured")
    return not is_made_again


def _refund(history, account, captured):
    left = captured
    for _ in range(history.chance.choice([0, 0, 0, 1, 1, 2, 3])):
        reference = next(account.references)
        if not left or history.maybe(0.1):
            account.tell("REFUND", reference, left + 1, success=False)
            continue
        value = account.part(left, 0.3)
        code = history.pick(REFUND=3, CANCEL_OR_REFUND=int(value == captured))
        account.tell(code, reference, value, moves=-1)
        if history.maybe(0.15):
            code = history.pick(REFUND_FAILED=1, REFUNDED_REVERSED=1)
            account.tell(code, reference, value, moves=1)
        else:
            left -= value
    return left


def _dispute(history, account, value):
    # Unless a setting asks for both references, some stages have only one.
    bare = history.pick(both=2, DSP1=1, PAY1=1)

    def stage(code, amount=value, moves=0):
        short = ("CHARGEBACK_REVERSED", "SECOND_CHARGEBACK", "PREARBITRATION_WON")
        if bare != "both" and code in (*short, "PREARBITRATION_LOST"):
            account.tell(code, bare, amount, moves=moves, original=None)
        else:
            account.tell(code, "DSP1", amount, moves=moves)

    if history.maybe(0.2):
        stage("NOTIFICATION_OF_FRAUD")
    if history.maybe(0.3):
        stage("REQUEST_FOR_INFORMATION")
        stage(history.pick(INFORMATION_SUPPLIED=1, DISPUTE_DEFENSE_PERIOD_ENDED=1))
        if history.maybe(0.6):
            return
    stage("NOTIFICATION_OF_CHARGEBACK")
    if history.maybe(0.1):
        return
    stage("CHARGEBACK", moves=-1)
    defence = history.pick(INFORMATION_SUPPLIED=2, DISPUTE_DEFENSE_PERIOD_ENDED=1)
    stage(defence)
    if defence != "INFORMATION_SUPPLIED" or history.maybe(0.2):
        return
    defended = account.part(value, 0.7)
    stage("CHARGEBACK_REVERSED", defended, moves=1)
    end = history.pick(open=1, ISSUER_RESPONSE_TIMEFRAME_EXPIRED=2, again=1, prearbitration=3)
    if end == "prearbitration":
        stage("PREARBITRATION_OPEN", defended)
        end = history.pick(open=1, PREARBITRATION_WON=2, PREARBITRATION_LOST=2)
    if end not in ("open", "again"):
        stage(end, defended)
    if end in ("again", "PREARBITRATION_LOST"):
        stage("SECOND_CHARGEBACK", defended, moves=-1)
