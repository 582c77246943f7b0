"""From the records below a header to rows, with none passed over in silence."""

import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from payhook_cli.operations.statements.reading.amounts import Amounts
from payhook_cli.operations.statements.reading.cells import Cells
from payhook_cli.operations.statements.reading.dates import Dates
from payhook_cli.operations.statements.reading.formats.layout import Format
from payhook_cli.operations.statements.reading.ids import ADVICE
from payhook_cli.operations.statements.reading.tables import (
    Candidate,
    Number,
    Table,
    bad_line,
    folded,
    is_total,
)
from payhook_cli.operations.statements.rows import Options, Row
from payhook_cli.problems import BadInput
from payhook_cli.text import counted

_Picked = tuple[int, dict[str, str]]


def rows(table: Table, found: Candidate, layout: Format, options: Options) -> Iterator[Row]:
    places = layout.places(found.header)
    titles = {role: found.header[place].strip() for role, place in places.items()}
    amounts = Amounts(options.decimal, is_downloaded=not layout.is_described)
    dates = Dates(options.date_order, options.timezone, table.counts_from_1904)
    cells = Cells(table.name, layout.provider, titles, amounts, dates)
    picked = _picked(table, found, layout, places)
    for cells.line, cells.texts in _settled(picked, layout, amounts, dates):
        yield layout.row(cells)
    for role, ids in cells.ids.items():
        if ids.are_rounded:
            raise BadInput(
                f"{table.name}: a spreadsheet has rounded the ids in column {titles[role]!r}, "
                f"which all end in 0; {ADVICE}"
            )
        if ids.may_be_rounded:
            table.notes.append(
                f"The ids in column {titles[role]!r} end in 0: a spreadsheet may have rounded them."
            )
    if dates.has_assumed_utc:
        table.notes.append(
            "Its times have no zone, and were read as UTC. --timezone names another."
        )


def _settled(
    picked: Iterator[_Picked], layout: Format, amounts: Amounts, dates: Dates
) -> Iterator[_Picked]:
    """A record with 1,234 or 01/02/2026 waits here until a later one shows how to read it."""
    waiting: deque[_Picked] = deque()
    for record in picked:
        for role in layout.amounts:
            amounts.learn(record[1].get(role, ""))
        for role in layout.dates:
            dates.learn(record[1].get(role, ""))
        waiting.append(record)
        while waiting and not (amounts.is_waiting or dates.is_waiting):
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def _picked(
    table: Table, found: Candidate, layout: Format, places: Mapping[str, int]
) -> Iterator[_Picked]:
    naming = [role for role in ("id", "kind", "date") if role in places]
    title = found.header[places[naming[0]]].strip().casefold()
    passed: list[int] = []
    footer = None
    for line, record in found.records():
        texts = {
            role: text
            for role, place in places.items()
            if place < len(record) and (text := record[place]) and (text := _bare(text))
        }
        names = [texts[role] for role in naming if role in texts]
        if texts.get(naming[0], "").casefold() == title:  # Two files were joined.
            continue
        if len(names) < 2:
            filled = [text.strip() for text in record if text.strip()]
            if not filled:
                continue
            if _is_labelled(filled, texts, layout):
                passed.append(line)
                continue
            is_sum = not names and "currency" not in texts
            if is_sum or (len(filled) == 1 and not re.fullmatch(r"[\w/.#-]+", filled[0])):
                passed.append(line)
                footer = footer or line
                continue
        if footer:
            raise bad_line(table.name, footer, "it is not a row of the statement, yet rows follow")
        if layout.is_described and "date" not in places:
            texts["rest"] = _rest(found.header, record, places)
        yield line, texts
    if passed:
        table.notes.append(
            f"Passed over as totals or remarks: {counted(len(passed), 'line')}, "
            f"from line {passed[0]}."
        )


def _is_labelled(filled: Sequence[str], texts: Mapping[str, str], layout: Format) -> bool:
    """As a total or a comment. But a payment may be #1001, and its customer Total Ltd."""
    if filled[0].startswith("# "):
        return len(texts) < 2
    if layout.is_described and "id" in texts and ("currency" in texts or len(filled) > 2):
        return is_total([texts["id"]]) and bool(re.fullmatch(r"[^\W\d_]+( .*|:)?", texts["id"]))
    return is_total(filled)


def _bare(text: str) -> str:
    """Without what makes a spreadsheet keep it as text."""
    if isinstance(text, Number):
        return text
    text = text.strip()
    if text.startswith(("'", '="')):
        return text[1:] if text[0] == "'" else text[2:].removesuffix('"')
    return text


def _rest(header: Sequence[str], record: Sequence[str], places: Mapping[str, int]) -> str:
    """Without a date, only the other columns tell March's refund of 10 from April's."""
    others = (
        (folded(title), text.strip())
        for place, (title, text) in enumerate(zip(header, record, strict=False))
        if text.strip() and place not in places.values()
    )
    return repr(sorted(others))
