"""A request as people have it at hand: an event file, a curl command, or a body with headers."""

import contextlib
import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from payhook import providers
from payhook.handlers import gateway
from payhook.model.request import Request
from payhook.providers import custom
from payhook_cli import files
from payhook_cli.operations.refusals import curl, event_files
from payhook_cli.operations.refusals.diagnosis import schemes_in
from payhook_cli.problems import BadInput
from payhook_cli.samples.events import gateway_event


class Parts(NamedTuple):
    """What a body file lacks."""

    provider: str | None = None
    headers: tuple[str, ...] = ()
    query: str | None = None


class Capture(NamedTuple):
    provider: str
    event: dict[str, Any]
    arrival: gateway.Arrival
    is_copy: bool = False
    """It does not say when it came, or from where."""

    def applicable(self, documents: Mapping[str, Any]) -> dict[str, Any]:
        """The secrets, less the guards that a copy cannot be held to."""
        unknown = {"allowed_ips": None, "tolerance_seconds": None} if self.is_copy else {}
        return {name: {**document, **unknown} for name, document in documents.items()}


def read(given: str, parts: Parts) -> Capture:
    """`given` is a path, `-` for standard input, or a curl command itself."""
    if curl.is_command(given):
        return _from_curl(given, Path(), parts)
    path = Path(given)
    data, name = files.read_bytes(path), files.name_of(path)
    if not data.strip():
        raise BadInput(f"{name} is empty")
    body = files.as_body(data, name)
    if curl.is_command(body[:200].decode("utf-8-sig", errors="replace")):
        return _from_curl(files.decode(data, name), path.parent, parts)
    if parts == Parts() or b'"rawPath"' in body:  # A damaged event must not pass for a body.
        event = files.parse_object(files.decode(data, name), name)
    else:
        event = {}
        with contextlib.suppress(BadInput):
            event = files.parse_object(files.decode(data, name), name)
    if not event_files.route(event):
        return _copy(body, parts, name)
    found = event_files.of(event, name)
    if parts not in (Parts(), Parts(found.provider)):
        raise BadInput(f"{name} is a whole event, so leave out --provider, --header and --query")
    return Capture(*found)


def _from_curl(text: str, folder: Path, parts: Parts) -> Capture:
    def beside(name: str) -> bytes:
        """Pasted text does not get to name any file on this machine."""
        path = (folder / name).resolve()
        if name == "-" or not path.is_relative_to(folder.resolve()):
            raise BadInput("the curl command's body is not in its folder; give that file itself")
        return files.read_body(path)

    command = curl.parse(text, beside)
    address, _, query = command.url.partition("#")[0].partition("?")
    route = re.search(r"/webhooks/((?:custom/)?[\w-]+)/?$", address)
    name = route[1].lower() if route else ""
    named = name if name in providers.names() or custom.is_sender(name) else None
    merged = Parts(
        parts.provider or named, (*command.headers, *parts.headers), parts.query or query
    )
    return _copy(command.body, merged, None)


def _copy(body: bytes, parts: Parts, name: str | None) -> Capture:
    request = Request(body, _headers(parts.headers), (parts.query or "").removeprefix("?"))
    now = time.time()
    possible = [parts.provider] if parts.provider else list(schemes_in(request, now))
    if len(possible) != 1:
        raise BadInput(
            f"{name} is not an API Gateway event. For a callback's body, add --provider NAME and "
            "the signature, as in --header 'Stripe-Signature: ...'"
            if name
            else "the curl command does not show whose callback it is; add --provider NAME"
        )
    event = gateway_event(f"/webhooks/{possible[0]}", request, now, "copy")
    return Capture(possible[0], event, gateway.read(event), is_copy=True)


def _headers(given: Sequence[str]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for line in (line for each in given for line in each.splitlines() if line.strip()):
        found = re.fullmatch(r"\s*([\w!#$%&'*+.^`|~-]+)\s*:(.*)", line)
        if not found:
            raise BadInput("a header is written with a colon, as in --header 'Name: value'")
        name, value = found[1].lower(), found[2].strip()
        headers[name] = f"{headers[name]},{value}" if name in headers else value
    return headers
