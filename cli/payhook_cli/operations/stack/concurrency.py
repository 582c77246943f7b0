"""Whether a hanging app could leave the receivers no Lambda concurrency."""

from typing import NamedTuple

from payhook import aws
from payhook.errors import AwsFailure
from payhook_cli.operations.stack.target import Target

_FOR_RECEIVERS = 5
_LEAST_SETTING = 2  # Lambda takes no lower MaximumConcurrency.


class Shortage(NamedTuple):
    cause: str
    remedy: str


def shortage(target: Target) -> Shortage | None:
    """None also where the account's limit cannot be read."""
    if target.is_local or "ForwardConcurrency" not in target.outputs:
        return None
    try:
        settings = aws.call(target.client("lambda"), "get_account_settings")
    except AwsFailure:
        return None
    shared = settings.get("AccountLimit", {}).get("UnreservedConcurrentExecutions")
    setting = int(target.outputs["ForwardConcurrency"])
    if shared is None or shared - setting >= _FOR_RECEIVERS:
        return None
    remedy = "raise Lambda's quota of concurrent executions in Service Quotas"
    if (most := shared - _FOR_RECEIVERS) >= _LEAST_SETTING:
        remedy = f"deploy with ForwardConcurrency={most}, or {remedy}"
    return Shortage(
        f"ForwardConcurrency is {setting} and the account's unreserved Lambda concurrency is "
        f"{shared}, so while your app hangs, callbacks would be throttled",
        remedy,
    )
