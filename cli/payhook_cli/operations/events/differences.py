"""Where two copies of an event disagree."""

from collections.abc import Iterator
from typing import NamedTuple

from payhook.model import exactjson
from payhook.model.event import Event
from payhook.model.exactjson import Json


class Difference(NamedTuple):
    path: str
    stored: str | None
    other: str | None


def differences(stored: Event, other: Event) -> list[Difference]:
    before, after = dict(_leaves(_payload(stored))), dict(_leaves(_payload(other)))
    return [
        Difference(path, before.get(path), after.get(path))
        for path in {**before, **after}
        if before.get(path) != after.get(path)
    ]


def _payload(event: Event) -> Json:
    if not event.is_json:
        return event.body.decode(errors="backslashreplace")
    return event.payload()


def _leaves(value: Json, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and value:
        for name, member in value.items():
            yield from _leaves(member, f"{path}.{name}" if path else name)
    elif isinstance(value, list) and value:
        for index, element in enumerate(value):
            yield from _leaves(element, f"{path}[{index}]")
    else:
        yield path or "(body)", exactjson.dumps(value)
