"""An HTTP request, as far as a signature can depend on it."""

from collections.abc import Mapping

from payhook.errors import BadJson, Reason, Refused
from payhook.model import exactjson
from payhook.model.exactjson import Json

# The queue sets this bound: see MAX_PAYLOAD_BYTES in message.py.
MAX_BODY_BYTES = 640 * 1024


class Request:
    """Header names are folded to lower case, and repeats joined with commas as API Gateway does."""

    def __init__(
        self,
        body: bytes,
        headers: Mapping[str, str] | None = None,
        query: str = "",
        source_ip: str = "",
    ) -> None:
        self.body = body
        self.query = query
        self.source_ip = source_ip
        self.headers: dict[str, str] = {}
        for name, value in (headers or {}).items():
            earlier = self.headers.get(name.lower())
            self.headers[name.lower()] = value if earlier is None else f"{earlier},{value}"
        self._parsed: tuple[Json, str | None] | None = None

    def header(self, *names: str) -> str:
        """The first of these headers that is present. A scheme cannot do without it."""
        for name in names:
            if value := self.headers.get(name.lower(), "").strip(" \t"):
                return value
        raise Refused(Reason.SIGNATURE_MISSING, f"no {names[0]} header")

    def parse(self) -> tuple[Json, str | None]:
        """The body's JSON and None, or None and why it has none. Parses once, on first use."""
        if self._parsed is None:
            try:
                self._parsed = exactjson.loads(self.body), None
            except BadJson as error:
                self._parsed = None, str(error)
        return self._parsed

    def unverified_json(self) -> Json:
        """The body, for a scheme that must read it to check it."""
        document, problem = self.parse()
        if problem:
            raise Refused(Reason.BODY_UNREADABLE, problem)
        return document
