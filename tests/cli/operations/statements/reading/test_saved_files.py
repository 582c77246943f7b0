import re
import zipfile
from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO
from zoneinfo import ZoneInfo

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from payhook_cli.operations.statements.reading import limits, read
from payhook_cli.operations.statements.rows import Options
from payhook_cli.problems import BadInput
from tests.support.statement_files import (
    DESCRIBED,
    NAMES,
    as_csv,
    as_xlsx,
    as_zip,
    cells,
    rows,
    sample,
    statements,
)

DATED = DESCRIBED | {"columns": DESCRIBED["columns"] + ",date=Date"}


def typed(cell):
    """What a spreadsheet makes of it, if the ids are kept as text."""
    if re.fullmatch(r"-?[0-9]{0,9}\.?[0-9]{1,2}", cell):
        return float(cell)
    if re.fullmatch(r"[0-9]{2}:[0-9]{2}:[0-9]{2}", cell):
        return datetime.fromisoformat(f"2026-01-01 {cell}").time()
    return datetime.fromisoformat(cell) if cell.startswith("2026-") else cell


def in_sheet(table):
    return [[typed(cell) for cell in row] for row in table]


def with_commas(table):
    return [[c.replace(".", ",") if isinstance(typed(c), float) else c for c in r] for r in table]


