"""From a file, however it was saved, to the rows of the statements in it."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from zipfile import BadZipFile

from payhook_cli.operations.statements.reading import formats, records, unpacking
from payhook_cli.operations.statements.reading.formats.layout import Format
from payhook_cli.operations.statements.reading.tables import Candidate, Table
from payhook_cli.operations.statements.rows import Options, Row, Statement
from payhook_cli.problems import BadInput


def read(source: Path | IO[bytes], name: str, options: Options) -> Iterator[Statement]:
    """One statement for a CSV file, and one for each sheet or member of an XLSX or a ZIP."""
    layouts = formats.to_try(options)
    with ExitStack() as stack, _readable(name):
        stream = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
        tables = list(unpacking.tables(stream, name, options.encoding))
        for table, header, layout in _recognised(name, tables, layouts, options):
            rows = _guarded(name, records.rows(table, header, layout, options))
            yield Statement(table.name, layout.provider, layout.name, rows, table.notes)


def _recognised(
    name: str, tables: Sequence[Table], layouts: Sequence[Format], options: Options
) -> list[tuple[Table, Candidate, Format]]:
    found, others = [], []
    for table in tables:
        try:
            found.append((table, *formats.recognise(table, layouts, options)))
        except formats.Unknown as problem:
            if not table.may_be_other:
                raise
            others.append((table.name, problem))
    if not found:
        raise others[0][1] if others else BadInput(f"{name} holds no statement")
    found[0][0].notes.extend(
        f"{other} is no statement, and was passed over." for other, _ in others
    )
    return found


def _guarded(name: str, rows: Iterator[Row]) -> Iterator[Row]:
    with _readable(name):
        yield from rows


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise BadInput(f"{name} is damaged or cut off; download it again") from None
    except OSError as error:
        raise BadInput(f"{name} cannot be read: {error.strerror}") from None
