"""Setting, rotating, listing and removing a stack's keys."""

import base64
import os
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from payhook.aws import secrets
from payhook.errors import AwsFailure, BadSecret
from payhook.model.clock import format_time
from payhook.model.settings import NAMES
from payhook.providers import apis
from payhook.providers.custom.description import MEMBERS
from payhook.verify.keys import SETTINGS, read_keys
from payhook.verify.provider import Provider
from payhook.web.signed import FORWARD
from payhook_cli import samples
from payhook_cli.operations.secrets import api_keys, key_changes, key_text, setting_changes, vault
from payhook_cli.operations.secrets.secret_documents import check, check_whole, entries, with_key
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput
from payhook_cli.text import advice, masked

# How long a running function can take to see a new key, and any other change.
NEW_KEY_SECONDS, CHANGE_SECONDS = secrets.SECONDS_PER_REFRESH, secrets.MAX_AGE_SECONDS
scheme = vault.scheme


class Plan(NamedTuple):
    """A change that has been checked, and not yet made."""

    provider: Provider
    document: dict[str, Any]
    """As it would be afterwards."""
    changes: key_changes.Changes
    warnings: list[str]
    restores: bool = False
    """The secret is scheduled for deletion."""

    @property
    def leaves_none(self) -> bool:
        usable = self.provider.keyring({"keys": entries(self.document)}).keys
        return all(key.expired(time.time()) for key in usable)


def plan_set(
    target: Target,
    provider: Provider,
    given: dict[str, Any] | None,
    label: str | None,
    settings: Mapping[str, object],
    *,
    add: bool = False,
) -> Plan:
    """`given` is a whole document, one entry for `keys`, or None to change only the settings.

    With `add` it goes beside the other keys. Then, and for a label with no new key, the settings
    that a key can have stand on that key alone.
    """
    own = {name: value for name, value in settings.items() if name in NAMES}
    shared = {name: value for name, value in settings.items() if name not in NAMES}
    _check_new(provider, given, label)
    try:
        current = (vault.require if given is None else vault.read)(target, provider.name) or {}
        restores = False
    except BadSecret as error:  # Not a document, or on its way out: it holds nothing to keep.
        if given is None:
            raise
        current, restores = {}, isinstance(error, vault.ScheduledForDeletion)
    label = _spelled(current, label)
    if given is None and label:
        if not (named := _with_label(current, label)):
            raise _no_such_key(provider, current, label)
        keys = [_with_settings(e, own) if e in named else e for e in entries(current)]
        document = {**current, **shared, "keys": keys}
    elif given is None:
        document = {**current, **settings}
    elif add:
        if "keys" in given or not label or _with_label(current, label):
            raise BadInput("--add takes one key, and a --label that no other key has")
        added = _with_settings(_labelled(given, label), own)
        document = {**current, **shared, "keys": [*entries(current), added]}
    elif "keys" in given:
        if label and len(_with_label(current, label)) not in (0, len(entries(current))):
            raise BadInput("a whole document replaces every key; for one --label, give a bare key")
        document = {**given, **settings}
    else:
        document = with_key(provider, current, _labelled(given, label), time.time(), 0)
        if label and 0 < len(_with_label(current, label)) < len(entries(current)):
            first, *others = document["keys"]
            document |= {**shared, "keys": [_with_settings(first, own), *others]}
        else:
            document |= settings
    return _plan(target, provider, current, document, restores)


def plan_rotation(
    target: Target,
    provider: Provider,
    ask: Callable[[], dict[str, Any]],
    label: str | None,
    overlap: float,
) -> Plan:
    """`ask` gives the new key. It is called only once there is a secret to rotate."""
    current = document = vault.require(target, provider.name)
    given = ask()
    _check_new(provider, given, label)
    if "keys" in given:
        if len(check(provider, given).keys) != 1:
            raise BadInput("rotate takes one new key; `secret set` takes a whole document")
        (entry,) = given.pop("keys")
        document, given = document | given, entry
    given = _labelled(given, _spelled(current, label))
    plan = _plan(
        target, provider, current, with_key(provider, document, given, time.time(), overlap)
    )
    if plan.changes.retired:
        plan.warnings.append(
            "If you remove the new key, the old one still ends. "
            f"To go back, give the old key to: payhook secret set {provider.name}"
        )
    return plan


