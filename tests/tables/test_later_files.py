"""A later file of one or two rows is read as the trial's first file was."""

import pandas as pd
import pytest

from rerand_core.covariates import encode_covariates
from rerand_core.errors import InputError, cautions
from rerand_core.tables import pointing_at, read_later, read_table, unit_ids
from tests.tables.helpers import noted, read, values, workbook

HEADER = "id;visit;income;seen;smoker;sex;ward;weight\n"
FIRST = (
    "Baseline export\n"
    + HEADER
    + "007;baseline;1.200,50;13/03/2024;Yes;Female;1;70 kg\n"
    + "008;baseline;980;14/03/2024;No;Male;2;99 kg\n"
    + "008;week 4;980;11/04/2024;No;Male;2;98 kg\n"
    + "009;baseline;-99;15/03/2024;Unknown;Male;A;64 kg\n"
)
OPTIONS = {"header_row": 2, "keep_rows": {"visit": ["baseline"]}, "missing_codes": {"income": ["-99"]}}


def later(text, **own):
    first = read(FIRST, **OPTIONS)
    return read_later(text.encode(), "later.csv", {**first.settled, **OPTIONS}, like=first.frame, own=own)


@pytest.mark.parametrize("title", ["", "Baseline export\n"])
def test_one_row_keeps_the_types_spellings_and_conventions_of_the_first_file(title):
    table = later(title + HEADER + "10;baseline;1.250;01/04/2024;y;F;2;99 kg\n")
    expected = ["10", "baseline", 1250, pd.Timestamp("2024-04-01"), "Yes", "Female", "2", 99]
    assert table.frame.to_numpy().tolist() == [expected]
    assert not cautions(table.notes)


def test_what_a_later_file_shows_itself_outweighs_the_first():
    table = later("id,income,seen\n10,1250.5,03/25/2024\n11,1.234,04/01/2024\n")
    assert values(table)["income"] == [1250.5, 1.234]
    assert table.frame["seen"].dt.month.tolist() == [3, 4]


def test_options_about_columns_hold_and_those_about_rows_of_the_first_file_do_not():
    text = "id,visit,income\n10,baseline,-99\n10,week 4,5\n11,baseline,7\n"
    assert values(later(text)) == {"id": ["10", "11"], "visit": ["baseline"] * 2, "income": [None, 7]}
    like = pd.DataFrame({"id": ["a"], "city": ["Köln"]})
    stored = {"skip_rows": [2], "encoding": "cp1252", "sheet": "Old", "column_types": {"gone": "number"}}
    for data in (
        "id,city\nb,Köln\n".encode(),
        "id,city\nb,Köln\n".encode("cp1252"),
        workbook(New=[[*like], ["b", "Köln"]]),
    ):
        assert values(read_later(data, "later", stored, like=like)) == {"id": ["b"], "city": ["Köln"]}


def test_column_names_in_another_spelling_are_matched():
    table = later("ID,Income ,weight (lb)\n010,5,150\n")
    assert values(table) == {"id": ["010"], "income": [5], "weight (lb)": [150]} and noted(table, '"ID" for "id"')


def test_doubts_in_a_later_file_are_cautions_that_its_own_options_settle():
    text = "id,income,weight\n10,refused,150 lb\n"
    assert noted(later(text), '"refused" in row 2')
    assert values(later(text, missing_codes=["refused"]))["income"] == [None]


def test_messages_about_one_cell_agree_on_the_row_that_a_spreadsheet_shows():
    text = 'Title\n\nid,note,crp\nP1,"two\nlines",7\n\nP2,,<5\nP2,,8\n'
    rows = [["Title"], [], ["id", "note", "crp"], ["P1", "two\nlines", 7], [], ["P2", None, "<5"], ["P2", None, 8]]
    for table in (read(text), read_table(workbook(Units=rows))):
        assert table.rows.tolist() == [4, 6, 7]
        assert noted(table, '"<5" in row 6') and noted(table, '"P2" in rows 6 and 7')
        with pointing_at(table.rows), pytest.raises(InputError, match='"<5" in row 6'):
            encode_covariates(table.frame, ["crp"])
        with pointing_at(table.rows), pytest.raises(InputError, match=r"\(rows 6 and 7\)"):
            unit_ids(table.frame["id"])
        with pytest.raises(InputError, match='"<5" in data row 2'):
            encode_covariates(table.frame, ["crp"])
