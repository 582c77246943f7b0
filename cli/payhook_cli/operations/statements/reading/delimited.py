"""Text files, in whichever encoding and with whichever separator."""

import codecs
import csv
import io
import itertools
from collections.abc import Iterator
from functools import partial
from typing import IO

from payhook_cli.operations.statements.reading.tables import (
    HEADER_WITHIN,
    Candidate,
    Record,
    Table,
    bad_line,
    is_total,
)
from payhook_cli.problems import BadInput

_SEPARATORS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_GUESSED = "It is not UTF-8, and was read as Windows-1252. --encoding names another."


def table(stream: IO[bytes], name: str, encoding: str | None) -> Table:
    notes: list[str] = []
    return Table(name, _candidates(name, _lines(stream, name, encoding, notes)), notes)


def _lines(stream: IO[bytes], name: str, encoding: str | None, notes: list[str]) -> Iterator[str]:
    encoding = encoding or _wide_encoding(stream.read(4))
    stream.seek(0)
    try:
        errors = "strict" if encoding else "surrogateescape"
        text = io.TextIOWrapper(stream, encoding or "utf-8", errors, newline="")
    except LookupError:
        raise BadInput("--encoding takes a name such as utf-8, cp1252 or shift_jis") from None
    try:
        for line in text:
            yield line if line.isascii() else _mended(line, notes)
    except UnicodeError:
        raise BadInput(f"{name} is not all {encoding}; name its encoding with --encoding") from None
    finally:
        if not stream.closed:
            text.detach()  # Or it would close the caller's stream.


def _wide_encoding(start: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if marked or b"\0" not in start:
        return marked
    return "utf-16-be" if start[0] == 0 else "utf-16-le"


def _mended(line: str, notes: list[str]) -> str:
    try:
        line.encode()
    except UnicodeEncodeError:
        if _GUESSED not in notes:
            notes.append(_GUESSED)
        return line.encode(errors="surrogateescape").decode("cp1252", "replace")
    return line.lstrip("\ufeff")


def _candidates(name: str, lines: Iterator[str]) -> Iterator[Candidate]:
    separators = _SEPARATORS
    for number, line in enumerate(itertools.islice(lines, HEADER_WITHIN), 1):
        if (hint := line.strip('"\r\n')).lower().startswith("sep=") and hint[4:]:
            separators = hint[4] + _SEPARATORS
            continue
        for separator in separators:
            try:
                header = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except (csv.Error, ValueError):
                continue
            if len(header) > 1:
                records = partial(_records, name, lines, separator, number, len(header))
                yield Candidate(header, records)


def _records(
    name: str, lines: Iterator[str], separator: str, above: int, width: int
) -> Iterator[Record]:
    is_ended = True

    def watched() -> Iterator[str]:
        nonlocal is_ended
        for line in lines:
            is_ended = line.endswith(("\n", "\r"))
            yield line.rstrip("\x1a")

    # Unless it is strict, one stray quote swallows the rows after it.
    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True, strict=True)
    number, are_whole = above + 1, True
    try:
        for cells in reader:
            if len(cells) > width and any(map(str.strip, cells[width:])):
                problem = f"it has {len(cells)} cells and the header {width}"
                raise bad_line(name, number, f"{problem}; is a {separator!r} not in quotes?")
            if 1 < len(cells) < width:
                if are_whole and not is_ended and not is_total(cells):
                    raise bad_line(name, number, "the file is cut off here; download it again")
                are_whole = False
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error:
        raise bad_line(name, number, "a quote is not closed, or is in the wrong place") from None
