"""When a secret's settings changed, so that an event can be given those of its time of arrival.

A warm function goes on with the secret that it has for some minutes, and stores the old settings
with each event. The changes are kept in the event table, which holds no key.
"""

import json
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from payhook.aws import Item, call, items
from payhook.aws.secrets import MAX_AGE_SECONDS
from payhook.aws.store import query
from payhook.errors import AwsFailure, BadSecret
from payhook.model.clock import format_time
from payhook.model.settings import KEPT, Settings
from payhook.verify.keys import Key, Keyring, parse_document
from payhook.verify.provider import Provider
from payhook_cli.operations.stack.target import Target

# No such version, a secret on its way out, and someone who may read none.
_UNREADABLE = ("ResourceNotFoundException", "InvalidRequestException", "AccessDeniedException")


class Change(NamedTuple):
    at: float
    label: str | None
    before: Settings | None = None
    after: Settings | None = None
    """Both are None where another key took the label."""

    @property
    def felt_by(self) -> float:
        """When every function has read the secret again."""
        return self.at + MAX_AGE_SECONDS


class _Version(NamedTuple):
    id: str
    created: float
    keyring: Keyring


def held_at(changes: Iterable[Change], time: str, label: str | None, stored: Settings) -> Settings:
    """What the secret held for a key at that time, given what a function thought that it held."""
    settings = stored
    for change in changes:
        if change.label != label or not format_time(change.at) < time < format_time(change.felt_by):
            continue
        if change.before is None or change.after is None:
            settings = stored  # Nothing says which of the two keys signed it.
        elif settings.given() == change.before.given() and settings.own() == change.before.own():
            settings = change.after
    return stored if stored.overruled or stored.simulated else settings


def read(target: Target, provider: Provider) -> list[Change]:
    """Oldest first. Of the changes that the command did not make, only the latest is known."""
    noted = _noted(target, provider)
    noted |= _unnoted(target, provider, noted, math.inf)
    return sorted((each for some in noted.values() for each in some), key=lambda each: each.at)


def note(target: Target, provider: Provider, written_by: float = math.inf) -> None:
    """Keep the secret's latest change, before Secrets Manager forgets what came before it."""
    noted = _noted(target, provider)
    for version, changes in _unnoted(target, provider, noted, written_by).items():
        latest = max((each.felt_by for some in noted.values() for each in some), default=0)
        if kept := [each for each in changes if each.after or each.at < latest]:
            item = items.new_item(_partition(provider), f"change#{version}")
            text = json.dumps([[c.at, c.label, *(s and s.as_json() for s in c[2:])] for c in kept])
            item["changes"] = {"S": text}
            table = target.outputs["TableName"]
            call(target.client("dynamodb"), "put_item", TableName=table, Item=item)


def _noted(target: Target, provider: Provider) -> dict[str, list[Change]]:
    found = query(
        target.client("dynamodb"),
        TableName=target.outputs["TableName"],
        KeyConditionExpression="pk = :key",
        ExpressionAttributeValues={":key": {"S": _partition(provider)}},
        ConsistentRead=True,
    )
    return {item["sk"]["S"].removeprefix("change#"): _changes(item) for item in found}


def _changes(item: Item) -> list[Change]:
    items.check_version(item)
    return [
        Change(at, label, *(None if each is None else Settings.from_json(each) for each in both))
        for at, label, *both in json.loads(item["changes"]["S"])
    ]


def _unnoted(
    target: Target, provider: Provider, noted: Iterable[str], written_by: float
) -> dict[str, list[Change]]:
    old = _version(target, provider, "AWSPREVIOUS")
    new = old and _version(target, provider, "AWSCURRENT")
    if not old or not new or new.id in noted:
        return {}
    at = new.created
    if at.is_integer():  # An emulator tells only the second. An event in doubt stays as it is.
        at = min(max(at, written_by), at + 1)
    changes = []
    for key in old.keyring.keys:
        for same in (each for each in new.keyring.keys if _is_same(key, each)):
            before, after = old.keyring.settings_of(key), new.keyring.settings_of(same)
            if any(getattr(before, name) != getattr(after, name) for name in KEPT):
                changes.append(Change(at, key.label, before, after))
    fresh = (k for k in new.keyring.keys if not any(_is_same(k, e) for e in old.keyring.keys))
    return {new.id: [*dict.fromkeys([*changes, *(Change(at, key.label) for key in fresh)])]}


def _version(target: Target, provider: Provider, stage: str) -> _Version | None:
    manager, name = target.client("secretsmanager"), target.outputs["SecretPrefix"] + provider.name
    try:
        found: dict[str, Any] = call(manager, "get_secret_value", SecretId=name, VersionStage=stage)
        keyring = provider.keyring(parse_document(found.get("SecretString", "")))
    except BadSecret:
        return None
    except AwsFailure as failure:
        if failure.code in _UNREADABLE:
            return None
        raise
    return _Version(found["VersionId"], found["CreatedDate"].timestamp(), keyring)


def _is_same(key: Key, other: Key) -> bool:
    return (key.form, key.material) == (other.form, other.material)


def _partition(provider: Provider) -> str:
    return f"settings#{provider.name}"
