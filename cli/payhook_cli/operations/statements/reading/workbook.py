"""XLSX. openpyxl reads the workbook, but not the cells, because it makes floats of them."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.constants import SHEET_MAIN_NS

from payhook_cli.operations.statements.reading.limits import MAX_BYTES_IN_MEMORY, Budget
from payhook_cli.operations.statements.reading.tables import (
    HEADER_WITHIN,
    Candidate,
    Number,
    Record,
    Table,
)
from payhook_cli.problems import BadInput

_ROWS, _ROW, _VALUE, _TEXT = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("sheetData", "row", "v", "t"))
_DAMAGED = "{} is not a workbook that can be read; save it again as XLSX or CSV"


def tables(stream: IO[bytes], name: str, budget: Budget) -> Iterator[Table]:
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(stream, read_only=True, keep_links=False)
            for part in reader.archive.infolist():
                if "worksheets/" not in part.filename:
                    budget.check_size(part.file_size, MAX_BYTES_IN_MEMORY)
            reader.read_manifest()
            reader.read_workbook()
            sheets = [
                (sheet.name, reader.archive.open(link.target))
                for sheet, link in reader.parser.find_sheets()
            ]
            for _, xml in sheets:
                budget.take_rows(xml, b"<row", b":row ", until=b"</sheetData>")
            reader.read_strings()
    except BadInput:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged part.
        raise BadInput(_DAMAGED.format(name)) from None
    for title, xml in sheets:
        whole = f"{name}, sheet {title}" if sheets[1:] else name
        candidates = _candidates(_records(xml, whole, reader.shared_strings))
        yield Table(whole, candidates, [], bool(sheets[1:]), reader.wb.epoch == CALENDAR_MAC_1904)


def _candidates(records: Iterator[Record]) -> Iterator[Candidate]:
    for _, cells in itertools.islice(records, HEADER_WITHIN):
        yield Candidate(cells, lambda: records)


def _records(xml: IO[bytes], name: str, strings: Sequence[str]) -> Iterator[Record]:
    number = 0
    try:
        for _, element in iterparse(xml):
            if element.tag == _ROW:
                number = int(element.get("r") or number + 1)
                yield number, _cells(element, strings)
                element.clear()
            elif element.tag == _ROWS:
                return
    except (SyntaxError, ValueError, LookupError):
        raise BadInput(_DAMAGED.format(name)) from None


def _cells(row: Element, strings: Sequence[str]) -> list[str]:
    cells: list[str] = []
    for cell in row:
        if place := cell.get("r"):
            cells += [""] * (column_index_from_string(place.rstrip("0123456789")) - 1 - len(cells))
        kind, value = cell.get("t", "n"), cell.findtext(_VALUE) or ""
        if kind == "inlineStr":
            value = "".join(text.text or "" for text in cell.iter(_TEXT))
        elif value and kind == "s":
            value = strings[int(value)]
        elif value and kind == "n":
            value = Number(value)
        cells.append(value)
    return cells
