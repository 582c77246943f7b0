"""A provider as a stack's own function has it, for judging a request again."""

from payhook import providers
from payhook.providers import paypal
from payhook.verify.provider import Provider
from payhook.web.certificates import Certificates
from payhook.web.paypal import fetching
from payhook_cli.operations.stack.target import Target

# Strangers' requests are among those that were kept, and behind a proxy they have PayPal's address.
_FETCHES = 500


def of(target: Target | None, name: str) -> Provider:
    """PayPal's certificate is fetched only on behalf of a deployed stack."""
    if name == paypal.PROVIDER.name and target and not target.is_local:
        return fetching(Certificates(_FETCHES))
    return providers.load(name)
