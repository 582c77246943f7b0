"""The secrets `api/<provider>`, whose keys read a provider's events."""

import re
import time

from payhook.errors import BadSecret
from payhook.providers.apis import Api
from payhook.verify.keys import Keyring
from payhook.web import listing
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput

_NO_API_KEYS = {
    "whsec_|pdl_ntfset_": "a webhook's signing secret",
    "pk_(live|test)_": "a publishable key",
    "https?://": "a URL",
    r".*\*{4}": "a key that a dashboard has partly hidden",
}


def check(target: Target, api: Api, keyring: Keyring) -> list[str]:
    """Refuses what cannot work, and returns warnings."""
    _check_url(target, keyring)
    texts = [key.material.decode() for key in keyring.keys]
    for pattern, what in _NO_API_KEYS.items():
        if any(re.match(pattern, text) for text in texts):
            raise BadInput(f"that looks like {what}, so nothing was changed. {api.hint}")
    if keyring.allowed_ips or keyring.tolerance_seconds is not None or _has_others(keyring):
        raise BadInput(
            f"{api.secret.name} has only a url and a mode, so nothing was changed; "
            f"pulled events get the other settings of {api.name}"
        )
    warnings = []
    if api.writes and any(re.match(api.writes, text) for text in texts):
        better = f"{api.provider.title} has no read-only one." if api.writes == "." else api.hint
        warnings.append(f"This key can write, and so move money; payhook only reads. {better}")
    if keyring.url and any(keyring.settings_of(key).live is None for key in keyring.keys):
        warnings.append("With a url, pulled events are tests. If they are not, add --mode live.")
    return warnings


def accounts(target: Target, api: Api) -> list[listing.Account]:
    name = api.name
    try:
        document = vault.read(target, name)
        usual = None if document is None else api.provider.keyring(document)
        name = api.secret.name
        own = api.secret.keyring(vault.require(target, name))
        _check_url(target, own)
        return listing.accounts(api, own, usual, time.time(), is_local=target.is_local)
    except BadSecret as error:
        raise BadInput(f"{name}: {error}") from None


def _has_others(keyring: Keyring) -> bool:
    return any(keyring.settings_of(key).given().keys() - {"live"} for key in keyring.keys)


def _check_url(target: Target, keyring: Keyring) -> None:
    if keyring.url:
        listing.check_url(keyring.url, loopback=target.is_local)
