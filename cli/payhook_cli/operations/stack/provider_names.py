"""Who can have sent a stack its events, and what to call them."""

from payhook import providers
from payhook_cli.operations.stack.target import Target


def known(target: Target) -> list[str]:
    """Those that are on, and then those that may once have been."""
    return list(dict.fromkeys([*target.urls, *providers.names()]))


def title(name: str) -> str:
    return providers.load(name).title if name in providers.names() else name
