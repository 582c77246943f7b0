"""The operator's own AWS account. In the command, only this module sees boto3."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from payhook.aws import Client
from payhook.aws.parallel import WORKERS
from payhook_cli.problems import AwsTrouble, aws_trouble

_CONFIG = Config(
    connect_timeout=10,
    retries={"mode": "standard", "total_max_attempts": 4},
    max_pool_connections=WORKERS * 8,  # A status reads the shards of several indexes at once.
)


class Account:
    def __init__(self, profile: str | None, region: str | None) -> None:
        # The AWS CLI and SAM put AWS_REGION first. boto3 knows only AWS_DEFAULT_REGION.
        region = region or os.environ.get("AWS_REGION") or None
        with _explained():
            self._session = boto3.Session(profile_name=profile, region_name=region)
            self.region: str | None = self._session.region_name

    def client(self, service: str) -> Client:
        with _explained():
            try:
                return self._session.client(service, config=_CONFIG)
            except ValueError:  # An endpoint that no URL can be.
                raise AwsTrouble(
                    "the Region or AWS_ENDPOINT_URL is not valid; check --region"
                ) from None

    def stack(self, name: str) -> dict[str, Any]:
        with _explained():
            try:
                found = self.client("cloudformation").describe_stacks(StackName=name)
            except ClientError as error:
                if error.response["Error"]["Code"] != "ValidationError":
                    raise
                raise AwsTrouble(
                    f"there is no stack {name} in {self._session.region_name}: "
                    "check --stack, --region and --profile, or run sam deploy"
                ) from None
        stack: dict[str, Any] = found["Stacks"][0]
        return stack


@contextmanager
def _explained() -> Iterator[None]:
    """No request here holds a secret or a body, so botocore's own words can be shown."""
    try:
        yield
    except ClientError as error:
        code = error.response["Error"].get("Code", "")
        raise aws_trouble(code, f"{error.operation_name}: {code}") from None
    except BotoCoreError as error:
        raise aws_trouble(type(error).__name__, str(error)) from None