def plan_generated(target: Target, label: str | None, overlap: float) -> tuple[Plan, str]:
    """A new key for the forwarder: its first, or else a rotation."""
    key = "whsec_" + base64.b64encode(os.urandom(32)).decode()
    try:
        has_keys = bool(entries(vault.read(target, FORWARD.name) or {}))
    except BadSecret:
        has_keys = False
    if has_keys:
        return plan_rotation(target, FORWARD, lambda: {"secret": key}, label, overlap), key
    return plan_set(target, FORWARD, {"secret": key}, label, {}), key


def plan_removal(target: Target, provider: Provider, label: str | None) -> Plan:
    """`label` may be a key's number too, and None means every key."""
    current = vault.require(target, provider.name)
    keys, label = describe(provider, current)["keys"], _spelled(current, label)
    chosen = [key for key in keys if label is None or key.get("label") == label]
    chosen = chosen or [key for key in keys if str(key["number"]) == label]
    if not chosen:
        raise _no_such_key(provider, current, label)
    left = [entry for entry, key in zip(entries(current), keys, strict=True) if key not in chosen]
    document = current | {"keys": left}
    changes = key_changes.between(provider, current, document, time.time())
    return Plan(provider, document, changes, _warnings(target, provider, document))


def save(target: Target, plan: Plan) -> dict[str, Any]:
    """Returns the secret as `describe` has it."""
    if plan.restores:
        vault.restore(target, plan.provider.name)
    setting_changes.note(target, plan.provider)  # One that was made by other means.
    vault.write(target, plan.provider.name, plan.document)
    setting_changes.note(target, plan.provider, time.time())
    return describe(plan.provider, plan.document)


def listing(target: Target, provider: str | None = None) -> list[dict[str, Any]]:
    described = []
    for name in [provider] if provider else _names(target):
        its_scheme, document = scheme(name), {}
        try:
            document = vault.read(target, name) or {}
            found = describe(its_scheme, document)
        except BadSecret as error:
            found = {"provider": name, "keys": [{"number": 1, "problem": str(error)}]}
        except AwsFailure:
            if provider or name in target.urls:
                raise
            continue  # It is off, and not ours to read.
        warnings = _warnings(target, its_scheme, document)
        described.append(found | {"switched_on": _is_on(target, name), "warnings": warnings})
    return described


def describe(provider: Provider, document: dict[str, Any]) -> dict[str, Any]:
    """Labels, expiry and settings. Never a key."""
    keys: list[dict[str, object]] = []
    for number, entry in enumerate(entries(document), 1):
        try:
            held = read_keys(entry, provider.key_forms)
        except BadSecret as error:
            keys.append({"number": number, "problem": str(error)})
            continue
        expiry = held[0].expires_at
        keys.append(
            {
                "number": number,
                "label": held[0].label,
                "fields": list(dict.fromkeys(field for key in held for field in key.form.fields)),
                "expires_at": None if expiry is None else format_time(expiry),
                "expired": held[0].expired(time.time()),
                **held[0].settings.given(),
            }
        )
    settings = {name: document[name] for name in (*SETTINGS, *MEMBERS) if name in document}
    return {"provider": provider.name, "keys": keys, **settings}


def _names(target: Target) -> list[str]:
    forward = [FORWARD.name] * target.forwards
    return [*vault.providers_in_use(target), *vault.api_secrets(target), *forward]


