"""What a change does to a secret's keys, in words that hold no key."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from payhook.model.settings import NAMES
from payhook.providers.custom.description import MEMBERS
from payhook.verify.keys import SETTINGS, Key, Keyring
from payhook.verify.provider import Provider
from payhook_cli.operations.secrets.secret_documents import entries
from payhook_cli.operations.stack.times import to_the_second


class Changes(NamedTuple):
    sentences: list[str]
    removed: list[str]
    """The keys that work now, and would stop at once."""
    retired: list[str]
    """Those that would be given an end."""


def between(
    provider: Provider, before: Mapping[str, Any], after: Mapping[str, Any], now: float
) -> Changes:
    old, new = (provider.keyring({"keys": entries(each)}).keys for each in (before, after))
    changes, unmatched = Changes([], [], []), list(new)
    for key in old:
        same = [
            each for each in unmatched if (each.form, each.material) == (key.form, key.material)
        ]
        if not same:
            expired = key.expired(now)
            changes.sentences.append(f"Removed the {'expired ' * expired}key {_name(key)}.")
            changes.removed.extend([] if expired else [_name(key)])
            continue
        later = key if key in same else same[0]
        unmatched.remove(later)
        if later.expires_at != key.expires_at:
            end = later.expires_at
            until = f"works until {to_the_second(end)} UTC" if end else "no longer has an end"
            changes.sentences.append(f"The old key {_name(key)} {until}.")
            changes.retired.extend([_name(key)] if end else [])
        if later.label != key.label:
            changes.sentences.append(f"The key {_name(key)} is now called {_name(later)}.")
        changes.sentences.extend(
            f"Changed {name} on the key {_name(later)}."
            for name in NAMES
            if getattr(later.settings, name) != getattr(key.settings, name)
        )
    changes.sentences.extend(f"Added the key {_name(key)}." for key in unmatched)
    changes.sentences.extend(
        f"{'Unset' if after.get(name) is None else 'Set'} {name}."
        for name in (*SETTINGS, *MEMBERS)
        if before.get(name) != after.get(name)
    )
    return changes


def warnings(provider: Provider, keyring: Keyring, now: float) -> list[str]:
    """What is amiss with keys that work, for every place that shows a secret's state."""
    found = lapses(provider.name, keyring, now)
    keys = (key for key in keyring.keys if not key.expired(now))
    if provider.unsigned_mode and any(keyring.settings_of(key).live is None for key in keys):
        found.append(
            f"{provider.title} does not sign whether a callback is a test. Say which this key is "
            f"for: payhook secret set {provider.name} --keep-keys --mode live (or test)."
        )
    return found


def lapses(provider: str, keyring: Keyring, now: float) -> list[str]:
    """A warning for each kind of key, and each account's settings, that only ending keys serve."""
    ends: dict[object, list[Key]] = {}
    for key in (key for key in keyring.keys if not key.expired(now)):
        ends.setdefault((key.form.fields, key.settings), []).append(key)
    lasting = [key for key in keyring.keys if key.expires_at is None]
    warnings = []
    for keys in ends.values():
        last = max(keys, key=lambda key: key.expires_at or 0)
        # A successor may have been given other settings since, but then it has the label.
        followed = any(
            key in keys or (key.label, key.form) == (last.label, last.form) for key in lasting
        )
        if last.expires_at and not followed:
            warnings.append(
                f"{provider}'s key {_name(last)} ends at {to_the_second(last.expires_at)} UTC, and "
                f"no key like it goes on. Before then, run: payhook secret set {provider}"
            )
    return warnings


def _name(key: Key) -> str:
    return key.label or "without a label"
