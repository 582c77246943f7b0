"""Why a signature failed: each usual mistake is undone in turn, and the request verified again."""

import base64
import binascii
import contextlib
import itertools
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from payhook import providers
from payhook.errors import BadSecret, Reason, Refused
from payhook.model import exactjson
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook.model.settings import NAMES
from payhook.verify.keys import Key, Keyring
from payhook.verify.provider import Provider
from payhook.verify.verification import verify
from payhook.web.signed import FORWARD
from payhook_cli import samples
from payhook_cli.operations.secrets.secret_documents import entries
from payhook_cli.text import pretty

Document = Mapping[str, Any]
_OF_CERTIFICATES = {
    Reason.CERTIFICATE_UNAVAILABLE: "Its signature cannot be checked now: {}. Once the certificate "
    "is at hand, `payhook rejected retry` recovers the request.",
    Reason.CERTIFICATE_INVALID: "The certificate that it names is refused: {}.",
}


class Finding(NamedTuple):
    cause: str
    explanation: str


def diagnose(
    provider: Provider,
    request: Request,
    now: float,
    documents: Mapping[str, Document],
    own_urls: tuple[str, ...] = (),
) -> list[Finding]:
    """`documents` holds the secret of every provider that has one."""
    document = documents.get(provider.name, {"keys": []})
    try:
        keyring = provider.keyring(document)._replace(own_urls=own_urls)
    except BadSecret as error:
        return [Finding("unusable_secret", f"The secret cannot be read: {error}.")]
    refusal = _refusal(provider, request, keyring, now)
    if refusal is None:
        return [Finding("verifies", "It verifies with today's keys and settings.")]

    if refusal.reason in _OF_CERTIFICATES:
        advice = _OF_CERTIFICATES[refusal.reason].format(refusal.detail)
        return [Finding(refusal.reason.value, advice)]

    findings = list(_guards(provider, request, keyring, now))
    bare = _refusal(provider, request, _unguarded(keyring), now)
    if bare is None:
        return findings
    attempts = itertools.chain(
        ((why, provider, request, ring) for why, ring in _other_keys(provider, document, keyring)),
        ((why, provider, other, keyring) for why, other in _other_requests(request)),
        _other_providers(provider, request, document, documents),
    )
    for finding, scheme, attempt, ring in attempts:
        if _refusal(scheme, attempt, _unguarded(ring), now) is None:
            return [*findings, finding]
    return [*findings, _unexplained(provider, request, bare, now)]


def _refusal(provider: Provider, request: Request, keyring: Keyring, now: float) -> Refused | None:
    try:
        verify(provider, request, keyring, now)
    except Refused as refusal:
        return refusal
    return None


def _unguarded(keyring: Keyring) -> Keyring:
    """Leaves only the signature to be checked."""
    keys = tuple(key._replace(expires_at=None) for key in keyring.keys)
    return keyring._replace(keys=keys, allowed_ips=(), tolerance_seconds=None)


def _guards(
    provider: Provider, request: Request, keyring: Keyring, now: float
) -> Iterator[Finding]:
    def refusal_with(**guard: Any) -> Refused | None:
        return _refusal(provider, request, _unguarded(keyring)._replace(**guard), now)

    try:
        keyring.check_source(request.source_ip)
    except Refused:
        source = request.source_ip or "an unknown address"
        yield Finding("source_not_allowed", f"It came from {source}, outside allowed_ips.")
    if refusal_with():
        return
    if refusal_with(keys=keyring.keys):
        for key in keyring.keys:
            if key.expires_at and not refusal_with(keys=(key._replace(expires_at=None),)):
                when = format_time(key.expires_at)
                yield Finding("expired_key", f"It is signed with {_name(key)}, expired at {when}.")
    if late := refusal_with(tolerance_seconds=keyring.tolerance_seconds):
        yield Finding(
            "clock_skew",
            f"The signature is good but its time is not: {late.detail}, and tolerance_seconds is "
            f"{keyring.tolerance_seconds}. That is clock skew, a delay, or a replay.",
        )


