"""Tell a retry from a duplicate that says something else."""

import hashlib
from collections.abc import Sequence

from payhook.model import exactjson
from payhook.model.event import Event
from payhook.model.exactjson import Json


def conflict_digest(stored: Event, arrived: Event, volatile: Sequence[str]) -> str | None:
    """Names the new content, or is None if it is the stored content again."""
    if stored.body == arrived.body and stored.path == arrived.path:
        return None
    digest = content_digest(arrived, volatile)
    return None if digest == content_digest(stored, volatile) else digest


def content_digest(event: Event, volatile: Sequence[str]) -> str:
    """The same for every attempt to deliver one callback."""
    if not event.is_json:
        return hashlib.sha256(event.body).hexdigest()
    payload = event.payload()
    for path in volatile:
        _remove(payload, path.split("."))
    return hashlib.sha256(exactjson.dumps(payload, canonical=True).encode()).hexdigest()


def _remove(value: Json, steps: list[str]) -> None:
    step, *rest = steps
    if step == "*" and isinstance(value, list):
        for element in value:
            _remove(element, rest)
    elif isinstance(value, dict) and rest:
        _remove(value.get(step), rest)
    elif isinstance(value, dict):
        value.pop(step, None)
