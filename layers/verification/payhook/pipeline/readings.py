"""An event's facts, as its provider reads them, made fit to keep."""

from payhook.errors import Refused
from payhook.model.event import (
    CAPTURE_MODES,
    MAX_TEXT_LENGTH,
    UNRECOGNIZED,
    Erasure,
    Event,
    safe_subject,
)
from payhook.model.settings import Settings
from payhook.payments.facts import About, Fact, Reading
from payhook.verify.provider import Provider, Source

_MAX_CURRENCY_LENGTH = 64
_YEAR_9000 = 221_845_392_000 * 10**6  # Python's dates end soon after.


def read(provider: Provider, event: Event) -> Reading | None:
    """What it says of its own payment. None if it names none."""
    first = next(iter(read_all(provider, event)), None)
    return first if first and first.about.names != "link" else None


def read_all(provider: Provider, event: Event) -> list[Reading]:
    """One for each payment or link that it speaks of. Raises only if none can even be named."""
    if provider.facts is None or event.summary.kind == UNRECOGNIZED:
        return []
    if event.erased:
        return [_kept(event, each) for each in _left(event.erased, event.settings or Settings())]
    payload, settings = event.payload(), event.settings or Settings()
    source = Source(settings, event.verification.covers == "body")
    said = provider.facts(payload, source)
    about = next(said, None)
    if not isinstance(about, About):
        return []
    first = Reading(event.id, _fitting(about, source), (), event.summary.kind, _live(event))
    readings = [first]
    try:
        for each in said:
            if isinstance(each, About):
                readings.append(first._replace(about=_fitting(each, source)))
            else:
                readings[-1] = readings[-1]._replace(facts=(*readings[-1].facts, _checked(each)))
    except Exception:  # A bug of ours. The payment must not look whole without this event.
        return [first.flagged("unreadable_event")]
    try:
        if provider.check:  # An earlier release let more through.
            provider.check(payload, source.fully_signed)
    except Refused:
        readings = [each.flagged("refused_today") for each in readings]
    if provider.unsigned_mode and not source.fully_signed and settings.live and not first.live:
        readings = [each.flagged("mixed_modes") for each in readings]
    if event.is_last_amendment:
        readings[0] = readings[0].flagged("too_many_amendments")
    return _one_for_each(readings)


def _one_for_each(readings: list[Reading]) -> list[Reading]:
    """A payment takes an event only once, so what a callback says of it twice is joined."""
    joined: dict[tuple[str, str], Reading] = {}
    for reading in readings:
        key = reading.about.provider_id, reading.about.names
        known = joined.get(key)
        joined[key] = known._replace(facts=known.facts + reading.facts) if known else reading
    return list(joined.values())


def _left(erased: Erasure, settings: Settings) -> list[Reading]:
    """What an erased event said, under this capture mode."""
    if erased.by_capture:
        lines = erased.by_capture[CAPTURE_MODES.index(settings.capture)]
        return [Reading.decode(line) for line in lines.splitlines()]
    readings = [Reading.decode(line) for line in (erased.reading or "").splitlines()]
    # e87ae2c kept one reading. Under manual capture the doubt stays: some methods pay at once.
    if settings.capture != "automatic":
        return readings
    return [each._replace(facts=tuple(map(_captured, each.facts))) for each in readings]


def _captured(fact: Fact) -> Fact:
    return fact._replace(state="done") if (fact.state, fact.step) == ("authorised", 0) else fact


def _kept(event: Event, reading: Reading) -> Reading:
    """An erased event's mode and accounts follow the settings."""
    settings = event.settings or Settings()
    about = _contained(reading.about, settings)
    if about.account and settings.accounts is not None:
        listed = about.account in settings.accounts
        if listed == ("other_account" in about.review):
            others = tuple(code for code in about.review if code != "other_account")
            about = about._replace(review=others if listed else (*others, "other_account"))
    return reading._replace(about=about, live=_live(event)) if event.settings else reading


def _live(event: Event) -> bool | None:
    said, set_to = event.summary.live, (event.settings or Settings()).live
    return said if said is False or set_to is None else set_to


def _contained(about: About, settings: Settings) -> About:
    """What a simulator signed yields to any real event, and leads nothing to a payment."""
    return about._replace(partly_signed=True, links=()) if settings.simulated else about


def _fitting(about: About, source: Source) -> About:
    """A cut-off reference could name the wrong order, so one that is too long is left out."""
    settings = source.settings
    about = _contained(about, settings)
    account = about.account
    listed = account in settings.accounts if settings.accounts is not None else not about.foreign
    reference = _whole(about.reference)
    return about._replace(
        provider_id=safe_subject(about.provider_id),
        currency=_currency(about.currency),
        reference=reference,
        reference_rank=about.reference_rank if reference else 0,
        account=account and safe_subject(account),
        foreign=False,
        customer=_whole(about.customer),
        subscription=_whole(about.subscription),
        time=_dated(about.time),
        time_unsigned=bool(about.time and reference) and not source.fully_signed,
        paid_at=_dated(about.paid_at),
        links=tuple(safe_subject(each) for each in about.links if each != about.provider_id),
        review=about.review + (("other_account",) if account and not listed else ()),
    )


def _whole(text: str | None) -> str | None:
    return text if text and len(text) <= MAX_TEXT_LENGTH else None


def _dated(microseconds: int) -> int:
    return microseconds if 0 < microseconds < _YEAR_9000 else 0


def _checked(fact: Fact) -> Fact:
    return fact._replace(key=fact.key and safe_subject(fact.key), currency=_currency(fact.currency))


def _currency(code: str | None) -> str | None:
    return code and code[:_MAX_CURRENCY_LENGTH]
