"""Each spelling of a value gives the right value, and what is unclear is never guessed."""

import pandas as pd
import pytest

from rerand_core.covariates import encode_covariates
from rerand_core.errors import InputError, cautions
from rerand_core.tables import column_kind
from tests.tables.helpers import column_of, noted, read, values


@pytest.mark.parametrize(
    ("cells", "expected", "phrase"),
    [
        (["1,234.5", "12"], [1234.5, 12], "thousands"),
        (["1.234,5", "1.000.000"], [1234.5, 1e6], "thousands"),
        (["1 234,5", "2\u202f000"], [1234.5, 2000], "thousands"),
        (["1'234.5", "12,34,567"], [1234.5, 1234567], "thousands"),
        (["0,125", "1,234"], [0.125, 1.234], "decimal commas"),
        (["$1,200.50", "-$3", "($40)"], [1200.5, -3, -40], "currency"),
        (["12,50 €", "−3 €", "4,00-"], [12.5, -3, -4], "currency"),
        (["12%", "7.5 %", "0"], [12, 7.5, 0], "percent"),
        (["Yes", "no ", "Y"], [1, 0, 1], "yes"),
        (["TRUE", "False", ""], [1, 0, None], "true"),
        (["Checked", "Unchecked"], [1, 0], "yes"),
        (["1", "", "NA", "N/A", ".", "#N/A"], [1, *[None] * 5], "as missing"),
        (["Male", "male ", "Male", " MALE", "F"], ["Male"] * 4 + ["F"], '"male" as "Male"'),
        (["1e5", "2.5E-3", "１２"], [1e5, 0.0025, 12], None),
        (["None", "Mild", "None"], ["None", "Mild", "None"], None),
        (["F", "F"], ["F", "F"], None),
        (["5 mg", "10 mg"], [5, 10], "unit"),
    ],
)
def test_values(cells, expected, phrase):
    table = column_of(cells)
    assert values(table)["x"] == expected
    assert phrase is None or noted(table, phrase, '"x"')


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15", "2024/3/15", "15/03/2024", "3/15/2024", "15.03.2024", "15-Mar-24", "15mar2024"),
        *("March 15, 2024", "15th March 2024", "15. März 2024", "3/15/24 12:00 AM", "2024-03-15T01:00+01:00"),
    ],
)
def test_dates(cell):
    frame = column_of([cell, ""]).frame
    assert frame["x"][0] == pd.Timestamp("2024-03-15")
    assert encode_covariates(frame, ["x"]).matrix[0].tolist() == [19797, 0]


def test_dates_that_pass_for_numbers_can_be_declared():
    table = column_of(["20240315", "45366"], column_types={"x": "date"})
    assert values(table)["x"] == [pd.Timestamp("2024-03-15")] * 2


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "03/04/2024"], "day_first"),
        (["13/02/2024", "02/13/2024"], "should hold dates"),
        (["2024-01-31", "2024-02-30"], "row 2"),
        (["2024-01-31", "2024-02-03", "soon"], '"soon" in data row 3'),
        (["1,234", "12"], r"\(decimal\)"),
        (["1.234", "2.500"], r"\(decimal\)"),
        (["1,5", "2.5", "3.5"], "row 1"),
        (["7", "<5", "9", "12 kg", "8"], '"<5" and "12 kg" in data rows 2 and 4'),
        (["<5"] * 9 + ["6", "7", "8"], "should hold numbers"),
        ([f"{weight} {'kg' if weight % 2 else 'lb'}" for weight in range(50, 90)], "mixed with text"),
        (["12%", "15%", "0.2"], '"0.2" in data row 3'),
        (["$5", "$6", "€7"], "row 3"),
    ],
)
def test_an_unclear_column_stays_text_and_is_refused_as_a_covariate(cells, message):
    table = column_of(cells)
    assert values(table)["x"] == cells
    assert noted(table, '"x"', "cannot be a covariate")
    assert column_kind(table.frame["x"]) == "text"
    with pytest.raises(InputError, match=message):
        encode_covariates(table.frame, ["x"])


def test_options_settle_what_is_unclear():
    assert values(column_of(["1,234"], decimal=","))["x"] == [1.234]
    assert values(column_of(["1,234"], decimal="."))["x"] == [1234]
    assert column_of(["01/02/2024"], day_first=True).frame["x"][0].month == 2
    assert column_of(["01/02/2024"], day_first=False).frame["x"][0].month == 1
    assert values(column_of(["7", "<5"], missing_codes=["<5"]))["x"] == [7, None]


def test_other_columns_settle_the_decimal_mark():
    assert values(read("a;b\n1.234;0,5\n"))["a"] == [1234]
    assert values(read('a,b\n"1,234",0.5\n'))["a"] == [1234]
    assert values(read("a,b\n1.234,5\n"))["a"] == [1.234]
    assert values(read('a,b\n"1,234",5\n'))["a"] == ["1,234"]


def test_a_declared_type_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="row 3"):
        column_of(["7", "<5"], column_types={"x": "number"})
    with pytest.raises(InputError, match="row 2"):
        column_of(["7"], column_types={"x": "date"})


@pytest.mark.parametrize("code", [-99, 999])
def test_missing_codes_are_flagged_not_guessed(code):
    cells = [34, f"{code}.0", 51, 70]
    assert values(column_of(cells))["x"][1] == code
    assert noted(column_of(cells), str(code), "row 3")
    assert values(column_of(cells, missing_codes={"x": [str(code)]}))["x"] == [34, None, 51, 70]
    assert values(column_of(cells, missing_codes={"id": [str(code)]}))["x"][1] == code


def test_an_ordinary_99_is_not_flagged():
    assert column_of([60, 99, 85, 110], separator=",").notes == ()


def test_codes_can_be_marked_as_categories():
    frame = column_of([1, 2, 3, 1, "3+"], column_types={"x": "category"}).frame
    assert encode_covariates(frame, ["x"]).names == ("x = 1", "x = 2", "x = 3", "x = 3+")


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("x", ["007", "7", "12"]),
        ("x", ["1234567890123456789", "1234567890123456788"]),
        ("id", ["1e5", "2e5", "3"]),
        ("Patient ID", ["NA", "1", "2"]),
        ("subject", ["a1", "A1", "b"]),
        ("ward_id", ["1.1", "1.10"] * 3),
    ],
)
def test_identifiers_stay_as_typed(name, ids):
    assert values(read(f"{name},n\n" + "".join(f"{cell},1\n" for cell in ids)))[name] == ids


def test_text_is_exactly_as_typed():
    cells = [" 1.50 ", "NA", "yes", "-99"]
    assert values(column_of(cells, column_types={"x": "text"}, missing_codes=["-99"]))["x"] == cells


def test_dtypes():
    frame = read("a,b,c,d,e\n1,1.5,yes,2024-01-31,m\n2,,no,2024-02-01,f\n").frame
    assert frame.dtypes.astype(str).tolist() == ["int64", "float64", "int64", "datetime64[us]", "str"]
    assert [column_kind(frame[name]) for name in frame] == ["number"] * 3 + ["date", "category"]
    assert isinstance(frame.index, pd.RangeIndex)


def test_notes_that_ask_for_a_decision_stand_apart_from_repairs():
    rows = "".join(
        f"{-99 if i == 3 else 40 + i},{'<5' if i == 4 else 7 + i},{'yes' if i % 2 else 'no'}\n" for i in range(30)
    )
    notes = read(f"age,crp,smoker\n{rows}").notes
    assert [note.split('"')[1] for note in cautions(notes)] == ["age", "crp"] and len(notes) == 3