def _check_new(provider: Provider, given: dict[str, Any] | None, label: str | None) -> None:
    if label is not None and not label.strip():
        raise BadInput("--label is empty; is a variable of your script unset?")
    if label and (masked(label) != label or (len(label) >= 16 and label in (given or {}).values())):
        raise BadInput(
            "--label is a name that messages and logs show, and this one looks like a key"
        )
    if not apis.of_secret(provider.name):
        for entry in entries(given or {}) or [given]:
            key_text.refuse_lookalike(provider, entry)


def _labels(document: Mapping[str, Any]) -> list[str]:
    labels = (entry.get("label") for entry in entries(document) if isinstance(entry, dict))
    return list(dict.fromkeys(label for label in labels if isinstance(label, str)))


def _spelled(document: Mapping[str, Any], label: str | None) -> str | None:
    """As the secret has it, so that another letter case does not name a new key."""
    same = [each for each in _labels(document) if label and each.casefold() == label.casefold()]
    return same[0] if len(same) == 1 else label


def _no_such_key(provider: Provider, document: Mapping[str, Any], label: str | None) -> BadInput:
    labels = _labels(document)
    hint = (
        advice(label, labels) if label and labels else f"see: payhook secret list {provider.name}"
    )
    return BadInput(f"{provider.name} has no such key; {hint}")


def _labelled(entry: dict[str, Any], label: str | None) -> dict[str, Any]:
    return entry | {"label": label} if label else entry


def _with_label(document: Mapping[str, Any], label: str) -> list[dict[str, Any]]:
    return [e for e in entries(document) if isinstance(e, dict) and e.get("label") == label]


def _with_settings(entry: Mapping[str, Any], settings: Mapping[str, object]) -> dict[str, Any]:
    merged = {**entry, **settings}
    return {name: value for name, value in merged.items() if value is not None}


def _is_on(target: Target, name: str) -> bool:
    if apis.of_secret(name):  # `payhook pull` needs no switch.
        return True
    return target.forwards if name == FORWARD.name else target.is_on(name)


def _warnings(target: Target, provider: Provider, document: Mapping[str, Any]) -> list[str]:
    keyring = provider.keyring({"keys": entries(document)})._replace(live=document.get("live"))
    found = key_changes.warnings(provider, keyring, time.time())
    if _is_on(target, provider.name):
        return found
    if provider is FORWARD:
        return [*found, f"{target.does_not_forward()}. Only `payhook forward --to` uses it."]
    return [*found, f"{target.switched_off(provider.name)} to take its callbacks."]


def _plan(
    target: Target,
    provider: Provider,
    current: Mapping[str, Any],
    document: dict[str, Any],
    restores: bool = False,
) -> Plan:
    if provider.signs_url and not document.get("url"):
        if not target.is_on(provider.name):
            raise BadInput(f"{target.switched_off(provider.name)} first, or give --url")
        document["url"] = target.url(provider.name)
    keyring = check_whole(provider, document)
    keys = keyring.keys
    if all(key.expired(time.time()) for key in keys):
        raise BadInput("it holds no key that has not expired; nothing was changed")
    if not target.is_local and any(map(samples.is_sample, keys)):
        raise BadInput("that is a sample key, which anyone can sign with; nothing was changed")
    warnings = [
        f"{field} has whitespace around it, which is kept."
        for entry in document["keys"]
        for field in {"secret", "url_secret", "login", "password"} & entry.keys()
        if entry[field] != entry[field].strip()
    ]
    if api := apis.of_secret(provider.name):
        warnings += api_keys.check(target, api, keyring)
    given = {*keyring.settings.given(), *(name for key in keys for name in key.settings.given())}
    warnings += [
        f"{name} has no effect: {provider.title}'s callbacks have nothing that it applies to."
        for name in sorted(given - {*provider.settings})
    ]
    if restores:
        warnings.append(
            "The secret was scheduled for deletion. It now stays, with only this in it."
        )
    changes = key_changes.between(provider, current, document, time.time())
    return Plan(
        provider, document, changes, warnings + _warnings(target, provider, document), restores
    )
