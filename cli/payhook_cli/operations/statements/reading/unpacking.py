"""The tables in a file, which is known by its first bytes and not by its name."""

import io
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZipFile

from payhook_cli.operations.statements.reading import delimited
from payhook_cli.operations.statements.reading.limits import MAX_BYTES_IN_MEMORY, Budget
from payhook_cli.operations.statements.reading.tables import Table
from payhook_cli.problems import BadInput

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OTHERS = {
    b"%PDF": "a PDF; download the statement as CSV",
    b"\xd0\xcf\x11\xe0": "an XLS workbook, or has a password; save it as XLSX or CSV",
    b"\x1f\x8b": "packed with gzip; unpack it first",
}
_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".ods", ".zip", ".gz")


def tables(stream: IO[bytes], name: str, encoding: str | None) -> Iterator[Table]:
    budget = Budget(name)
    if not stream.seekable():
        stream = _in_memory(stream, budget)
    budget.check_size(stream.seek(0, io.SEEK_END))
    stream.seek(0)
    return _tables(stream, name, encoding, budget, is_member=False)


def _tables(
    stream: IO[bytes], name: str, encoding: str | None, budget: Budget, is_member: bool
) -> Iterator[Table]:
    start = stream.read(4)
    stream.seek(0)
    if not start and not is_member:
        raise BadInput(f"{name} is empty, without even a header; download it again")
    for magic, what in _OTHERS.items():
        if start.startswith(magic):
            raise BadInput(f"{name} is {what}")
    if start not in _ZIP:
        budget.take_rows(stream, b"\n", b"\r")
        yield delimited.table(stream, name, encoding)
        return
    if is_member:  # Each step back in a member would unpack it again.
        stream = _in_memory(stream, budget)
    archive = ZipFile(stream)
    budget.take_archive(archive)
    if "[Content_Types].xml" in archive.namelist():
        # openpyxl would add a fifth of a second to the start of every command.
        from payhook_cli.operations.statements.reading import workbook  # noqa: PLC0415

        yield from workbook.tables(stream, name, budget)
    elif "content.xml" in archive.namelist():
        raise BadInput(f"{name} is an OpenDocument file; save it as XLSX or CSV")
    elif is_member:
        raise BadInput(f"{name} is a ZIP inside a ZIP; unpack it first")
    else:
        yield from _members(archive, name, encoding, budget)


def _members(archive: ZipFile, name: str, encoding: str | None, budget: Budget) -> Iterator[Table]:
    for member in archive.infolist():
        path = PurePosixPath(member.filename)
        if member.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts:
            continue
        whole, suffix = f"{name}/{path}", path.suffix.lower()
        if suffix not in (*_TABLES, ".txt", ""):
            yield Table(whole, iter(()), [], may_be_other=True)
            continue
        for table in _tables(archive.open(member), whole, encoding, budget, is_member=True):
            yield table if suffix in _TABLES else table._replace(may_be_other=True)


def _in_memory(stream: IO[bytes], budget: Budget) -> IO[bytes]:
    """Not on disk, because it holds customers' names."""
    content = stream.read(MAX_BYTES_IN_MEMORY + 1)
    budget.check_size(len(content), MAX_BYTES_IN_MEMORY)
    return io.BytesIO(content)
