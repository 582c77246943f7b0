"""PayPal's provider, with a way to fetch its certificate."""

from functools import partial

from payhook.model.request import Request
from payhook.providers import paypal
from payhook.verify.keys import Keyring
from payhook.verify.provider import Proof, Provider
from payhook.web.certificates import Certificates


def fetching(certificates: Certificates) -> Provider:
    """Each fetch is charged to the address that the request came from."""

    def authenticate(request: Request, keyring: Keyring, now: float) -> list[Proof]:
        fetch = partial(certificates.public_key, asker=request.source_ip)
        return paypal.authenticate(request, keyring, now, fetch)

    return paypal.PROVIDER._replace(authenticate=authenticate)
