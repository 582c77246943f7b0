"""Types of arguments. Any letter case will do, and an error never repeats the value."""

import os
from collections.abc import Iterable
from typing import Any

import click

from payhook.providers import custom
from payhook_cli.text import advice


class Word(click.Choice[str]):
    """With `lists`, several may have commas between them. `senders` allows custom/NAME too."""

    def __init__(
        self, choices: Iterable[str], *, lists: bool = False, senders: bool = False
    ) -> None:
        super().__init__(list(choices), case_sensitive=False)
        self._lists, self._senders = lists, senders

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        words = [word.strip().lower() for word in (value.split(",") if self._lists else [value])]
        for word in (word for word in words if word not in self.choices):
            if self._senders and custom.is_sender(word):
                continue
            if self._senders and word.partition("/")[0] == "custom":
                self.fail(custom.NAMING, param, ctx)
            self.fail(advice(word, self.choices), param, ctx)
        return ",".join(words)

    def get_missing_message(self, param: click.Parameter, ctx: click.Context | None) -> str:
        return f"It is one of {', '.join(self.choices)}."


def text(value: str) -> str:
    """In an ASCII locale, Python leaves the bytes of other letters undecoded. They are UTF-8."""
    if not any("\udc80" <= char <= "\udcff" for char in value):
        return value
    try:
        return os.fsencode(value).decode()
    except UnicodeError:
        raise click.BadParameter("it is not UTF-8 text; use a UTF-8 locale") from None
