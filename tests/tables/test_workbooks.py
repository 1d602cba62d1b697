"""What a sheet shows besides its stored values, and archives that other programs write."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from rerand_core.errors import cautions
from rerand_core.tables import read_table
from tests.tables.helpers import FILES, fixed, noted, values, workbook

ROWS = [["id", "age"], ["P1", 34], ["P2", 51], ["P3", 47]]
ODF = "urn:oasis:names:tc:opendocument:xmlns"


def rezipped(data, change):
    """`change` takes the name and the bytes of each part, and gives both back."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return buffer.getvalue()


def ods(*rows, styles=""):
    spaces = " ".join(f'xmlns:{name}="{ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces} xmlns:number="{ODF}:datastyle:1.0">{styles}'
        "<office:body><office:spreadsheet>"
        '<table:table table:name="Cover"><table:table-row table:visibility="collapse"/></table:table>'
        f'<table:table table:name="Units">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return rezipped(
        (FILES / "baseline.ods").read_bytes(), lambda name, old: (name, content if name == "content.xml" else old)
    )


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def cell(text, value=None, more=""):
    kind = '"string"' if value is None else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind} {more}><text:p>{text}</text:p></table:table-cell>"


def test_hidden_rows_are_a_caution_with_their_number():
    def hide(sheet):
        for number in (3, 9):
            sheet.set_row(number, options={"hidden": True})

    data = workbook(hide, Cover=[["Our trial"]], Units=[[], *ROWS])
    table = read_table(data)
    assert (
        len(table.frame) == 3 and "1 row that the sheet hides or filters out (sheet row 4)" in cautions(table.notes)[0]
    )
    assert values(fixed(data, "Leave hidden"))["id"] == ["P1", "P3"]
    assert not cautions(read_table(data, hidden_rows=True).notes)
    assert not cautions(read_table(workbook(hide, Units=ROWS, Other=ROWS)).notes)


def test_an_ods_sheet_has_its_merges_filter_and_padded_numbers():
    data = ods(
        row("<table:table-cell/>", more='table:number-rows-repeated="2"'),
        row(cell("nr"), cell("site"), cell("age")),
        row(cell("007", 7), cell("North", more='table:number-rows-spanned="2"'), cell("30.00", 30)),
        row(cell("008", 8), "<table:covered-table-cell/>", cell("41", 41), more='table:visibility="filter"'),
        row(cell("010", 10), cell("South"), cell("52", 52)),
        styles='<number:number number:min-integer-digits="3"/>',
    )
    table = read_table(data)
    assert values(table) == {"nr": ["007", "008", "010"], "site": ["North", "North", "South"], "age": [30, 41, 52]}
    assert noted(table, "hides", "sheet row 5")


def test_numbers_that_are_ids_come_as_the_sheet_shows_them():
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 1, ["a", "b", "c", "long", "longer"])
        for number, value in enumerate([7, 1234], 2):
            for column, code in enumerate(["000", '"P"\\-00', "0.00"], 1):
                sheet.write(number, column, value, book.add_format({"num_format": code}))
            sheet.write_row(number, 4, [1234567890123400 + 10 * number, 12345678901234500000 + 10**5 * number])
    table = read_table(buffer.getvalue())
    assert values(table) == {
        "a": ["007", "1234"],
        "b": ["P-07", "P-1234"],
        "c": [7, 1234],
        "long": ["1234567890123420", "1234567890123430"],
        "longer": ["12345678901234700000", "12345678901234800000"],
    }
    assert noted(table, '"long"', "keeps 15 digits")


def test_formulas_that_were_never_calculated_are_missing_not_zero():
    def edit(sheet):
        sheet.write_row(0, 2, ["months", "over 50"])
        for number, (_, age) in enumerate(ROWS[1:], 1):
            sheet.write_formula(number, 2, f"=B{number + 1}*12")
            sheet.write_formula(number, 3, f"=N(B{number + 1}>50)", None, int(age > 50))

    data = workbook(edit, Units=ROWS)
    table = read_table(data)
    assert (values(table)["months"], values(table)["over 50"]) == ([None] * 3, [0, 1, 0])
    assert "sheet rows 2, 3 and 4 were never calculated" in cautions(table.notes)[0]
    calculated = read_table(rezipped(data, lambda name, old: (name, old.replace(b' fullCalcOnLoad="1"', b""))))
    assert values(calculated)["months"] == [0] * 3 and not calculated.notes


def at_root(name, content):
    return name.removeprefix("xl/"), content.replace(b"xl/", b"")


def with_other_times(data):
    return re.sub(rb"(?s)(PK\x03\x04.{6})..", lambda match: match[1] + b"\x21\x43", data)


@pytest.mark.parametrize("change", [lambda data: rezipped(data, at_root), with_other_times])
def test_archives_as_other_programs_write_them(change):
    table = read_table(change(workbook(lambda sheet: sheet.set_row(2, options={"hidden": True}), Units=ROWS)))
    assert values(table) == {"id": ["P1", "P2", "P3"], "age": [34, 51, 47]} and noted(table, "sheet row 3")


def test_an_old_workbook_that_hides_rows_says_so():
    data = bytearray((FILES / "baseline.xls").read_bytes())
    assert not cautions(read_table(data).notes)
    data[data.rindex(b"\x08\x02\x10\x00") + 16] |= 0x20
    assert noted(read_table(data), "hides rows", "save it as xlsx")
