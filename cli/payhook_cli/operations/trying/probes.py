"""The two requests of `payhook check`: a probe that says nothing of money, and a forgery of one."""

import json
import os
import time
from collections.abc import Mapping
from typing import Any

from payhook import providers, signing
from payhook.model import probe
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.operations.secrets.secret_documents import signing_entry


class Probes:
    """For one route, under its secret."""

    def __init__(self, name: str, document: Mapping[str, Any], url: str) -> None:
        self._name, self._scheme = name, document.get("scheme")
        self._url = document.get("url") or url
        self._key = _own_key(name, document)
        self.can_sign = self._key is not None

    def genuine(self) -> Request:
        return self._signed(os.urandom(12).hex())

    def forged(self) -> Request:
        """Well formed, so that only the signature's comparison can refuse it."""
        token = os.urandom(12).hex()
        return samples.tampered(lambda serial: self._signed(f"{token}-{serial:04}"))

    def _signed(self, token: str) -> Request:
        key = self._key or samples.with_private_key(samples.key(self._name))
        body = json.dumps(_payload(self._name, f"payhook-check-{token}")).encode()
        return signing.sign(self._name, body, key, url=self._url, scheme=self._scheme)


def _own_key(name: str, document: Mapping[str, Any]) -> Mapping[str, str] | None:
    provider = providers.load(name)
    for form in provider.key_forms:
        if entry := signing_entry(provider, document, form, time.time()):
            key = samples.with_private_key(entry)
            if not key.keys() <= {"public_key", "webhook_id", "endpoint_id"}:
                return key
    return None


def _payload(name: str, token: str) -> dict[str, object]:
    """Where a scheme signs fields, it has those, and none that names an object or an amount."""
    signed_fields: dict[str, dict[str, object]] = {
        "coinsbuy": {
            "data": {"attributes": {"status": 0, "tracking_id": token}},
            "meta": {"time": format_time(time.time())},
        },
        "flashfx": {"externalId": token},
    }
    return {probe.KIND: token, **signed_fields.get(name, {})}
