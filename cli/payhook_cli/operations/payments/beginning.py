"""When payhook began to hear from a provider. Earlier money was credited by something else."""

from payhook.aws.pulls import Pulls
from payhook_cli.operations.stack.target import Target


def first_arrival(target: Target, provider: str) -> float:
    """Of its stored events. Infinite if it has none, so that every date is earlier."""
    return Pulls(target.client("dynamodb"), target.outputs["TableName"]).first_arrival(provider)
