"""Sample keys and callbacks, from data/<provider>.json."""

import copy
import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from payhook import providers, signing
from payhook.model import exactjson
from payhook.model.request import Request
from payhook.providers import custom
from payhook.verify.keys import Key
from payhook_cli.problems import BadInput
from payhook_cli.samples import rsa_key
from payhook_cli.text import advice

_DATA = Path(__file__).parent / "data"
_ANY_SENDER = custom.PREFIX + "sample"
# Every id and reference in a sample ends in this, so that it can be renumbered.
_SERIAL = '0001"'


def secret(provider: str) -> dict[str, Any]:
    document: dict[str, Any] = copy.deepcopy(_parsed(provider)["secret"])
    return document


def secrets() -> dict[str, dict[str, Any]]:
    return {name: secret(name) for name in providers.names()}


def forward_secret() -> dict[str, Any]:
    """What `payhook serve` signs its forwarded requests with."""
    document = secret("standard")
    document["keys"][0]["secret"] = "whsec_" + document["keys"][0]["secret"]
    return document


def names(provider: str) -> list[str]:
    """The first is the provider's ordinary successful payment."""
    return list(_bodies(provider))


def body(provider: str, name: str | None = None, serial: int = 1) -> bytes:
    """Another `serial` gives the same callback about another object."""
    bodies = _bodies(provider)
    if name is not None and name not in bodies:
        hint = advice(name, bodies).replace("it is one of", "it has")
        raise BadInput(f"{provider} has no such sample; {hint}")
    return bodies[name or next(iter(bodies))].replace(_SERIAL, f'{serial:04}"').encode()


def key(provider: str, name: str | None = None) -> dict[str, str]:
    """The entry of the sample secret that signs this sample."""
    entries: list[dict[str, str]] = secret(provider)["keys"]
    label = _parsed(provider).get("signed_with", {}).get(name, entries[0]["label"])
    return next(entry for entry in entries if entry["label"] == label)


def with_private_key(entry: Mapping[str, str]) -> Mapping[str, str]:
    """Adds the private half to the sample public key, and leaves any other entry alone."""
    finrax = providers.load("finrax")
    if "public_key" in entry and any(map(is_sample, finrax.keyring({"keys": [entry]}).keys)):
        return {**entry, "private_key": rsa_key.private_key_pem()}
    return entry


def signed(
    provider: str, name: str | None = None, serial: int = 1, now: float | None = None
) -> Request:
    return sign(provider, body(provider, name, serial), name, now)


def sign(provider: str, data: bytes, name: str | None = None, now: float | None = None) -> Request:
    """Sign any body with the key that signs the sample `name`."""
    entry = with_private_key(key(provider, name))
    url, scheme = map(secret(provider).get, ("url", "scheme"))
    return signing.sign(provider, data, entry, now=now, url=url, scheme=scheme)


def forged(provider: str, now: float | None = None) -> Request:
    """A good callback's signature, on a callback about another object."""
    return tampered(lambda serial: signed(provider, serial=serial, now=now))


def tampered(numbered: Callable[[int], Request]) -> Request:
    """The signature of the callback that is numbered 1, on the body of another."""
    request = numbered(1)
    other = request.body.replace(_SERIAL.encode(), b'6666"')
    if other == request.body:  # A form: its signature, and then its payload in base64.
        payload = numbered(6666).body.partition(b"&")[2]
        other = request.body.partition(b"&")[0] + b"&" + payload
    return Request(other, request.headers, request.query)


@cache
def _file(provider: str) -> bytes:
    """All custom senders share one."""
    return (_DATA / f"{providers.load(provider).name.partition('/')[0]}.json").read_bytes()


@cache
def _parsed(provider: str) -> Any:
    return json.loads(_file(provider))


@cache
def _bodies(provider: str) -> dict[str, str]:
    callbacks = exactjson.at(exactjson.loads(_file(provider)), "callbacks")
    assert isinstance(callbacks, dict)
    return {name: exactjson.dumps(callback) for name, callback in callbacks.items()}


def is_sample(candidate: Key) -> bool:
    """Whether it is any provider's sample key, however it was written."""
    return candidate.material.strip() in _sample_material()


@cache
def _sample_material() -> set[bytes]:
    material = set()
    for name, document in (secrets() | {_ANY_SENDER: secret(_ANY_SENDER)}).items():
        material |= {key.material for key in providers.load(name).keyring(document).keys}
        material |= {value.encode() for entry in document["keys"] for value in entry.values()}
    return material
