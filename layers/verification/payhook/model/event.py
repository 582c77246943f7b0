"""An event: one change of one of a provider's objects."""

import hashlib
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from payhook.model.exactjson import Json, Path, at, dumps_plain, loads
from payhook.model.settings import Settings

Outcome: TypeAlias = Literal[
    "pending", "succeeded", "partial", "failed", "canceled", "refunded", "unknown"
]
UNRECOGNIZED = "unrecognized"
AMENDMENT = "amendment"
MAX_TEXT_LENGTH = 512


class Summary(NamedTuple):
    kind: str
    status: str | None = None
    outcome: Outcome = "unknown"
    amount: str | None = None
    currency: str | None = None
    reference: str | None = None
    live: bool | None = None

    def as_json(self) -> dict[str, object]:
        """`live` is there only when it is known."""
        members = self._asdict()
        if self.live is None:
            del members["live"]
        return members


class Verification(NamedTuple):
    covers: Literal["body", "fields"]
    fields: tuple[str, ...]
    key: str | None


CAPTURE_MODES: tuple[Literal["automatic", "manual"] | None, ...] = (None, "automatic", "manual")


class Erasure(NamedTuple):
    """What stands in for a body that was erased. None of it is personal."""

    time: str
    reading: str | None = None
    """Its readings, encoded, one a line, without the reference."""
    claims: tuple[str, ...] = ()
    """What it said of the money, so that a repeat can be told from news."""
    fingerprints: tuple[str, ...] = ()
    """Hashes of what was signed."""
    by_capture: tuple[str, ...] = ()
    """Like `reading`, under each of CAPTURE_MODES, where the provider has that setting."""


class Event(NamedTuple):
    id: str
    provider: str
    subject: str | None
    time: str
    summary: Summary
    verification: Verification
    body: bytes
    """The bytes received. For one of several items in a request, that item's JSON alone."""
    is_json: bool = True
    path: Path = ()
    """Where in `body` the payload stands."""
    batch: str | None = None
    """The key of the whole request, for one of several items."""
    position: int = 0
    settings: Settings | None = None
    """None for an event from before payments, until a rebuild."""
    amends: str | None = None
    """The id of the event that this one repeated, with news."""
    erased: Erasure | None = None
    """If set, `body` is an empty object and the summary has no reference."""
    pulled: bool = False
    """It came from the provider's API, and not as a callback."""

    @property
    def type(self) -> str:
        return f"{self.provider}.{self.summary.kind}"

    @property
    def group(self) -> str:
        """Names the event's object: its SQS message group and the key of its history."""
        return object_key(self.provider, self.subject) if self.subject else self.id

    @property
    def is_last_amendment(self) -> bool:
        """Whether it stands for all the amendments past the bound."""
        return self.amends is not None and self.id == amendment_id(self.provider, self.amends, None)

    def payload(self) -> Json:
        """Parsed anew, so the caller may change it. Only for an event that `is_json`."""
        return at(loads(self.body), self.path)


def content_id(provider: str, parts: tuple[str | None, ...]) -> str:
    """The id of an event that its content names."""
    return derived_id(provider, "content", *parts)


def body_id(provider: str, body: bytes) -> str:
    """The id of an event that only its bytes name."""
    return derived_id(provider, "body", hashlib.sha256(body).hexdigest())


def amendment_id(provider: str, amends: str, digest: str | None) -> str:
    return derived_id(provider, AMENDMENT, amends, digest)


@lru_cache(maxsize=256)
def object_key(provider: str, subject: str) -> str:
    return derived_id(provider, "object", subject)


def safe_subject(object_id: str) -> str:
    """The id itself, or its hash where CloudEvents or DynamoDB could not carry it."""
    if len(object_id) <= MAX_TEXT_LENGTH and object_id.isprintable():
        return object_id
    return "sha256:" + hashlib.sha256(object_id.encode(errors="surrogatepass")).hexdigest()


def derived_id(provider: str, *parts: str | None) -> str:
    # Stored for ever: any change here credits a retried payment twice. A JSON array keeps the
    # parts from running together, and null apart from the empty string.
    encoded = dumps_plain([provider, *parts]).encode()
    return f"{provider}_{hashlib.sha256(encoded).hexdigest()[:32]}"
