"""PayPal's function: the usual receiver, with a way to fetch PayPal's certificate."""

from payhook.handlers.function import Function, Runtime
from payhook.handlers.receiver import Receiver
from payhook.providers import paypal
from payhook.web.certificates import Certificates
from payhook.web.paypal import fetching


def paypal_handler() -> Function:
    return Function(paypal.PROVIDER.name, _start)


def _start(runtime: Runtime) -> Receiver:
    """Only a deployed function fetches. Nothing that runs locally contacts PayPal."""
    if runtime.in_lambda and not runtime.environ.get("LOCAL_AWS_ENDPOINT"):
        return Receiver(fetching(Certificates()), runtime)
    return Receiver(paypal.PROVIDER, runtime)
