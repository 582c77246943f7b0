"""What a custom sender's callback says of a payment, by the description that it came under."""

from payhook.model.clock import signed_time
from payhook.model.exactjson import Json, text
from payhook.payments.facts import STATES, About, Fact, Facts
from payhook.providers.custom.description import find, stored_meaning
from payhook.verify.provider import Source

_DIGITS_IN_MILLISECONDS = 13


def facts(payload: Json, source: Source) -> Facts:
    if source.settings.payment is None:
        return
    reader, direction, paths = stored_meaning(source.settings.payment)
    found: dict[str, Json] = {name: find(payload, path) for name, path in paths.items()}
    summary, own_id = reader.summary(payload), text(found, "id")
    if not (own_id and summary.status) or found.get("test") in (True, "true"):
        return
    time, customer = _time(found), text(found, "customer") or ""
    outcome, money, refund_id = summary.outcome, summary.amount, text(found, "refund_id")
    pays = outcome in ("succeeded", "partial")
    yield About(
        own_id,
        direction,
        summary.currency,
        summary.reference,
        reference_rank=0 if pays else -1,  # At the same path, a refund may have one of its own.
        customer=None if "@" in customer else customer,
        subscription=text(found, "subscription"),
        time=time,
    )
    if outcome == "refunded":
        # A total with no amount would count as nothing, where a refund with none is a doubt.
        is_total = money and not refund_id
        yield Fact("refunded_total" if is_total else "refund", "done", money, refund_id, time)
        return
    state = "partial" if outcome == "partial" else STATES[outcome]
    yield Fact("status", state, money, time=time, step=-(outcome == "pending"))
    # A failure is of the object that it names, which may be a refund or another attempt.
    part = None if refund_id == own_id else refund_id
    if pays:
        yield Fact("paid_total", amount=money)
        yield Fact("capture", key=part, time=time, final=True)
    elif outcome in ("failed", "canceled"):
        if part:
            yield Fact("refund", state, key=part, time=time)
        # It puts a success in doubt, unless their times show that it was not the later one.
        yield Fact("capture", state, key=part, time=time and time - 1)


def _time(found: Json) -> int:
    told = text(found, "time") or ""
    if len(told) == _DIGITS_IN_MILLISECONDS and told.isdecimal():
        return int(told) * 1000
    return signed_time(found, "time")
