"""One module for each provider whose API lists its events. No receiver imports any of this."""

import importlib
from functools import cache
from pathlib import Path

from payhook.errors import UnknownProvider
from payhook.providers.apis._contract import PREFIX, Api, Call, Page, Window

__all__ = ["PREFIX", "Api", "Call", "Page", "Window", "load", "names", "of_secret"]


def names() -> list[str]:
    return sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))


@cache
def load(name: str) -> Api:
    if name not in names():
        raise UnknownProvider(f"events can be pulled only from {', '.join(names())}")
    api: Api = importlib.import_module(f"{__name__}.{name}").API
    return api


def of_secret(name: str) -> Api | None:
    """The API whose key the secret of this name holds, if it is such a one."""
    return load(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else None