def _other_keys(
    provider: Provider, document: Document, keyring: Keyring
) -> Iterator[tuple[Finding, Keyring]]:
    def holding(entry: Mapping[str, object]) -> Keyring:
        return provider.keyring({**document, "keys": [entry]})

    for entry in (each for each in entries(document) if isinstance(each, dict)):
        values = _key_values(entry)
        for cause, explanation, undo in (
            ("whitespace", "has whitespace around it. Set it again without.", str.strip),
            (
                "quotes",
                "has quotes around it. Set it again without.",
                lambda v: v.strip("\"' \r\n"),
            ),
            ("whitespace", "lacks a newline that the sender's ends with.", "{}\n".format),
            ("whitespace", "lacks a trailing space that the sender's has.", "{} ".format),
        ):
            changed = {field: undo(value) for field, value in values.items()}
            yield Finding(cause, f"The stored secret {explanation}"), holding(changed)
        # One value may also be two run together, as Coinsbuy's login and password are.
        splits = [
            (field, parts)
            for field, value in values.items()
            for parts in (re.split(r"[:\s]+", value, maxsplit=1), [value[:1], value[1:]])
        ]
        for form in provider.key_forms:
            orders = itertools.permutations(values, len(form.fields))
            swaps = [(" and ".join(order), [values[f] for f in order]) for order in orders]
            for held, parts in swaps + splits:
                needed = " and ".join(form.fields)
                explanation = f"The value stored as {held} verifies it as {needed}. {provider.hint}"
                moved = dict(zip(form.fields, parts, strict=False))
                yield Finding("wrong_kind_of_key", explanation), holding(moved)

    for key in (key for key in keyring.keys if "public_key" not in key.form.fields):
        for encoding, material in _recodings(key.material):
            explanation = (
                f"The sender's key is {_name(key)} {encoding}: hex against base64 or text."
            )
            recoded = keyring._replace(keys=(key._replace(material=material),))
            yield Finding("key_encoding", explanation), recoded
    if provider.signs_url and (url := keyring.url):
        for other in (url.rstrip("/"), url + "/", url.replace("http://", "https://")):
            explanation = f"It is signed for the URL {other}, and the secret's url is {url}."
            yield Finding("wrong_url", explanation), keyring._replace(url=other)


def _key_values(entry: Mapping[str, object]) -> dict[str, str]:
    ignored = ("label", "expires_at", *NAMES)
    return {n: v for n, v in entry.items() if isinstance(v, str) and n not in ignored}


def _recodings(data: bytes) -> Iterator[tuple[str, bytes]]:
    yield "written as hex", data.hex().encode()
    yield "written as base64", base64.b64encode(data)
    for name, decode in (("hex", binascii.unhexlify), ("base64", base64.b64decode)):
        with contextlib.suppress(ValueError):
            yield f"decoded from {name}", decode(data)


def _other_requests(request: Request) -> Iterator[tuple[Finding, Request]]:
    for form, body in _other_bodies(request):
        explanation = (
            f"The body was re-serialised after signing: the signature fits it {form}. "
            "Something between the provider and payhook rewrites requests."
        )
        yield (
            Finding("reserialised_body", explanation),
            Request(body, request.headers, request.query),
        )

    for sent, expected, recode in (
        ("hex", "base64", lambda found: base64.b64encode(bytes.fromhex(found[0])).decode()),
        ("base64", "hex", lambda found: base64.b64decode(found[0]).hex()),
    ):
        pattern = _HEX if sent == "hex" else _BASE64
        headers = {name: pattern.sub(recode, value) for name, value in request.headers.items()}
        query = quote(pattern.sub(recode, unquote(request.query)), safe="=&", errors="replace")
        finding = Finding("signature_encoding", f"The signature is {sent}; it must be {expected}.")
        yield finding, Request(request.body, headers, query)
        yield (
            finding,
            Request(pattern.sub(recode, request.body.decode("latin-1")).encode("latin-1")),
        )


