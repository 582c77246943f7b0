"""botocore clients that fail fast, and the one place where their errors become ours."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypeAlias

import botocore
from botocore.exceptions import BotoCoreError, ClientError

from payhook.errors import AwsFailure

Client: TypeAlias = Any
Clients: TypeAlias = Callable[[str], Client]
Item: TypeAlias = dict[str, dict[str, Any]]


class ConditionFailed(AwsFailure):
    """DynamoDB did not write, because of the condition. `item` is what it found there."""

    def __init__(self, operation: str, item: Item) -> None:
        super().__init__(operation, "ConditionalCheckFailedException")
        self.item = item


def connect(timeout: float, endpoint_url: str | None = None, *, eager: bool = False) -> Clients:
    """`eager` is for Lambda: the CA bundle and connections are readied while the rest starts."""
    # At DEBUG, which one Lambda setting turns on, botocore logs every secret and body it carries.
    logging.getLogger("botocore").setLevel(logging.WARNING)
    clients = _direct(timeout, endpoint_url) if eager else None
    return clients or _from_session(timeout, endpoint_url, eager)


def _direct(timeout: float, endpoint_url: str | None) -> Clients | None:
    """None where only botocore's own client will do. The bundle begins to load either way."""
    # Most of a cold start. Imported here, it happens while Function has the collector paused.
    from payhook.aws.trust import trusting  # noqa: PLC0415

    named = os.environ.get("AWS_CA_BUNDLE") or os.environ.get("REQUESTS_CA_BUNDLE")
    trust = trusting(named or os.path.join(os.path.dirname(botocore.__file__), "cacert.pem"))
    trust.load_meanwhile()

    from payhook.aws import direct  # noqa: PLC0415
    from payhook.aws.transport import Transport  # noqa: PLC0415

    where = direct.place(os.environ, endpoint_url)
    if where is None:
        return None

    def client(service: str) -> Client:
        transport = Transport(where.url(service), timeout, trust)
        transport.open_meanwhile()
        return direct.DirectClient(service, where, transport.before_send)

    return client


def _from_session(timeout: float, endpoint_url: str | None, eager: bool) -> Clients:
    from botocore.config import Config  # noqa: PLC0415
    from botocore.httpsession import DEFAULT_CA_BUNDLE  # noqa: PLC0415
    from botocore.session import get_session  # noqa: PLC0415

    from payhook.aws.transport import Transport  # noqa: PLC0415
    from payhook.aws.trust import trusting  # noqa: PLC0415

    session = get_session()
    bundle = session.get_config_variable("ca_bundle") or os.environ.get("REQUESTS_CA_BUNDLE")
    trust = trusting(bundle or DEFAULT_CA_BUNDLE)
    config = Config(
        connect_timeout=timeout,
        read_timeout=timeout,
        # botocore's retries sleep for up to a second and know nothing of a provider's deadline.
        retries={"mode": "standard", "total_max_attempts": 1},
    )

    def client(service: str) -> Client:
        made = session.create_client(service, endpoint_url=endpoint_url, config=config)
        transport = Transport(made.meta.endpoint_url, timeout, trust)
        made.meta.events.register_last("before-send", transport.before_send)
        if eager:
            transport.open_meanwhile()
        return made

    return client


def call(client: Client, operation: str, **parameters: object) -> dict[str, Any]:
    """Keeps only an error's code: AWS's messages can quote the request."""
    try:
        response: dict[str, Any] = getattr(client, operation)(**parameters)
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code") or "ClientError"
        if code == "ConditionalCheckFailedException":
            raise ConditionFailed(operation, error.response.get("Item", {})) from None
        for reason in error.response.get("CancellationReasons", ()):  # Of a transaction.
            if reason.get("Code") == "ConditionalCheckFailed":
                raise ConditionFailed(operation, reason.get("Item", {})) from None
        raise AwsFailure(operation, code) from None
    except BotoCoreError as error:
        raise AwsFailure(operation, type(error).__name__) from None
    return response
