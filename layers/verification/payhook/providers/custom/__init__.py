"""A sender that its secret describes. Only verifying and signing need that secret."""

import re
from collections.abc import Mapping

from payhook.errors import BadSecret, Reason, Refused, UnknownProvider
from payhook.model.exactjson import Json
from payhook.model.request import Request
from payhook.providers.custom.description import MEMBERS, Description, read_description, read_scheme
from payhook.providers.custom.payments import facts
from payhook.verify.keys import SECRET, Keyring, read_keyring
from payhook.verify.provider import Proof, Provider, Signing

PREFIX = "custom/"
NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,39}")
NAMING = "a custom sender is custom/NAME, and NAME is up to 40 small letters, digits and hyphens"
TOLERANCE_SECONDS = 300


def is_sender(name: str) -> bool:
    return name.startswith(PREFIX) and bool(NAME.fullmatch(name.removeprefix(PREFIX)))


def sender(name: str) -> Provider:
    if not is_sender(name):
        raise UnknownProvider(NAMING)
    return Provider(
        name,
        name,
        _authenticate,
        _describe,
        _sign,
        facts=facts,
        settings=("live", "payment"),
        read_keyring=_keyring,
        hint="Compare the secret's key and its scheme with the sender's own docs.",
    )


def _keyring(document: Mapping[str, object]) -> Keyring:
    """Keys alone can be read, though they verify nothing."""
    keyring = read_keyring(document, (SECRET,), TOLERANCE_SECONDS)
    if document.keys().isdisjoint(MEMBERS):
        return keyring
    description = read_description(document)
    settings = keyring.settings._replace(payment=description.payment)
    return keyring._replace(description=description, settings=settings)


def _authenticate(request: Request, keyring: Keyring, now: float) -> list[Proof]:
    description = keyring.description
    if not isinstance(description, Description):
        raise Refused(Reason.NO_USABLE_SECRET, "the secret has no scheme")
    (proof,) = description.scheme.authenticate(request, keyring, now)
    return [proof._replace(change=description.describe(request.parse()[0]))]


def _describe(_payload: Json, _request: Request) -> None:
    """What a payload says comes with its proof."""


def _sign(body: bytes, signing: Signing) -> Request:
    if signing.scheme is None:
        raise BadSecret("signing as a custom sender needs its scheme")
    return read_scheme(signing.scheme).sign(body, signing)
