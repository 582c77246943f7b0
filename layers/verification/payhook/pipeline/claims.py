"""What an event says of payments, as a set of texts, so that a repeat can be told from news."""

import hashlib
from collections.abc import Iterator

from payhook.model.event import Event
from payhook.model.exactjson import dumps_plain
from payhook.model.settings import Settings
from payhook.payments.facts import Fact, Reading
from payhook.pipeline.readings import read_all
from payhook.verify.provider import Provider

# Amendments' ids rest on these two lists, so they can never grow.
_MAIN_FIELDS = ("provider_id", "direction", "currency", "reference", "account")
_MAIN_KINDS = (
    *("status", "due", "capture", "refund", "dispute"),
    *("paid_total", "refunded_total", "release", "recovery"),
)
_DETAIL = '["detail",'
_TIMES = tuple(f'{_DETAIL}"{name}"' for name in ("time", "paid_at"))
_PERSONAL = (
    '["reference",',
    *(f'{_DETAIL}"{name}"' for name in ("reference", "reference_rank", "customer", "subscription")),
)


def main(provider: Provider, event: Event) -> set[str]:
    """Whose money it is and what became of it, apart from when and under which settings."""
    own = next(iter(_readings(provider, event, Settings())), None)
    if own is None or own.about.names == "link":
        return set()
    about, facts = own.about, [fact for fact in own.facts if fact.kind in _MAIN_KINDS]
    return {
        *(dumps_plain([n, getattr(about, n)]) for n in _MAIN_FIELDS if getattr(about, n)),
        *(dumps_plain([f.kind, f.state, _value(f.amount), f.key]) for f in facts),
        *(dumps_plain(["hold", f.time]) for f in facts if _is_hold(f)),
    }


def every(provider: Provider, event: Event, settings: Settings | None) -> set[str]:
    """The main ones, and all else that a fold could make use of."""
    readings = _readings(provider, event, Settings(reference_key=_reference_key(settings)))
    return main(provider, event) | {claim for each in readings for claim in _details(each)}


def comparable(provider: Provider, arrived: Event, stored: Event) -> tuple[set[str], set[str]]:
    """Those of each, as far as both can be known."""
    new = every(provider, arrived, arrived.settings)
    if not stored.erased:
        return new, every(provider, stored, arrived.settings)
    kept = set(stored.erased.claims)
    has_details = any(claim.startswith(_DETAIL) for claim in kept)  # e87ae2c kept none.
    return impersonal(new if has_details else main(provider, arrived)), kept


def timeless(claims: set[str]) -> set[str]:
    return {claim for claim in claims if not claim.startswith(_TIMES)}


def impersonal(claims: set[str]) -> set[str]:
    return {claim for claim in claims if not claim.startswith(_PERSONAL)}


def digest(claims: set[str]) -> str:
    return hashlib.sha256(dumps_plain(sorted(claims)).encode()).hexdigest()


def _readings(provider: Provider, event: Event, settings: Settings) -> list[Reading]:
    if event.settings:  # Without this, a custom sender's event says nothing.
        settings = settings._replace(payment=event.settings.payment)
    try:
        return read_all(provider, event._replace(settings=settings))
    except Exception:  # It is kept as a conflict, from which a rebuild can still make it.
        return []


def _details(reading: Reading) -> Iterator[str]:
    about = reading.about
    for name, value in about._asdict().items():
        if value:
            yield dumps_plain(["detail", name, about.provider_id, value])
    for fact in reading.facts:
        # Without the defaults, so that a field which is added later changes none of these.
        members = fact._replace(amount=_value(fact.amount), time=0, since=0)._asdict()
        said = {name: value for name, value in members.items() if value}
        yield dumps_plain(["detail", "fact", about.provider_id, said])
        if fact.time or fact.since:
            yield dumps_plain(["detail", "time", about.provider_id, said, fact.time, fact.since])


def _reference_key(settings: Settings | None) -> str | None:
    return settings.reference_key if settings else None


def _is_hold(fact: Fact) -> bool:
    return (fact.kind, fact.state) == ("status", "unknown") and bool(fact.time)


def _value(amount: str | None) -> str | None:
    """The same for "40" and "40.00"."""
    return amount.rstrip("0").removesuffix(".") if amount and "." in amount else amount
