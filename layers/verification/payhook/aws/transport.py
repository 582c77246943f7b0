"""One client's connections: on the process's one SSL context, and never reused once in doubt.

This relies on private methods of botocore and urllib3. The layer pins both, and
test_private_names.py names each, so that an upgrade which changes one fails there.
"""

import contextlib
import socket
import ssl
import threading
import time
from typing import Any

import urllib3
from botocore.exceptions import BotoCoreError
from botocore.httpsession import URLLib3Session
from botocore.utils import get_environ_proxies

from payhook.aws.parallel import WORKERS
from payhook.aws.trust import Trust

# A connection that was dropped without a reset would cost a whole timeout, and a new one costs a
# few milliseconds.
MAX_IDLE_SECONDS = 30
_WAIT_FOR_OPENING_SECONDS = 0.05


class Transport(URLLib3Session):  # type: ignore[misc]
    def __init__(self, url: str, timeout: float, trust: Trust) -> None:
        self._url, self._trust = url, trust
        self._opening: threading.Thread | None = None
        self._opened: list[tuple[Any, Any]] = []
        self._used_at = time.time()  # Unlike a monotonic clock, this runs while Lambda is frozen.
        super().__init__(
            timeout=timeout,
            max_pool_connections=WORKERS,
            proxies=get_environ_proxies(url),
            # Without it, each request's body waits some 40 ms for its headers to be acknowledged.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    def open_meanwhile(self) -> None:
        """Connect while the rest of the function starts. If it fails, the first call connects."""
        if not self._proxy_config.proxy_url_for(self._url):
            self._opening = threading.Thread(target=self._open, daemon=True)
            self._opening.start()

    def before_send(self, request: Any, **_: object) -> Any:
        if opening := self._opening:
            self._opening = None
            opening.join(_WAIT_FOR_OPENING_SECONDS)
        self._pool_what_was_opened()
        if time.time() - self._used_at > MAX_IDLE_SECONDS:
            self.close()
        self._used_at = time.time()
        try:
            return self.send(request)
        except BotoCoreError:
            self.close()  # What ended this connection has most likely ended the idle ones too.
            raise

    def _open(self) -> None:
        with contextlib.suppress(Exception):
            pool = self._manager.connection_from_url(self._url)
            self._setup_ssl_cert(pool, self._url, True)
            connection = pool._get_conn()
            connection.connect()
            self._opened.append((pool, connection))

    def _pool_what_was_opened(self) -> None:
        """TLS 1.3 sends tickets after its handshake. Unread, they look like a closed connection."""
        with contextlib.suppress(IndexError, OSError):
            pool, connection = self._opened.pop()
            connection.sock.settimeout(0)
            try:
                connection.sock.recv(1)
            except (
                ssl.SSLWantReadError,
                BlockingIOError,
            ):  # It is open, with nothing more to read.
                pool._put_conn(connection)

    def _get_ssl_context(self) -> ssl.SSLContext:
        return self._trust.context

    def _setup_ssl_cert(self, conn: Any, url: str, _verify: object) -> None:
        if url.lower().startswith("https"):
            conn.cert_reqs = "CERT_REQUIRED"
            try:
                self._trust.load()
            except OSError as error:
                raise urllib3.exceptions.SSLError(error) from None
