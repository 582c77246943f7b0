"""A server that the user named: one request, within a fixed time whatever the other side does."""

import contextlib
import http.client
import socket
import ssl
import threading
from collections.abc import Mapping
from functools import cache
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from payhook.errors import BadUrl

TIMEOUT_SECONDS = 15


class Answer(NamedTuple):
    status: int | None
    problem: str | None = None
    """Why there is no status."""
    retry_after: str | None = None
    body: bytes = b""

    @property
    def is_done(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    def __str__(self) -> str:
        is_redirect = self.status is not None and 300 <= self.status < 400
        return self.problem or f"{self.status}{', a redirect, which is not followed' * is_redirect}"


class _FinalResponse(http.client.HTTPResponse):
    """Reads past every interim answer, such as 103. http.client does so only for 100."""

    def begin(self) -> None:
        super().begin()
        while http.client.SWITCHING_PROTOCOLS < self.status < http.client.OK:
            self.headers = None  # type: ignore[assignment]  # Or begin() takes it as read.
            super().begin()


def is_loopback(url: str) -> bool:
    try:
        host = urlsplit(url).hostname or ""
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


class Endpoint:
    def __init__(self, url: str) -> None:
        """No error quotes the URL, whose query may hold a token."""
        try:
            self._url = urlsplit(url)
            self._port = self._url.port
        except ValueError:
            raise BadUrl("the URL's host or port cannot be read") from None
        if not (url.isascii() and url.isprintable()) or " " in url or not self._url.hostname:
            raise BadUrl("the URL must be like https://shop.example/payhook, in ASCII")
        if self._url.scheme != "https" and not (self._url.scheme == "http" and is_loopback(url)):
            raise BadUrl("the URL must begin with https://, unless it is on loopback")
        if self._url.username is not None:
            raise BadUrl("the URL cannot hold a password; each request is signed instead")

    def post(self, body: bytes, headers: Mapping[str, str]) -> Answer:
        """The answer's body is never read."""
        return self._exchange("POST", self._target(), body, headers, TIMEOUT_SECONDS, None)

    def fetch(
        self,
        method: str,
        target: str,
        body: bytes | None,
        headers: Mapping[str, str],
        seconds: float,
        most: int,
    ) -> Answer:
        """`target` goes after the URL's path. Of a 200, a body of up to `most` bytes is read."""
        target = self._url.path.rstrip("/") + target
        return self._exchange(method, target, body, headers, seconds, most)

    def _exchange(
        self,
        method: str,
        target: str,
        body: bytes | None,
        headers: Mapping[str, str],
        seconds: float,
        most: int | None,
    ) -> Answer:
        """On a connection of its own.

        A socket's timeout covers neither DNS nor an answer that trickles, so a thread makes the
        request, and is left behind if it is late.
        """
        connection, answers = self._connection(seconds), list[Answer]()
        connection.response_class = _FinalResponse
        is_late, sockets = threading.Event(), list[socket.socket]()

        def exchange() -> None:
            try:
                with contextlib.closing(connection):
                    connection.connect()
                    sockets.append(connection.sock)
                    if not is_late.is_set():  # By now a later event may have gone ahead of it.
                        connection.request(method, target, body, dict(headers))
                        with connection.getresponse() as said:
                            answers.append(_read(said, most))
            except Exception as error:
                answers.append(Answer(None, _why(error, seconds)))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        thread.join(seconds)
        if answers:
            return answers[0]
        is_late.set()
        for open_socket in sockets:
            with contextlib.suppress(OSError):
                open_socket.shutdown(socket.SHUT_RDWR)
        return Answer(None, _why(TimeoutError(), seconds))

    def _connection(self, timeout: float) -> http.client.HTTPConnection:
        host = self._url.hostname or ""
        if self._url.scheme == "http":
            return http.client.HTTPConnection(host, self._port or 80, timeout)
        return http.client.HTTPSConnection(host, self._port or 443, timeout=timeout, context=_tls())

    def _target(self) -> str:
        return (self._url.path or "/") + (f"?{self._url.query}" if self._url.query else "")


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _read(said: http.client.HTTPResponse, most: int | None) -> Answer:
    if most is None:
        return Answer(said.status, None, said.getheader("Retry-After"))
    if said.status != 200:  # GoCardless has only the second, which every answer of its bears.
        reset = said.getheader("RateLimit-Reset") if said.status == 429 else None
        return Answer(said.status, None, said.getheader("Retry-After") or reset)
    body = said.read(most + 1)
    if len(body) > most:
        return Answer(None, f"its answer is larger than {most / 2**20:g} MiB")
    if said.length:
        raise http.client.IncompleteRead(b"")
    return Answer(200, body=body)


def _why(error: Exception, seconds: float) -> str:
    """In our own words: the error's may quote what the endpoint sent."""
    for kind, words in (
        (TimeoutError, f"no answer in {seconds} seconds"),
        (socket.gaierror, "its host name is not found"),
        (ssl.SSLCertVerificationError, "its certificate is not valid"),
        (ssl.SSLError, "TLS failed"),
        (ConnectionRefusedError, "the connection was refused"),
        (ConnectionError, "the connection was closed"),
        (http.client.IncompleteRead, "its answer was cut off"),
        (http.client.HTTPException, "its answer is not HTTP"),
    ):
        if isinstance(error, kind):
            return words
    return f"no connection ({type(error).__name__})"
