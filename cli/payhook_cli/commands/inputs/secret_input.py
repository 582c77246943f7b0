"""Taking a secret from a person: from a prompt, a file or standard input, never an argument."""

import sys
from pathlib import Path
from typing import Any

import click

from payhook.verify.provider import Provider
from payhook_cli import files
from payhook_cli.operations.secrets import key_text


def read(provider: Provider, path: Path | None, field: str | None) -> dict[str, Any]:
    """A whole document if it has `keys`; otherwise one entry for `keys`."""
    asked = key_text.forms_for(provider, field)[0].fields
    path = path or files.STANDARD
    if path == files.STANDARD and sys.stdin.isatty():
        text = "\n".join(_prompt(f"{provider.title} {each}") for each in asked)
    else:
        text = files.read_text(path, "the file given to --file, which is a path and not the key")
    return key_text.parse(provider, text, files.name_of(path), field)


def _prompt(what: str) -> str:
    """A pasted PEM key or document comes as several lines, none of which may reach the shell."""
    text: str = click.prompt(what, hide_input=True, err=True)
    while ("-----BEGIN" in text and "-----END" not in text) or (
        text.lstrip().startswith("{") and text.count("{") > text.count("}")
    ):
        text += "\n" + click.prompt("", "", hide_input=True, show_default=False, prompt_suffix="")
    return text
