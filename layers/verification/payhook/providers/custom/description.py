"""The members of a secret that describe a custom sender. No error quotes a value."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, get_args

from payhook.errors import BadSecret
from payhook.model.currencies import minor_units
from payhook.model.event import Outcome, Summary
from payhook.model.exactjson import Json, at, dumps, text
from payhook.model.money import amount
from payhook.payments.facts import Direction
from payhook.verify.provider import Change
from payhook.verify.signatures import BASE64, HEX
from payhook.verify.stamped import StampedHmac

MEMBERS = ("scheme", "identity", "summary", "payment")
KIND = "event"
MAX_MEANING_LENGTH = 8000
_SCHEME = ("header", "algorithm", "encoding", "prefix", "time_header", "time_unit", "signed")
_PATHS = ("subject", "status", "amount", "currency", "reference")
_PAYMENT_PATHS = ("id", "refund_id", "customer", "subscription", "time", "test")
_ALGORITHMS = ("sha256", "sha1", "sha384", "sha512")
_ENCODINGS = {"hex": HEX, "base64": BASE64}
_UNITS = {"s": 1, "ms": 1000}
_HEADER = re.compile(r"[A-Za-z0-9_-]{1,100}")
_PATH = re.compile(r"[^.]+(\.[^.]+)*")


class Reader(NamedTuple):
    """The description's `summary`."""

    paths: Mapping[str, str]
    outcomes: Mapping[str, Outcome]
    in_minor_units: bool

    def summary(self, payload: Json) -> Summary:
        found: dict[str, Json] = {name: find(payload, path) for name, path in self.paths.items()}
        status = _word(found.get("status"))
        money = amount(found, "amount"), text(found, "currency")
        if self.in_minor_units:
            money = minor_units(found, "amount", "currency")
        outcome = self.outcomes.get(status or "", "unknown")
        return Summary(KIND, status, outcome, *money, text(found, "reference"))


class Meaning(NamedTuple):
    """All that it takes to read a payment."""

    reader: Reader
    direction: Direction
    paths: Mapping[str, str]


class Description(NamedTuple):
    scheme: StampedHmac
    identity: tuple[str, ...]
    paths: Mapping[str, str]
    outcomes: Mapping[str, Outcome]
    in_minor_units: bool = False
    payment: str | None = None
    """Its `Meaning` as JSON. Each event keeps that, since it is read again without the secret."""

    def describe(self, payload: Json) -> Change | None:
        if not isinstance(payload, dict | list):
            return None
        parts = tuple(_word(find(payload, path)) for path in self.identity)
        # With a part missing, events that differ could share an id, and all but one be dropped.
        identity = parts if parts and all(parts) else None
        subject = self.paths.get("subject")
        named = text(find(payload, subject), ()) if subject else None
        reader = Reader(self.paths, self.outcomes, self.in_minor_units)
        return Change(identity, named, reader.summary(payload))


def find(value: Json, path: str) -> Json:
    for step in path.split("."):
        is_index = isinstance(value, list) and step.isdecimal() and len(step) < 10
        value = at(value, [int(step) if is_index else step])
    return value


def _word(value: Json) -> str | None:
    return dumps(value) if isinstance(value, bool) else text(value, ())


def read_description(document: Mapping[str, Any]) -> Description:
    scheme = read_scheme(document.get("scheme"))
    identity = document.get("identity", [])
    if not (isinstance(identity, list) and all(map(_is_path, identity))):
        raise BadSecret('identity must be a list of paths, such as ["event", "data.id"]')
    reader, payment = _reader(document.get("summary", {})), None
    if "payment" in document:
        _meaning(document)
        members = {"summary": document.get("summary", {}), "payment": document["payment"]}
        payment = json.dumps(members, sort_keys=True, separators=(",", ":"))
        if len(payment) > MAX_MEANING_LENGTH:
            raise BadSecret(f"payment and summary must fit in {MAX_MEANING_LENGTH} characters")
    return Description(scheme, tuple(identity), *reader, payment)


@lru_cache(maxsize=64)
def stored_meaning(stored: str) -> Meaning:
    return _meaning(json.loads(stored))


def _meaning(document: Mapping[str, Any]) -> Meaning:
    payment = _object(document["payment"], "payment", (*_PAYMENT_PATHS, "direction"))
    if "id" not in payment:
        raise BadSecret("payment.id is missing; it is a path, such as data.payment_id")
    direction = payment.get("direction", "in")
    if direction not in get_args(Direction):
        raise BadSecret("payment.direction must be in or out")
    paths = _paths(payment, "payment", _PAYMENT_PATHS)
    return Meaning(_reader(document.get("summary", {})), direction, paths)