_HEX = re.compile(r"\b(?:[0-9a-fA-F]{2}){32,}\b")
_BASE64 = re.compile(
    r"(?<![\w+/])(?:[A-Za-z0-9+/]{4}){10,}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?"
)


def _other_bodies(request: Request) -> Iterator[tuple[str, bytes]]:
    body = request.body
    yield "without the whitespace around it", body.strip()
    yield "with a newline at its end", body + b"\n"
    yield "without its byte-order mark", body.removeprefix(b"\xef\xbb\xbf")
    yield "with LF line ends", body.replace(b"\r\n", b"\n")
    yield "with CRLF line ends", body.replace(b"\n", b"\r\n")
    document, problem = request.parse()
    if problem:
        return
    indented = pretty(document)
    layouts = {
        "compact": exactjson.dumps(document),
        "compact with sorted keys": exactjson.dumps(document, canonical=True),
        "with a space after each separator": re.sub(r"\n *", "", re.sub(r",\n *", ", ", indented)),
        "indented by 2": indented,
        "indented by 4": re.sub(r"(?m)^ +", lambda found: found[0] * 2, indented),
    }
    for layout, text in layouts.items():
        escaped = re.sub(r"[^\0-\x7f]", lambda found: json.dumps(found[0])[1:-1], text)
        for spelling in (text, escaped):
            for variant in (spelling, spelling.replace("/", "\\/"), spelling + "\n"):
                yield layout, variant.encode()


def _other_providers(
    provider: Provider, request: Request, document: Document, documents: Mapping[str, Document]
) -> Iterator[tuple[Finding, Provider, Request, Keyring]]:
    for name in (name for name in documents if name not in (provider.name, FORWARD.name)):
        other = providers.load(name)
        with contextlib.suppress(BadSecret):
            yield _meant_for(name), other, request, other.keyring(documents[name])
            explanation = f"The key that signed it is stored as {name}'s secret."
            borrowed = provider.keyring({**document, "keys": entries(documents[name])})
            yield Finding("secret_under_other_provider", explanation), provider, request, borrowed


def _meant_for(name: str) -> Finding:
    return Finding("other_provider", f"It is meant for {name}: send it to /webhooks/{name}.")


def _unexplained(provider: Provider, request: Request, refusal: Refused, now: float) -> Finding:
    if refusal.reason is Reason.NO_USABLE_SECRET:
        return Finding("no_secret", f"{provider.name} has no usable secret. {provider.hint}")
    if refusal.reason is Reason.UNSIGNED_CALLBACK and provider.name == "mollie":
        return Finding(refusal.reason.value, f"{refusal.detail}.")
    if refusal.reason is Reason.SIGNATURE_MISMATCH:
        return Finding(
            "wrong_key",
            f"{'Note that ' + refusal.detail + '. ' if refusal.detail else ''}No usual mistake "
            f"explains it: the stored secret is the wrong key, or it is forged. {provider.hint}",
        )
    if refusal.reason in (Reason.SIGNATURE_MISSING, Reason.BODY_UNREADABLE):
        for name in schemes_in(request, now):
            if name != provider.name:
                return _meant_for(name)
    return Finding(refusal.reason.value, f"No key could accept it as it is ({refusal}).")


def schemes_in(request: Request, now: float) -> Iterator[str]:
    """The providers that find a signature of their own to check, which any key at all shows."""
    for name in providers.names():
        other = providers.load(name)
        refusal = _refusal(other, request, _unguarded(other.keyring(samples.secret(name))), now)
        if refusal is None or refusal.reason is Reason.SIGNATURE_MISMATCH:
            yield name


def _name(key: Key) -> str:
    return f"the key {key.label}" if key.label else "the key without a label"
