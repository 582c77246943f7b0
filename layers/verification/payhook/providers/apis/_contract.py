"""What an API's module supplies: what to ask, and how to read the answer. All of it is pure."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple
from urllib.parse import urlencode

from payhook.errors import BadJson, BadSecret
from payhook.model import exactjson
from payhook.model.clock import format_time
from payhook.model.exactjson import Json
from payhook.verify.keys import KeyForm
from payhook.verify.provider import Provider

PREFIX = "api/"
_TOKENS = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[][{}]', re.DOTALL)


class Window(NamedTuple):
    """Whole seconds. An event at `end` is outside it, though an API may list that too."""

    start: int
    end: int

    def in_rfc_3339(self) -> tuple[str, str]:
        return format_time(self.start)[:19] + "Z", format_time(self.end)[:19] + "Z"


class Call(NamedTuple):
    """It has no host, so nothing that an answer says can send the key elsewhere."""

    method: str
    target: str
    headers: Mapping[str, str]
    body: bytes | None = None

    def __repr__(self) -> str:
        return f"Call({self.method} {self.target})"


class Page(NamedTuple):
    events: list[bytes]
    """Each as it was written, and not yet parsed."""
    cursor: str | None
    """None on the last page. Empty if there is more, and no way to ask for it."""


def printable(key: str) -> bytes:
    if not re.fullmatch("[!-~]+", key):
        raise BadSecret("an API key has no spaces, and only ASCII characters")
    return key.encode()


TOKEN = KeyForm(("secret",), printable)


class Api(NamedTuple):
    provider: Provider
    url: str
    keeps_days: int
    dated_by: str
    """The path of an event's own time."""
    ask: Callable[[str, Window, str | None], Call]
    """From the token, the window and the last page's cursor."""
    read: Callable[[bytes], Page]
    """Raises BadJson for what is no page."""
    hint: str
    """Which key it takes."""
    key_form: KeyForm = TOKEN
    writes: str | None = None
    """A pattern for the start of a key that can do more than read."""
    sign_in: Callable[[str], Call] | None = None
    """Where the key is first exchanged for an `access_token`."""
    bounds_window: bool = False
    """It must not be asked for more than it keeps."""
    if_empty: str | None = None
    """Why a list may be empty though there were events."""

    @property
    def name(self) -> str:
        return self.provider.name

    @property
    def secret(self) -> Provider:
        """Its secret is an ordinary document, so it is read as a provider's is."""
        return self.provider._replace(
            name=PREFIX + self.name,
            title=f"{self.provider.title} API",
            key_forms=(self.key_form,),
            tolerance_seconds=None,
            signs_url=False,
            settings=("live",),
            hint=self.hint,
        )


def get(path: str, token: str, query: Mapping[str, object], **headers: str) -> Call:
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return Call("GET", f"{path}?{given}", bearing(token) | headers)


def bearing(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


def split(body: bytes, member: str) -> tuple[Json, list[bytes] | None]:
    """A page without its events, and those in the array `member`, if it has one.

    They are cut out unparsed, so that one which cannot be read does not spoil the page.
    """
    rest, cut, depth, name, start, end = [], [], 0, b"", 0, 0
    wanted = f'"{member}"'.encode()
    for token in _TOKENS.finditer(body):
        if token[0] in (b"{", b"["):
            depth += 1
            start = token.start() if depth == 3 else start
        elif token[0] in (b"}", b"]"):
            if depth == 3 and name == wanted:
                rest += [body[end:start], b"{}"]
                end = token.end()
                cut.append(body[start:end])
            depth -= 1
        elif depth == 1:
            name = token[0]
    page = exactjson.loads(b"".join([*rest, body[end:]]))
    if not isinstance(page, dict):
        raise BadJson("not a JSON object")
    if not isinstance(listed := page.get(member), list):
        return page, None
    others = (exactjson.dumps(each).encode() for each in listed if each != {})
    return page, [*others, *cut]


def no_list() -> BadJson:
    return BadJson("JSON, but not a list of events")
