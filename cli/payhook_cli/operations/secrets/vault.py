"""A stack's secret documents in Secrets Manager."""

import itertools
import json
from typing import Any

from payhook import providers
from payhook.aws import call
from payhook.aws.parallel import each
from payhook.errors import AwsFailure, BadSecret
from payhook.providers import apis, custom
from payhook.verify.keys import Keyring, parse_document
from payhook.verify.provider import Provider
from payhook.web.signed import FORWARD
from payhook_cli.operations.stack.target import Target


class ScheduledForDeletion(BadSecret):
    """Secrets Manager still holds the name, and lets nobody read or write it."""


def scheme(name: str) -> Provider:
    """How the secret of this name is read: as its provider's, its API's or the forwarder's."""
    if api := apis.of_secret(name):
        return api.secret
    return FORWARD if name == FORWARD.name else providers.load(name)


def read(target: Target, provider: str) -> dict[str, Any] | None:
    """None if no secret is set. Raises BadSecret if it is not a JSON object."""
    manager = target.client("secretsmanager")
    try:
        response = call(manager, "get_secret_value", SecretId=_name(target, provider))
    except AwsFailure as failure:
        if failure.code == "ResourceNotFoundException":
            return None
        is_refused = failure.code == "InvalidRequestException"
        if is_refused and _described(target, provider).get("DeletedDate"):
            raise ScheduledForDeletion(
                f"the secret is scheduled for deletion; `payhook secret set {provider}` starts "
                "it afresh, and this brings its keys back: aws secretsmanager restore-secret "
                f"--secret-id {_name(target, provider)}"
            ) from None
        raise
    return parse_document(response.get("SecretString", ""))


def require(target: Target, provider: str) -> dict[str, Any]:
    document = read(target, provider)
    if document is None:
        raise BadSecret(f"no secret is set; run: payhook secret set {provider}")
    return document


def keyring(target: Target, provider: str) -> Keyring:
    found = scheme(provider).keyring(require(target, provider))
    return found._replace(own_urls=target.own_urls(provider))


def write(target: Target, provider: str, document: dict[str, Any]) -> None:
    manager, name = target.client("secretsmanager"), _name(target, provider)
    if custom.is_sender(provider):
        target.add_sender(provider)
    try:
        call(manager, "put_secret_value", SecretId=name, SecretString=json.dumps(document))
    except AwsFailure as failure:
        if failure.code != "ResourceNotFoundException":
            raise
        key = {"KmsKeyId": target.outputs["KmsKeyArn"]} if "KmsKeyArn" in target.outputs else {}
        call(manager, "create_secret", Name=name, SecretString=json.dumps(document), **key)


def providers_in_use(target: Target) -> tuple[str, ...]:
    """Those that are on, and those that have a secret and so may have been on before."""

    def in_use(provider: str) -> bool:
        try:
            return target.is_on(provider) or bool(_described(target, provider))
        except AwsFailure as failure:  # Someone who may not ask is better shown too much.
            return failure.code != "ResourceNotFoundException"

    target.client("secretsmanager")  # Made once, before the threads.
    names = providers.names()
    return (*itertools.compress(names, each(in_use, names)), *target.senders())


def api_secrets(target: Target) -> list[str]:
    """The names of those that are set."""

    def is_set(name: str) -> bool:
        try:
            return bool(_described(target, name))
        except AwsFailure:
            return False

    target.client("secretsmanager")
    names = [apis.PREFIX + name for name in apis.names()]
    return list(itertools.compress(names, each(is_set, names)))


def restore(target: Target, provider: str) -> None:
    call(target.client("secretsmanager"), "restore_secret", SecretId=_name(target, provider))


def _described(target: Target, provider: str) -> dict[str, Any]:
    manager = target.client("secretsmanager")
    return call(manager, "describe_secret", SecretId=_name(target, provider))


def _name(target: Target, provider: str) -> str:
    return target.outputs["SecretPrefix"] + provider
