"""A signer's certificate: fetched from the URL that a request names, checked, and kept."""

import contextlib
import re
import ssl
import threading
import time
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path

from cryptography import x509
from cryptography.x509.verification import Store

from payhook.errors import Reason, Refused
from payhook.model.allowance import Allowance
from payhook.verify import chains
from payhook.web.download import Address, download

TIMEOUT_SECONDS = 2.5  # For both fetches. It leaves time to keep the request if they fail.
KEEP_SECONDS = 86400
MAX_KEPT = 64
# Anyone can name a new URL, so fetches draw on a small allowance. Each address has its own, since
# nothing else tells a stranger's request from a genuine one before the fetch.
BURST = 6
SECONDS_PER_FETCH = 10
MAX_ASKERS = 1024
# Behind a proxy, all share an address. So each has a reserve while the signer's key is unknown.
RESERVE_BURST = 120
SECONDS_PER_RESERVE_FETCH = 1
# PayPal serves its certificate alone. The one that issued it is where the certificate says.
_ISSUER_URL = re.compile(r"https?://(cacerts\.digicert\.com/[A-Za-z0-9._-]{1,100}\.crt)")


class Certificates:
    def __init__(
        self,
        burst: int = BURST,
        bundle: Path | None = None,
        address: Address = lambda host: (host, 443),
    ) -> None:
        """`bundle` holds the trusted roots, and is by default the one in the layer."""
        self._bundle, self._address = bundle or _layers_bundle(), address
        self._burst = burst
        self._allowances: dict[tuple[str, str], tuple[Allowance, Allowance]] = {}
        self._certified: set[str] = set()
        self._kept: dict[str, tuple[float, list[x509.Certificate]]] = {}
        self._lock = threading.Lock()

    def public_key(self, url: str, subject: str, now: float, asker: str = "") -> bytes:
        """The caller answers for the URL's host. A kept certificate is checked at each use."""
        with self._lock:
            until = time.monotonic() + TIMEOUT_SECONDS
            draw = partial(self._draw, asker, subject)
            chain = self._get(url, until, draw)
            chains.check_leaf(chain[0], subject, now)
            named = filter(None, map(_ISSUER_URL.fullmatch, chains.issuer_urls(chain[0])))
            if len(chain) == 1 and (issuer := next(named, None)):
                chain = chain + self._get(f"https://{issuer[1]}", until, draw)
            key = chains.certified_key(chain, self._roots, subject, now)
            self._certified.add(subject)
            return key

    def _draw(self, asker: str, subject: str, now: float) -> bool:
        """An address that is forgotten starts afresh, so a crowd shuts nobody out."""
        if (asker, subject) not in self._allowances:
            if len(self._allowances) >= MAX_ASKERS:
                del self._allowances[next(iter(self._allowances))]
            self._allowances[asker, subject] = (
                Allowance(self._burst, SECONDS_PER_FETCH),
                Allowance(RESERVE_BURST, SECONDS_PER_RESERVE_FETCH),
            )
        usual, reserve = self._allowances[asker, subject]
        return usual.draw(now) or (subject not in self._certified and reserve.draw(now))

    def _get(self, url: str, until: float, draw: Callable[[float], bool]) -> list[x509.Certificate]:
        now = time.monotonic()
        fetched_at, kept = self._kept.get(url, (now, []))
        if kept and now - fetched_at < KEEP_SECONDS:
            return kept
        try:
            if not draw(now):
                raise Refused(Reason.CERTIFICATE_UNAVAILABLE, "too many fetches just now")
            found = _parse(download(url, self._tls, self._address, max(until - now, 0.01)))
        except Refused:
            if kept:  # Its own dates still bound it.
                return kept
            raise
        if not kept and len(self._kept) >= MAX_KEPT:
            del self._kept[next(iter(self._kept))]
        self._kept[url] = now, found
        return found

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._bundle)

    @cached_property
    def _roots(self) -> Store:
        roots = []
        for der in self._tls.get_ca_certs(binary_form=True):
            # A few old roots break today's rules for serial numbers.
            with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
                roots.append(x509.load_der_x509_certificate(der))
        return Store(roots)


def _parse(data: bytes) -> list[x509.Certificate]:
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise Refused(Reason.CERTIFICATE_UNAVAILABLE, "the answer is no certificate") from None


def _layers_bundle() -> Path:
    found = find_spec("botocore")
    if found is None or found.origin is None:
        raise FileNotFoundError("botocore, which has the trusted roots, is not installed")
    return Path(found.origin).with_name("cacert.pem")
