"""What a provider's module supplies. All of it is pure: no AWS, no clock of its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from payhook.model.event import Summary
from payhook.model.exactjson import Json, Path, text
from payhook.model.request import Request
from payhook.model.settings import Settings
from payhook.payments.facts import Facts
from payhook.verify.keys import SECRET, Key, KeyForm, Keyring, read_keyring, read_keys


class Change(NamedTuple):
    """What a payload says."""

    identity: tuple[str | None, ...] | None
    """The parts that name one change of one object, or None if only the body's hash does."""
    subject: str | None
    summary: Summary


class Proof(NamedTuple):
    """A signature that held, for the whole request or for one item of a batch."""

    key: Key
    fields: tuple[str, ...] = ()
    """The signed paths in the payload. Empty when all of it is signed."""
    path: Path = ()
    """Where the item stands in the body."""
    single_use: bytes | None = None
    """A signature that leaves the event's identity unsigned, and so may serve one event only."""
    content: bytes | None = None
    """What to hash in place of the body, where other bytes would verify as the same event."""
    bound_to: str | None = None
    """What `single_use` may serve, where that is narrower than one event."""
    document: bytes | None = None
    """What was signed, where the body only wraps it. It is read and sent in place of the body."""
    change: Change | None = None
    """What the payload says, where the secret tells how to read it."""


class Source(NamedTuple):
    """What a provider's `facts` is given besides the payload."""

    settings: Settings
    fully_signed: bool

    def reference(self, metadata: Json) -> str | None:
        """The merchant's reference, if the secret says under which key the metadata has it."""
        key = self.settings.reference_key
        return text(metadata, [key]) if key else None


class Signing(NamedTuple):
    """What a signer is given besides the body."""

    entry: Mapping[str, str]
    """One entry of a secret's `keys`, or `private_key` for a public-key scheme."""
    forms: Sequence[KeyForm]
    now: float
    url: str | None
    message_id: str | None = None
    scheme: Mapping[str, object] | None = None
    """That of a custom sender's secret."""

    @property
    def key(self) -> Key:
        return read_keys(self.entry, self.forms)[0]


class Challenge(NamedTuple):
    """A request with this header is no callback: its sender asks whether we hold the key."""

    header: str
    respond: Callable[[str, Keyring], dict[str, str]]
    """The answer's headers."""


class Handshake(NamedTuple):
    """Like a challenge, but asked in the query of a request with no body."""

    parameter: str
    respond: Callable[[str, Keyring], str]
    """From the query to the answer's body."""


class Provider(NamedTuple):
    name: str
    title: str
    authenticate: Callable[[Request, Keyring, float], Sequence[Proof]]
    """Returns one proof for each event in the request, or raises Refused."""
    describe: Callable[[Json, Request], Change | None]
    """Reads one authentic payload. None means that its shape is unknown."""
    sign: Callable[[bytes, Signing], Request]
    key_forms: tuple[KeyForm, ...] = (SECRET,)
    volatile: tuple[str, ...] = ()
    """Dotted paths known to change between attempts; `*` stands for every element."""
    tolerance_seconds: float | None = None
    signs_url: bool = False
    answer: str = ""
    challenge: Challenge | None = None
    hint: str = ""
    """Where the right key comes from, for an operator whose key does not work."""
    facts: Callable[[Json, Source], Facts] | None = None
    """Yields what a payload says of a payment, or nothing if it is not about money."""
    metadata: str | None = None
    """The path of the merchant's own keys and values, where `reference_key` is looked for."""
    form: Callable[[Json], str | None] | None = None
    """Names a payload's format. One change that comes in two of them is no conflict."""
    signed_content: Callable[[Json], bytes] | None = None
    """Where only fields are signed, and they can differ under one id: what makes an amendment."""
    check: Callable[[Json, bool], None] | None = None
    """The refusals of `authenticate` that a stored payload, fully signed or not, can be put to."""
    recaptures: bool = False
    """Whether a capture that is made again after it failed looks like a retry of the first."""
    settings: tuple[str, ...] = ("live",)
    """Those of a payment's settings that its callbacks have a use for."""
    handshake: Handshake | None = None
    read_keyring: Callable[[Mapping[str, object]], Keyring] | None = None
    """For a secret that holds more than keys and settings."""
    unsigned_mode: bool = False
    """Whether a callback that is signed in fields says outside them that it is live or a test."""

    def keyring(self, document: Mapping[str, object]) -> Keyring:
        if self.read_keyring:
            return self.read_keyring(document)
        return read_keyring(document, self.key_forms, self.tolerance_seconds)
