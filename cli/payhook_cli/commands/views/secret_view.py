"""Secrets, as the terminal shows them. Never a key."""

from collections.abc import Iterable
from typing import Any

from payhook.verify.keys import SETTINGS
from payhook_cli.commands.views.output import paragraph, print_table


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        paragraph(f"Warning: {warning}", stderr=True)


def print_secrets(described: list[dict[str, Any]]) -> None:
    def validity(key: dict[str, Any]) -> str:
        if not key.get("expires_at"):
            return str(key.get("problem", "no end"))
        end = key["expires_at"][:19].replace("T", " ")
        return f"expired {end}" if key["expired"] else end

    print_table(
        ("Provider", "#", "Label", "Holds", "Works until (UTC)"),
        (
            (
                each["provider"] + " (off)" * (each.get("switched_on") is False),
                key.get("number"),
                key.get("label"),
                ", ".join(key.get("fields", [])) or None,
                validity(key),
            )
            for each in described
            for key in each["keys"] or [{"problem": "no key is set"}]
        ),
    )
    for each in described:
        holders = [("", each), *((f" key {key['number']}", key) for key in each["keys"])]
        for whose, members in holders:
            for name in (name for name in SETTINGS if name in members):
                paragraph(f"{each['provider']}{whose} {name}: {_shown(members[name])}")


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return "off" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