SAVED = {
    "bom": lambda table: as_csv(table).encode("utf-8-sig"),
    "utf-16": lambda table: as_csv(table, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda table: as_csv(table).encode("utf-16-be"),
    "cp1252": lambda table: as_csv(table).encode("cp1252"),
    "old mac": lambda table: as_csv(table, lineterminator="\r"),
    "sep": lambda table: "sep=^\n" + as_csv(table, delimiter="^"),
    "decimal commas": lambda table: as_csv(with_commas(table), delimiter=";"),
    "title": lambda table: 'The 5" shop, March\n\n' + as_csv(table),
    "empty rows": lambda table: as_csv(row for each in table for row in (each, [], ["", " "])),
    "total": lambda table: as_csv([*table, ["Total", "", ""], ["Made on 1 April"]]),
    "joined": lambda table: as_csv([*table[:2], table[0], *table[2:]]),
    "order": lambda table: as_csv(row[::-1] for row in table),
    "capitals": lambda table: as_csv([[title.upper() for title in table[0]], *table[1:]]),
    "xlsx": lambda table: as_xlsx([["March"], [], *in_sheet(table)]),
    "xlsx 1904": lambda table: as_xlsx([["Notes"]], in_sheet(table), epoch=CALENDAR_MAC_1904),
    "zip": lambda table: as_zip(
        {
            "1.csv": as_csv(table[:4]),
            "__MACOSX/._1.csv": b"\0\5",
            "read me.txt": "Hello",
            "2.xlsx": as_xlsx([table[0], *table[4:]]),
        }
    ),
}


def placeless(found):
    return [row._replace(file="", line=0) for row in found]


def described(*amounts, currency="EUR", **options):
    table = [["Id", "Amount", "Currency"], *(["a", amount, currency] for amount in amounts)]
    return [row.gross for row in rows(as_csv(table), **DESCRIBED, **options)]


def dated(*dates, save=as_csv, **options):
    table = [["Id", "Amount", "Currency", "Date"], *(["a", "1", "EUR", date] for date in dates)]
    return rows(save(table), **DATED, **options)


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_file_gives_the_rows_of_the_download(way):
    for name in NAMES:
        assert placeless(rows(SAVED[way](cells(name)))) == placeless(rows(sample(name))), name


def test_a_payment_is_not_taken_for_a_total_or_a_comment():
    text = "Name,Id,Amount,Currency\nTotal Ltd,a,1,EUR\n,#1001,1,EUR\n,sum-1,1,EUR\n,Total,3,EUR\n"
    assert [row.payment_id for row in rows(text, **DESCRIBED)] == ["a", "#1001", "sum-1"]


def test_what_was_assumed_or_passed_over_is_said():
    text = "Id,Amount,Currency,Date\né,1,EUR,2026-03-02\nTotal,1,EUR,\n".encode("cp1252")
    [(statement, _)] = statements(as_zip({"a.csv": text, "a.pdf": "%PDF"}), **DATED)
    for words in ("Windows-1252", "from line 3", "--timezone", "a.pdf"):
        assert words in " ".join(statement.notes)


@pytest.mark.parametrize(
    "spelling",
    [
        *("-1,234.50", "-1.234,50", "-1 234,5", "-1'234.50", "(1,234.50)", "1234.50-"),
        *("-$1,234.50", "\u22121\u202f234,50 €", "EUR -1234.5", "-1.23450E+03", "'-1234.5"),
    ],
)
def test_amounts_as_people_write_them(spelling):
    assert described(spelling) == [Decimal("-1234.5")]


@pytest.mark.parametrize(
    "spelling", ["NaN", "1e999", "12,34,5", "--5", "(5", "1.2.3", "5 DR", "1.23E+03", ""]
)
def test_what_is_no_amount_is_named_by_its_line(spelling):
    with pytest.raises(BadInput, match=r"march, line 3: .*column 'Amount'"):
        described("1.00", spelling)


def test_the_decimal_mark_is_settled_once_for_the_file():
    assert described("1,234", "5", "0.50") == [1234, 5, Decimal("0.5")]
    assert described("1,234", "5", "0,50")[0] == Decimal("1.234")
    assert described("1,234", decimal="point") == described("1.234", currency="JPY") == [1234]
    assert described("1.50", "2,50") == [Decimal("1.5"), Decimal("2.5")]
    with pytest.raises(BadInput, match=r"line 2: .*1.234 or 1234.*--decimal"):
        described("1,234", "5")
    with pytest.raises(BadInput, match=r"line 4: .*decimal mark"):
        described("1.50", "2,50", "1.234")


@pytest.mark.parametrize(
    "spelling",
    [
        *("2026-03-16T15:30:00+01:00", "2026/03/16 06:30:00 -0800", "16.03.26 14:30"),
        *("3/16/2026 2:30 PM", "16-Mar-26 14:30", "March 16, 2026, 7:30 am PDT", "1773671400"),
        *("46097.604166667", "16 mars 2026 15:30 Europe/Paris"),
    ],
)
def test_dates_as_spreadsheets_write_them(spelling):
    assert dated(spelling)[0].time == datetime(2026, 3, 16, 14, 30, tzinfo=UTC).timestamp()


def test_the_date_order_is_settled_once_and_a_doubt_stops_nothing():
    april = datetime(2026, 4, 3, tzinfo=UTC).timestamp()
    assert dated("03/04/2026", "13/04/2026")[0].time == april
    assert dated("04/03/2026", date_order="mdy")[0].time == april
    unsure, sure = dated("03/04/2026", "04/04/2026")
    assert (unsure.time, sure.time) == (None, april + 86400)
    assert re.search(r"line 2: .*--date-order", unsure.time_doubt)
    with pytest.raises(BadInput, match=r"line 3: .*order"):
        dated("13/04/2026", "04/13/2026")


def test_a_sheet_that_took_only_some_dates_may_have_swapped_them():
    swapped, _ = dated(typed("2026-03-04"), "13/04/2026", save=as_xlsx)
    assert (swapped.time, "swapped" in swapped.time_doubt) == (None, True)


def test_a_zone_is_given_only_to_times_without_one():
    own, given = dated("2026-07-01 00:00Z", "2026-07-01 00:00", timezone=ZoneInfo("Europe/Rome"))
    assert own.time - given.time == 7200
    assert "--timezone" in dated("2026-07-01 00:00 IST")[0].time_doubt


def test_a_numeric_cell_keeps_the_15_digits_that_a_sheet_shows():
    with zipfile.ZipFile(BytesIO(as_xlsx(in_sheet(cells("adyen"))))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet], count = re.subn(rb">1231\.45<", b">1231.4499999999998<", parts[sheet])
    assert (count, str(rows(as_zip(parts))[0].gross)) == (1, "1231.45")


@pytest.mark.parametrize(
    ("ids", "save"),
    [
        (["8.81E+15"], as_csv),
        (["8,815E+15"], as_csv),
        ([f"88150000000000{n}0" for n in range(6)], as_csv),
        ([8815000000000010, "QK7TEA00000000X3"], as_xlsx),
        ([9915000000000012], as_xlsx),
    ],
)
def test_rounded_ids_are_named_with_their_column(ids, save):
    header, sale, *_ = cells("adyen")
    with pytest.raises(BadInput, match=r"(?=.*rounded).*'Psp Reference'"):
        rows(save([header, *([sale[0], each, *sale[2:]] for each in ids)]))


def test_whole_ids_are_kept_even_if_one_ends_in_0_or_has_an_e():
    ids = [8815000000000010, 8815000000000011, "12345678901E23456", '="007"']
    table = [["Id", "Amount", "Currency"], *([each, 1, "EUR"] for each in ids)]
    expected = [*map(str, ids[:3]), "007"]
    assert [row.payment_id for row in rows(as_csv(table), **DESCRIBED)] == expected
    assert [row.payment_id for row in rows(as_xlsx(table[:4]), **DESCRIBED)] == expected[:3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sample("adyen").replace('"TX1 batch 7, TeaShop"', "TX1, Tea"), "line 7: it has 19 cells"),
        (sample("adyen").replace("order-2", '"order-2'), "line 3: a quote"),
        (sample("adyen").partition(",75,")[0] + ",7", "line 3: the file is cut off"),
        (sample("adyen").replace("8815000000000020", "", 1), "line 3: column 'Psp Reference'"),
        (sample("adyen").replace("03-15", "02-30"), "line 3: .* is not a date"),
        (sample("adyen").replace(",7\n", ",7\nZoë Müller\n", 1), "line 3: it is not a row"),
        (sample("paypal_en").replace("Zoë ", "Zoë\n").replace("15.00", "x"), "line 4: 'x'"),
        (b"", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (as_zip({"a.csv": sample("adyen")})[:-30], "damaged"),
        (as_zip({"a.csv": sample("adyen"), "b.csv": "a,b"}), "march/b.csv has the columns of no"),
        (as_zip({"a.zip": as_zip({})}), "ZIP inside a ZIP"),
        (as_zip({}), "holds no statement"),
        (as_zip({"[Content_Types].xml": "<"}), "not a workbook"),
    ],
    ids=lambda value: "" if len(value) > 40 else None,
)
def test_a_bad_file_is_refused_without_a_customers_name(content, message):
    with pytest.raises(BadInput, match=message) as caught:
        rows(content)
    assert "Müller" not in str(caught.value)


def test_a_path_that_cannot_be_read_is_bad_input(tmp_path):
    with pytest.raises(BadInput, match="march cannot be read"):
        next(read(tmp_path / "none.csv", "march", Options()))


def test_a_file_past_a_limit_is_refused_before_its_first_row(tmp_path, monkeypatch):
    def refused(source, message):
        with pytest.raises(BadInput, match=message):
            next(read(BytesIO(source) if isinstance(source, bytes) else source, "f", Options()))

    head = sample("adyen").encode()
    with (tmp_path / "sparse").open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 1)
    refused(tmp_path / "sparse", "2,048 MiB")
    refused(head + b"\n" * limits.MAX_ROWS, "2,000,000 rows")
    refused(head + b"x" * 2 * limits.MAX_ROW_BYTES, "a row longer")
    bomb = b"0" * 17 * limits.MIB
    refused(as_zip({"a.csv": bomb}), "200 times its size")
    refused(as_zip({"[Content_Types].xml": "", "xl/sharedStrings.xml": bomb}), "200 times")
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    refused(as_zip({"a.csv": head, "b.csv": head}), "10 rows")
    refused(as_xlsx(cells("adyen") * 2), "10 rows")
