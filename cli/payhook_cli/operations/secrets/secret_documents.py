"""Checking and changing secret documents, more strictly than a function reads them."""

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from payhook import providers
from payhook.errors import BadSecret
from payhook.model.clock import format_time
from payhook.model.settings import NAMES, Settings
from payhook.providers import apis, custom
from payhook.providers.custom.description import MEMBERS, read_scheme
from payhook.verify.keys import SETTINGS, Key, KeyForm, Keyring, read_keys
from payhook.verify.provider import Provider
from payhook.web.signed import FORWARD
from payhook_cli import files, samples
from payhook_cli.problems import BadInput
from payhook_cli.text import advice


def check(provider: Provider, document: object) -> Keyring:
    """A misspelt `allowed_ips` or `expires_at` would silently guard nothing, so it is refused."""
    try:
        if not isinstance(document, dict):
            raise BadSecret('it must be a JSON object with "keys"')
        keyring = provider.keyring(document)
        if keyring.problems:
            raise BadSecret("; ".join(keyring.problems))
        own = MEMBERS if custom.is_sender(provider.name) else ()
        _check_names(document, [*SETTINGS, *own, "keys"], "the document")
        fields = {field for form in provider.key_forms for field in form.fields}
        for number, entry in enumerate(document["keys"], 1):
            _check_names(entry, ["expires_at", "label", *sorted(fields), *NAMES], f"key {number}")
    except BadSecret as error:
        raise BadInput(f"the {provider.name} secret is not usable: {error}") from None
    return keyring


def check_whole(provider: Provider, document: Mapping[str, Any]) -> Keyring:
    """Also that nothing is missing from it."""
    keyring = check(provider, document)
    if custom.is_sender(provider.name):
        try:
            read_scheme(document.get("scheme"))
        except BadSecret as error:
            raise BadInput(
                f"the {provider.name} secret is not usable: {error}. "
                "Give a whole document with --file"
            ) from None
    return keyring


def read_secrets_file(path: Path) -> dict[str, Any]:
    """A `--secrets` file: provider name to secret document."""
    source = files.name_of(path)
    given = files.parse_object(files.read_text(path, "the file given to --secrets"), source)
    if "keys" in given:
        raise BadInput(f'{source} must name each provider, as in {{"kuna": {{"keys": [...]}}}}')
    documents = {name.strip().lower(): document for name, document in given.items()}
    if len(documents) < len(given):
        raise BadInput(f"{source} names a provider twice")
    for name, document in documents.items():
        if name == FORWARD.name:
            check(FORWARD, document)
            continue
        if api := apis.of_secret(name):
            check(api.secret, document)
            continue
        if name not in providers.names() and not custom.is_sender(name):
            hint = advice(name, providers.names())
            raise BadInput(f"{source} has a name that is no provider's; {hint}")
        check_whole(providers.load(name), document)
    return documents


def secrets_or_samples(path: Path | None) -> dict[str, Any]:
    return read_secrets_file(path) if path else samples.secrets()


def _check_names(members: Mapping[str, object], allowed: list[str], where: str) -> None:
    # The stray name is not repeated: it could be a secret pasted into the wrong place.
    if not members.keys() <= {*allowed}:
        raise BadSecret(f"{where} has a field that is none of {', '.join(allowed)}")


def with_key(
    provider: Provider,
    document: Mapping[str, Any],
    entry: Mapping[str, Any],
    now: float,
    overlap: float,
) -> dict[str, Any]:
    """Put a key first. Older keys of its kind expire after `overlap` seconds, or go at once.

    Keys of another kind stay: FlashFX's two are not substitutes for each other. So do all others
    if the entry's label names a key, since those may be other accounts'. The new key takes over
    the settings of those that it replaces.
    """
    new = check(provider, {"keys": [entry]}).keys
    replaced = {field for key in new for field in key.form.fields}
    label = entry.get("label")
    named = [
        old for old in entries(document) if isinstance(old, dict) and old.get("label") == label
    ]
    kept, inherited = [], []
    for old in entries(document):
        if label is not None and named and old not in named:
            kept.append(old)
            continue
        try:
            keys = read_keys(old, provider.key_forms)
        except BadSecret:
            continue  # It verified nothing.
        if keys[0].expired(now):
            continue
        if others := [key for key in keys if replaced.isdisjoint(key.form.fields)]:
            kept.append(_only(old, others))
        same = [key for key in keys if key not in others]
        inherited += [(key.expires_at is None, key.settings) for key in same]
        if overlap and same:
            if {key.material for key in same} & {key.material for key in new}:
                raise BadInput("that key is in use already; nothing was changed")
            expiry = min(now + overlap, keys[0].expires_at or math.inf)
            kept.append(_only(old, same) | {"expires_at": format_time(expiry)})
    taken = {old.get("label") for old in kept if isinstance(old, dict)}
    today = format_time(now)[:10]
    labels = (f"{today}.{number}" if number > 1 else today for number in itertools.count(1))
    first = {
        "label": next(each for each in labels if each not in taken),
        **_one_of(inherited),
        **entry,
    }
    return {**document, "keys": [first, *kept]}


def _one_of(inherited: list[tuple[bool, Settings]]) -> dict[str, Any]:
    """The settings to carry over. Keys that are on their way out count only if all are."""
    choices = {settings for lasts, settings in inherited if lasts} or {s for _, s in inherited}
    if len(choices) > 1:
        raise BadInput(
            "the keys have different settings, so name the one to replace with --label; "
            "nothing was changed"
        )
    given = choices.pop().given() if choices else {}
    return {name: list(v) if isinstance(v, tuple) else v for name, v in given.items()}


def entries(document: Mapping[str, Any]) -> list[Any]:
    keys = document.get("keys")
    return keys if isinstance(keys, list) else []


def signing_entry(
    provider: Provider, document: Mapping[str, Any], form: KeyForm, now: float
) -> dict[str, str] | None:
    """The fields of the first unexpired key of one kind."""
    for entry in entries(document):
        if provider.keyring({"keys": [entry]}).of(form):
            (key, *_) = read_keys(entry, [form])
            if not key.expired(now):
                return {field: entry[field] for field in form.fields}
    return None


def _only(entry: Mapping[str, Any], keys: list[Key]) -> dict[str, Any]:
    names = {"label", "expires_at", *NAMES, *(field for key in keys for field in key.form.fields)}
    return {name: value for name, value in entry.items() if name in names}
