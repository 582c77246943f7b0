"""What a text file and a sheet have in common: a header somewhere near the top, and records."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from payhook_cli.problems import BadInput

HEADER_WITHIN = 100
_TOTAL = re.compile(r"(grand |sub ?|zwischen|gesamt)?(totale?s?|sum|summe|suma|somme|gesamt)\b")
Record = tuple[int, Sequence[str]]


class Number(str):
    """A sheet's numeric cell, in the digits that the file has."""

    __slots__ = ()


class Candidate(NamedTuple):
    header: Sequence[str]
    records: Callable[[], Iterator[Record]]
    """Those below it, each with its line."""


class Table(NamedTuple):
    name: str
    candidates: Iterator[Candidate]
    notes: list[str]
    may_be_other: bool = False
    """It came along with others, and need not be a statement."""
    counts_from_1904: bool = False


class BadCell(Exception):
    """Completes a sentence that begins with the cell."""


def bad_line(name: str, line: int, problem: str) -> BadInput:
    return BadInput(f"{name}, line {line}: {problem}")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """In lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return re.sub(r"[\W_]+", " ", bare).strip()


def folded(text: str) -> str:
    return words(text).replace(" ", "")


def is_total(cells: Sequence[str]) -> bool:
    return bool(_TOTAL.match(words(next(filter(str.strip, cells), ""))))
