"""Invented statements, and the ways in which people save them."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl

from payhook_cli.operations.statements.reading import read
from payhook_cli.operations.statements.rows import Options

FOLDER = Path(__file__).parents[1] / "data" / "statements"
NAMES = sorted(path.stem for path in FOLDER.glob("*.csv"))
DESCRIBED = {"provider": "kuna", "columns": "id=Id,amount=Amount,currency=Currency"}


def sample(name):
    return (FOLDER / f"{name}.csv").read_text(encoding="utf-8")


def cells(name):
    return list(csv.reader(io.StringIO(sample(name))))


def as_csv(table, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(table)
    return text.getvalue()


def as_xlsx(*sheets, epoch=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    book.remove(book.active)
    for table in sheets:
        sheet = book.create_sheet()
        for row in table:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(saved)
    return saved.getvalue()


def as_zip(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def statements(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return [(each, list(each.rows)) for each in read(stream, "march", Options(**options))]


def rows(content, **options):
    return [row for _, found in statements(content, **options) for row in found]
