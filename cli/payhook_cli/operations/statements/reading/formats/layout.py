"""What a format says of itself."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from payhook_cli.operations.statements.reading.cells import Cells
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import Kind, Row


class Format(NamedTuple):
    provider: str
    name: str
    columns: Mapping[str, Sequence[str]]
    """The titles that each role's column may have, the best first."""
    needs: Sequence[str]
    """The roles by which it is known."""
    row: Callable[[Cells], Row]
    amounts: Sequence[str]
    dates: Sequence[str] = ("date",)
    refusal: Callable[[Mapping[str, int]], str | None] = lambda _places: None
    """Why a file with these roles cannot be used."""
    is_described: bool = False
    """By the user, with --columns."""

    def places(self, header: Sequence[str]) -> dict[str, int]:
        titles = [folded(title) for title in header]
        return {
            role: titles.index(name)
            for role, names in self.columns.items()
            for name in map(folded, reversed(names))
            if name in titles
        }


class Unusable(NamedTuple):
    titles: Sequence[str]
    what: str
    instead: str


def by_word(words: Mapping[Kind, str]) -> dict[str, Kind]:
    """From each kind's words, with spaces between them, to the kind of each word."""
    return {folded(word): kind for kind, text in words.items() for word in text.split()}
