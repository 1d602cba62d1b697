"""IDs are checked, and text stays text on the way out and back in."""

import csv
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from rerand_core.errors import InputError
from rerand_core.reports import to_csv_bytes, to_xlsx_bytes
from rerand_core.tables import id_key, labels_of, read_table, sheet_names, unit_ids
from tests.tables.helpers import values

IDS = [
    *("007", "7", "1e5", "1234567890123456789", "NA", " padded ", "Zoë", 'a "b", c', "two\nlines", "'quote"),
    *("=1+1", "+1", "-2", "@SUM(A1)", "\t=3", "'=4", "{=5}", "a;=6", "<b>x</b>", "<r>x</r>", "http://a.b"),
]
FRAME = pd.DataFrame({"id": IDS, "=arm": [0, 1, 1] * 7, "x": [-1.5, np.nan, np.inf] * 6 + [-np.inf, 0, 2]})


def to_xlsx(frame):
    return to_xlsx_bytes({"Allocation": frame})


@pytest.mark.parametrize("export", [to_csv_bytes, to_xlsx])
def test_an_export_reads_back_unchanged(export):
    pd.testing.assert_frame_equal(read_table(export(FRAME.set_axis(IDS))).frame, FRAME)


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_no_csv_text_starts_a_formula(separator, dtype):
    text = to_csv_bytes(FRAME[["=arm", "id"]].astype({"id": dtype})).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if re.match(r"\s*[-=+@]", cell)]


def test_a_workbook_has_no_formulas_or_links():
    sheet = zipfile.ZipFile(io.BytesIO(to_xlsx(FRAME))).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet and b"hyperlink" not in sheet
    assert b"<v>-1.5</v>" in sheet


def test_numbers_among_text_stay_numbers():
    assert to_csv_bytes(pd.DataFrame({"x": [-1, "-a"]})) == b"x\r\n-1\r\n'-a\r\n"


def test_long_integers_keep_their_digits():
    frame = pd.DataFrame({"id": [2**62 + 1, 2**62 + 2], "arm": [0, 1]})
    assert values(read_table(to_xlsx(frame)))["id"] == unit_ids(frame["id"])


def test_sheet_names_are_made_legal():
    data = to_xlsx_bytes(dict.fromkeys(["a/b", "A_B", "", "x" * 40], FRAME))
    assert sheet_names(data) == ("a_b", "A_B (2)", "Sheet", "x" * 31)


def test_ids_join_when_another_program_kept_the_guard():
    guarded = pd.read_csv(io.BytesIO(to_csv_bytes(FRAME)), dtype=str, keep_default_na=False)["id"]
    assert [id_key(text) for text in guarded] == [id_key(text) for text in IDS]
    assert unit_ids(FRAME["id"]) == IDS


def test_labels():
    assert labels_of(pd.Series([1.0, 2.5, " a"]), role="stratum") == ["1", "2.5", " a"]
    with pytest.raises(InputError, match='stratum column "site" is empty in data rows 2 and 3'):
        labels_of(pd.Series(["a", None, " "], name="site", index=[9, 8, 7]), role="stratum")
    with pytest.raises(InputError, match=r'"a" \(data rows 1 and 3\)'):
        unit_ids(pd.Series(["a", "b", "a "]))
