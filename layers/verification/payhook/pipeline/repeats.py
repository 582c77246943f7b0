"""What a second callback under a stored event's id is: a retry, an amendment or a conflict."""

import hashlib

from payhook.aws.store import Store
from payhook.model.event import AMENDMENT, CAPTURE_MODES, Erasure, Event, amendment_id
from payhook.model.exactjson import dumps_plain
from payhook.model.settings import Settings
from payhook.payments.facts import Reading
from payhook.pipeline import claims
from payhook.pipeline.conflicts import content_digest
from payhook.pipeline.readings import read_all
from payhook.verify.provider import Provider


def amendment(
    provider: Provider, stored: Event, arrived: Event, store: Store | None = None
) -> Event | None:
    """The event of its own that `arrived` is or becomes, if what it has signed is news.

    Whichever copy comes first, the payment thus learns all that any of them says. Without `store`,
    the id is the one that it would get if the event had no amendment yet.
    """
    if not (_outweighs(provider, stored, arrived) or _signs_other(provider, stored, arrived)):
        return None
    has_news = is_news(provider, arrived, stored)
    if store and (has_news or not _is_retry(provider, stored, arrived)):
        # Their ids rest on the facts that e87ae2c read, which today's code cannot work out.
        for early in store.early_amendments(stored):
            is_copy = has_news or _is_retry(provider, early, arrived)
            if is_copy and not is_news(provider, arrived, early):
                return early
    if not has_news:
        return None
    main = claims.main(provider, arrived)
    its_id = amendment_id(provider.name, stored.id, claims.digest(main))
    taken = store.get(its_id) if store else None
    if taken and is_news(provider, arrived, taken.event):  # Only in a detail, such as its time.
        every = claims.every(provider, arrived, arrived.settings)
        its_id = amendment_id(provider.name, stored.id, claims.digest(every))
    return arrived._replace(
        id=its_id,
        amends=stored.id,
        # Unknown, so that a consumer which credits by event does not credit it again.
        summary=arrived.summary._replace(kind=AMENDMENT, outcome="unknown"),
    )


def is_news(provider: Provider, arrived: Event, stored: Event) -> bool:
    """What differs only where nothing is signed is none, so made-up copies add nothing."""
    if _outweighs(provider, stored, arrived):
        return True
    if not _signs_other(provider, stored, arrived):
        return False
    new, old = claims.comparable(provider, arrived, stored)
    if claims.timeless(new - old):
        return True
    # A time that is new with each attempt tells of no change, and must not replace the first.
    is_undated = claims.timeless(old) == old
    return bool(new - old) and (is_undated or not _is_retry(provider, stored, arrived))


def erasure(provider: Provider, event: Event, reading: Reading | None, time: str) -> Erasure:
    """What `amendment` and a rebuild need of an event whose body is about to go."""
    own = [reading] if reading else []
    others = read_all(provider, event)[len(own) :]
    settings = event.settings or Settings()
    modes = CAPTURE_MODES if "capture" in provider.settings else ()
    under_each = (event._replace(settings=settings._replace(capture=mode)) for mode in modes)
    signed = (_fingerprint(provider, event, whole) for whole in (True, False))
    return Erasure(
        time,
        _nobodys([*own, *others]) or None,
        tuple(sorted(claims.impersonal(claims.every(provider, event, event.settings)))),
        (*filter(None, signed), content_digest(event, provider.volatile)),
        tuple(_nobodys(read_all(provider, each)) for each in under_each),
    )


def _nobodys(readings: list[Reading]) -> str:
    return "\n".join(
        each._replace(about=each.about._replace(reference=None, reference_rank=0)).encode()
        for each in readings
    )


def is_other_form(provider: Provider, stored: Event, arrived: Event) -> bool:
    """Whether it is one change written in two of the provider's formats."""
    if not (provider.form and stored.is_json and arrived.is_json):
        return False
    return provider.form(stored.payload()) != provider.form(arrived.payload())


def _is_retry(provider: Provider, stored: Event, arrived: Event) -> bool:
    """Whether they differ only in what changes between attempts."""
    digest = content_digest(arrived, provider.volatile)
    if stored.erased:
        return digest in stored.erased.fingerprints
    return digest == content_digest(stored, provider.volatile)


def _outweighs(provider: Provider, stored: Event, arrived: Event) -> bool:
    """It is signed more fully, or disputes an unsigned field that bears on the money."""
    if stored.verification.covers == "body":
        return False
    if arrived.verification.covers == "body":
        return True
    if stored.erased:
        return False
    is_unset = stored.settings == arrived.settings and (stored.settings or Settings()).live is None
    if provider.unsigned_mode and is_unset and stored.summary.live != arrived.summary.live:
        return True
    if not provider.recaptures:
        return False
    # Under one setting, so that a change of it does not make news of a retry.
    new, old = (read_all(provider, e._replace(settings=stored.settings)) for e in (arrived, stored))
    return _is_retried(new) != _is_retried(old) or _is_captured(new) > _is_captured(old)


def _is_retried(readings: list[Reading]) -> bool:
    return any(fact.retried for each in readings for fact in each.facts)


def _is_captured(readings: list[Reading]) -> bool:
    """On an unsigned field's word, which earns no credit until the shop's order confirms it."""
    return any("capture" in each.about.unproven for each in readings)


def _signs_other(provider: Provider, stored: Event, arrived: Event) -> bool:
    if stored.erased:
        fingerprint = _fingerprint(provider, arrived, arrived.verification.covers == "body")
        return fingerprint is not None and fingerprint not in stored.erased.fingerprints
    if arrived.verification.covers == "body":
        return (stored.body, stored.path) != (arrived.body, arrived.path)
    signed = provider.signed_content
    return signed is not None and signed(stored.payload()) != signed(arrived.payload())


def _fingerprint(provider: Provider, event: Event, whole: bool) -> str | None:
    if whole:
        return hashlib.sha256(dumps_plain(event.path).encode() + event.body).hexdigest()
    signed = provider.signed_content
    return hashlib.sha256(signed(event.payload())).hexdigest() if signed and event.is_json else None
