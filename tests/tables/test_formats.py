"""Workbooks, Stata and Parquet."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from rerand_core.covariates import encode_covariates
from rerand_core.errors import InputError
from rerand_core.tables import read_table, sheet_names
from tests.tables.helpers import FILES, noted, stata, values, workbook

EXPECTED = {
    "id": ["007", "008", "009"],
    "weight": [70.5, 1.234, None],
    "sex": ["male", "female", "female"],
    "enrolled": [datetime.datetime(2024, month, month + 1) for month in (1, 3, 5)],
}
ROWS = [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]
FRAME = pd.DataFrame(EXPECTED)


@pytest.mark.parametrize(
    "source",
    [
        FILES / "baseline.xls",
        FILES / "baseline.ods",
        workbook(Units=[["Baseline"], [], *ROWS]),
        stata(FRAME, version=114),
        stata(FRAME, version=117, byteorder=">"),
        stata(FRAME.astype({"weight": "float32"}), version=118, convert_dates={"enrolled": "td"}),
        FRAME.to_parquet(),
        FRAME.astype({"sex": "category", "weight": "float32"}).to_parquet(),
    ],
    ids=["xls", "ods", "xlsx", "dta114", "dta117", "dta118", "parquet", "parquet factors"],
)
def test_every_format_gives_the_same_table(source):
    assert values(read_table(source)) == EXPECTED


def test_sheets():
    data = workbook(Cover=[["Our trial"]], Units=ROWS, Sites=[["site", "beds"], ["A", 9]], Blank=[])
    table = read_table(data)
    assert values(table) == EXPECTED
    assert table.sheets == sheet_names(data) == ("Cover", "Units", "Sites", "Blank")
    assert noted(table, 'Read the sheet "Units"')
    assert values(read_table(data, sheet="Sites")) == {"site": ["A"], "beds": [9]}
    for sheet, message in (("Blank", "is empty"), ("Other", 'no sheet "Other"')):
        with pytest.raises(InputError, match=message):
            read_table(data, sheet=sheet)
    assert sheet_names(data[:200]) == sheet_names(b"a,b\n1,2\n") == ()


def test_header_row_is_the_number_in_the_margin():
    data = workbook(Units=[[], [], *[[None, *row] for row in ROWS]])
    assert values(read_table(data, header_row=3)) == EXPECTED


def test_stored_numbers_are_never_ambiguous():
    data = workbook(Units=[["a", "b", "c"], [1.234, 1.234, True], [2.345, "2,5", False]])
    expected = {"a": [1.234, 2.345], "b": [1.234, 2.5], "c": [1, 0]}
    assert values(read_table(data)) == values(read_table(data, decimal=",")) == expected


def test_merged_cells_and_errors():
    def edit(sheet):
        sheet.merge_range(1, 1, 2, 1, "North")
        sheet.write_formula(3, 2, "=1/0", None, "#DIV/0!")

    rows = [["id", "site", "x"], [1, None, 5], [2, None, 6], [3, "South"]]
    table = read_table(workbook(edit, Units=rows))
    assert values(table) == {"id": [1, 2, 3], "site": ["North", "North", "South"], "x": [5, 6, None]}
    assert noted(table, "merged") and noted(table, "#DIV/0!")


def test_stata_value_labels():
    frame = pd.DataFrame({"sex": [1, 2, np.nan], "age": [30, 40, 99], "kids": [0, 1, 2]})
    labels = {"sex": {1: "male", 2: "female"}, "age": {99: "refused"}, "kids": {0: "0", 1: "1", 2: "2+"}}
    data = stata(frame, value_labels=labels)
    table = read_table(data)
    assert values(table)["sex"] == ["male", "female", None]
    assert encode_covariates(table.frame, ["kids"]).names == ("kids = 0", "kids = 1", "kids = 2+")
    with pytest.raises(InputError, match='"refused" in data row 3'):
        encode_covariates(table.frame, ["age"])
    settled = values(read_table(data, column_types={"sex": "number"}, missing_codes=["refused"]))
    assert (settled["sex"], settled["age"]) == ([1, 2, None], [30, 40, None])


def test_parquet_types():
    columns = {
        "id": [2**62 + 1, 2**62 + 2],
        "price": [Decimal("1.250"), None],
        "stay": pd.to_timedelta([36, 48], unit="h"),
        "seen": pd.to_datetime(["2024-01-01 01:00", None]).tz_localize("Europe/Paris"),
        "visits": [[1], [2, 3]],
        "nothing": [None, None],
    }
    table = read_table(pd.DataFrame(columns, index=["a", "b"]).to_parquet())
    assert values(table) == {
        "row name": ["a", "b"],
        "id": ["4611686018427387905", "4611686018427387906"],
        "price": [1.25, None],
        "stay": [1.5, 2],
        "seen": [pd.Timestamp("2024-01-01"), None],
        "nothing": [None, None],
    }
    assert noted(table, '"visits"')


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n1 0 obj", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0", "a picture"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a picture"),
        (b"<html><table>", "a web page"),
        (workbook(Units=ROWS)[:-100], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (FRAME.iloc[:0].to_parquet(), "no rows"),
        (stata(FRAME.iloc[:0, 1:2]), "no rows"),
        (stata(FRAME, version=118)[:-20], "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_called_by_its_name(data, message):
    with pytest.raises(InputError, match=message):
        read_table(data, name="units.csv")