def _reader(given: object) -> Reader:
    summary = _object(given, "summary", (*_PATHS, "outcomes", "minor_units"))
    paths = _paths(summary, "summary", _PATHS)
    outcomes, known = summary.get("outcomes", {}), get_args(Outcome)
    if not (isinstance(outcomes, dict) and all(each in known for each in outcomes.values())):
        raise BadSecret(f"summary.outcomes must give each status one of {', '.join(known)}")
    if outcomes and "status" not in paths:
        raise BadSecret("summary.outcomes needs summary.status")
    in_minor_units = summary.get("minor_units", False)
    if not isinstance(in_minor_units, bool):
        raise BadSecret("summary.minor_units must be true or false")
    if in_minor_units and "currency" not in paths:
        raise BadSecret("summary.minor_units needs summary.currency, which says how many decimals")
    return Reader(paths, outcomes, in_minor_units)


def _paths(members: Mapping[str, Any], owner: str, names: Sequence[str]) -> dict[str, str]:
    paths = {name: members[name] for name in names if name in members}
    for name, path in paths.items():
        if not _is_path(path):
            raise BadSecret(f"{owner}.{name} must be a path, such as data.{name}")
    return paths


def read_scheme(given: object) -> StampedHmac:
    if given is None:
        raise BadSecret('scheme is missing; the least is "scheme": {"header": "X-Signature"}')
    scheme = _object(given, "scheme", _SCHEME)
    header = _header(scheme, "header")
    time_header = _header(scheme, "time_header") if "time_header" in scheme else None
    if time_header and time_header.lower() == header.lower():
        raise BadSecret("scheme.time_header must differ from scheme.header")
    if "time_unit" in scheme and not time_header:
        raise BadSecret("scheme.time_unit needs scheme.time_header")
    prefix = scheme.get("prefix", "")
    if not _is_ascii(prefix) or "," in prefix or prefix.startswith(" "):
        raise BadSecret("scheme.prefix must be ASCII text with no comma and no space before it")
    return StampedHmac(
        header,
        time_header,
        _signed(scheme.get("signed", "{body}"), time_header),
        _UNITS[_choice(scheme, "time_unit", [*_UNITS])],
        _ENCODINGS[_choice(scheme, "encoding", [*_ENCODINGS])],
        prefix,
        _choice(scheme, "algorithm", _ALGORITHMS),
    )


def _signed(signed: object, time_header: str | None) -> str:
    if not (isinstance(signed, str) and signed.isascii() and signed.count("{body}") == 1):
        raise BadSecret("scheme.signed must be ASCII text that holds {body} once")
    if re.search(r"[{}]", re.sub(r"\{body\}|\{time\}", "", signed)):
        raise BadSecret("scheme.signed can hold only {body} and {time} in braces")
    if time_header and "{time}" not in signed:
        raise BadSecret("scheme.signed must hold {time}, or scheme.time_header proves nothing")
    if "{time}" in signed and not time_header:
        raise BadSecret("scheme.time_header is missing, and scheme.signed holds {time}")
    return signed


def _object(value: object, name: str, allowed: Sequence[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise BadSecret(f"{name} must be a JSON object")
    for stray in value.keys() - {*allowed}:
        # Only what looks like a misspelt name is repeated: anything else could be a secret.
        shown = f"{name}.{stray}" if re.fullmatch(r"[a-z_]{1,14}", stray) else f"a field of {name}"
        raise BadSecret(f"{shown} is none of {', '.join(allowed)}")
    return value


def _header(scheme: Mapping[str, object], name: str) -> str:
    value = scheme.get(name)
    if not (isinstance(value, str) and _HEADER.fullmatch(value)):
        raise BadSecret(f"scheme.{name} must be the name of a header")
    return value


def _choice(scheme: Mapping[str, object], name: str, choices: Sequence[str]) -> str:
    """The first is the default."""
    value = scheme.get(name, choices[0])
    if value not in choices:
        raise BadSecret(f"scheme.{name} must be one of {', '.join(choices)}")
    return str(value)


def _is_ascii(value: object) -> bool:
    return isinstance(value, str) and value.isascii() and value.isprintable()


def _is_path(value: object) -> bool:
    return isinstance(value, str) and bool(_PATH.fullmatch(value))
