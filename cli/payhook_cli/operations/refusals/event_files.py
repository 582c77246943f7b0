"""An API Gateway event, read from a file."""

from pathlib import Path
from typing import Any, NamedTuple

from payhook import providers
from payhook.handlers import gateway
from payhook_cli import files
from payhook_cli.problems import BadInput


class EventFile(NamedTuple):
    provider: str
    event: dict[str, Any]
    arrival: gateway.Arrival


def read(path: Path) -> EventFile:
    return of(files.read_object(path), files.name_of(path))


def route(event: dict[str, Any]) -> str | None:
    found = event.get("rawPath") or event.get("path")
    return found if isinstance(found, str) and "/webhooks/" in found else None


def of(event: dict[str, Any], name: str) -> EventFile:
    if not (path := route(event)):
        raise BadInput(
            f"{name} is not an API Gateway event: it has no rawPath or path like /webhooks/kuna"
        )
    return EventFile(
        providers.load(path.rpartition("/webhooks/")[2]).name, event, gateway.read(event)
    )
