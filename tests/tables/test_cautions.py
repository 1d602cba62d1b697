"""A doubt is a caution that changes nothing, its fix gives the right value, and clean data raise none."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

from rerand_core.covariates import encode_covariates
from rerand_core.errors import cautions
from rerand_core.tables import fixes_of, merged_options, read_table
from tests.tables.helpers import ROOT, column_of, csv_of, fixed, noted, read, values, workbook

SCALE = [1, 2, 3, 4, 5, 3, 2, 1]
AGES = [34, 51, 47, 62, 29, 55, 43, 38]
BIRTHS = [f"19{50 + n}-03-15" for n in range(8)]


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        (SCALE, [97, 98, 99]),
        (SCALE, [77, 88]),
        (SCALE, [8, 9, 9]),
        ([1, 2] * 4, [9]),
        (AGES, [997, 998, 999]),
        (AGES, [-7, -8, -9]),
        (AGES, [-1]),
        (AGES, [-99, 9999]),
        ([66, 77, 88, 97, 99, 104, 120, 58, 70], [888]),
        ([22.5, 31.0, 27.4, 19.9], [99.9]),
        (BIRTHS, ["9999-09-09"]),
        (BIRTHS, ["1900-01-01", "8888-08-08"]),
        (["15/03/1950", "16/03/1951", "17/03/1952"], ["31/12/9999"]),
    ],
)
def test_codes_for_missing_are_named_and_one_fix_makes_them_missing(real, codes):
    text = csv_of(x=[*real, *codes], other=99)
    (caution,) = cautions(read(text).notes)
    assert all(str(code) in caution for code in codes) and read(text).frame["x"].notna().all()
    table = fixed(text, "Make", missing_codes=["-5"])
    assert table.frame["x"].isna().tolist() == [False] * len(real) + [True] * len(codes)
    assert (table.frame["other"] == 99).all() and not cautions(table.notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nsw", "nhefs", "insurance", "colon"])
def test_the_samples_raise_no_caution(name):
    assert cautions(read_table(ROOT / f"sample_data/{name}.csv").notes) == []


@pytest.mark.slow
@pytest.mark.parametrize("n", [12, 60, 400])
def test_clean_columns_with_outliers_or_skew_raise_no_caution(n):
    rng = np.random.default_rng(n)
    laws = {
        "stay": lambda: rng.lognormal(1.5, 1.1, n).round(),
        "cost": lambda: rng.pareto(1.2, n).round(2) * 100,
        "visits": lambda: rng.negative_binomial(1, 0.3, n),
        "age": lambda: np.append(rng.integers(25, 70, n - 1), rng.choice([88, 95, 97, 98])),
        "weight": lambda: rng.normal(82, 14, n).round(),
        "saturation": lambda: np.minimum(rng.normal(96, 2, n).round(), 99),
        "change": lambda: rng.standard_t(3, n).round(),
        "zeros": lambda: np.append(np.zeros(n - 2), rng.integers(100, 500, 2)),
        "born": lambda: np.datetime64("1925-01-01") + rng.integers(0, 30_000, n),
    }
    columns = {f"{name} {copy}": law() for name, law in laws.items() for copy in range(6)}
    bands = rng.choice(["0", "1-19", "20+", "20+", "1-19"], n)
    words = {"answer": rng.choice(["1 Poor", "2 Fair", "3 Good"], n), "stage": rng.choice(["1a", "2a", "3b"], n)}
    assert cautions(read(csv_of(id=range(n), **columns, bands=bands, **words)).notes) == []


@pytest.mark.parametrize(
    "changes", [range(-3, 4), range(-9, 10), [-3, -2, -1, 1, 2, 3], [-1, 0, 1], [-6, -4, -2, 1, 1, 2, 5, 8]]
)
def test_small_negative_numbers_beside_positive_ones_are_no_codes(changes):
    assert read(csv_of(change=[*changes] * 3, age=40)).notes == ()
    assert values(fixed(csv_of(change=[*changes, *changes, -99], age=40), "Make -99 missing"))["change"][-1] is None


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["70 kg", "75 kg", "70 kg"], [70, 75, 70]),
        (["70,5kg", "1.075,0 KG", ""], [70.5, 1075, None]),
        (["1 year", "12 years"], [1, 12]),
        (["-3.5 °C", "4 °C"], [-3.5, 4]),
        (["22.1 kg/m2", "30 kg/m2"], [22.1, 30]),
        (["3 Monate", "14 Monate"], [3, 14]),
        (["45岁", "60岁"], [45, 60]),
        (["1a", "2a", "1a"], ["1a", "2a", "1a"]),
        (["4th", "5th"], ["4th", "5th"]),
        (["Week 1", "Week 2"], ["Week 1", "Week 2"]),
        (["Yes", "Y", "N", "No", "Unknown", "y"], ["Yes", "Yes", "No", "No", "Unknown", "Yes"]),
        (["Y", "Y", "N", "N", "yes", "no", "Not known"], ["yes", "yes", "no", "no", "yes", "no", "Not known"]),
        (["Ja", "J", "Nein", "N", "k.A."], ["Ja", "Ja", "Nein", "Nein", "k.A."]),
        (["M", "Male", "F", "Female"], ["Male", "Male", "Female", "Female"]),
        (["N", "No", "Never"], ["N", "No", "Never"]),
        (["A", "AB", "B", "I", "II"], ["A", "AB", "B", "I", "II"]),
        (["1E5", "2E5", "12E3", "1234"], ["1E5", "2E5", "12E3", "1234"]),
        (["1e5", "1e5", "2e4"], [1e5, 1e5, 2e4]),
        (["1e+05", "20"], [1e5, 20]),
        (["1,5", "2,5", "1", "2", "5"], [1.5, 2.5, 1, 2, 5]),
    ],
)
def test_certain_repairs_are_made_and_look_alikes_are_left(cells, expected):
    table = column_of(cells)
    assert values(table)["x"] == expected and not cautions(table.notes)


@pytest.mark.parametrize(
    ("cells", "label", "expected"),
    [
        (["70 kg", "150 lb", "70 kg"], "Use as categories", ["70 kg", "150 lb", "70 kg"]),
        (["70 kg", "75 kg", "refused", "70 kg"], 'Make "refused"', [70, 75, None, 70]),
        (["70 kg", "75 kg", "80", "70 kg"], "Read all as kg", [70, 75, 80, 70]),
        (["none"] * 4 + ["2"], 'Make "none"', [None] * 4 + [2]),
        (["1,2", "1", "2,3", "3"], "Use as categories", ["1,2", "1", "2,3", "3"]),
        (["2,1", "1", "3"], "Read as decimal", [2.1, 1, 3]),
        (["1,2,4", "1", "2"], "Use as categories", ["1,2,4", "1", "2"]),
        (["1;2", "1", "2"], "Use as categories", ["1;2", "1", "2"]),
        (["01/02/2024"], "Day first", [pd.Timestamp("2024-02-01")]),
    ],
)
def test_numbers_mixed_with_text_stay_as_typed_until_a_fix_is_chosen(cells, label, expected):
    text = csv_of(weight=70.5, x=cells)
    assert values(read(text))["x"] == cells and len(cautions(read(text).notes)) == 1
    table = fixed(text, label)
    assert values(table)["x"] == expected and not cautions(table.notes)
    assert not any("mixed" in note for note in encode_covariates(table.frame, ["x"]).notes)


def test_several_answers_are_known_without_a_column_of_decimals():
    assert noted(column_of(["1,2", "1", "2,3", "3", "2"]), "several answers")
    assert noted(read_table(workbook(Units=[["id", "x"], ["a", 1], ["b", "1,2"]])), "several answers")


def test_a_comma_separated_file_does_not_show_that_its_answers_are_decimals():
    answers = ["1,3", "2", "4", "1"]
    table = read(csv_of(age=AGES[:4], conditions=answers))
    assert values(table)["conditions"] == answers and noted(table, "several answers")
    assert values(read(csv_of(weight="70,5", dose=answers)))["dose"] == [1.3, 2, 4, 1]


def test_codes_like_exponents_stay_as_typed_although_one_repeats():
    codes = ["1E5", "2E3", "3E1", "4E7", "1E5"]
    assert values(read(csv_of(sample=codes, age=AGES[:5])))["sample"] == codes


def test_a_frame_of_numbers_with_units_is_encoded_as_before_but_not_unannounced():
    encoded = encode_covariates(pd.DataFrame({"x": ["70 kg", "75 kg"] * 2}), ["x"])
    assert encoded.names == ("x = 70 kg", "x = 75 kg") and len(cautions(encoded.notes)) == 1


@pytest.mark.parametrize("typed", ["{day}/03/2024", "03/{day}/2024"])
def test_dates_that_a_spreadsheet_half_converted(typed):
    days = [1, 3, 12, 13, 28]
    cells = [datetime.date(2024, day, 3) if day <= 12 else typed.format(day=day) for day in days]
    for source in (workbook(Units=[["seen", "n"], *([cell, 1] for cell in cells)]), csv_of(seen=cells).encode()):
        assert noted(read_table(source), "3 January 2024 should be 1 March 2024")
        table = fixed(source, "Swap")
        assert values(table)["seen"] == [pd.Timestamp(2024, 3, day) for day in days] and not cautions(table.notes)
    assert not cautions(column_of(["2024-01-03", "2024-01-20", "13/03/2024"]).notes)


@pytest.mark.parametrize(
    ("name", "cells", "years"),
    [
        ("dob", ["13/03/28", "14/03/35", "15/03/41"], [1928, 1935, 1941]),
        ("x", ["13-Mar-22", "14-Mar-35", "15-Mar-41"], [1922, 1935, 1941]),
        ("Geburtsdatum", ["2098-03-13", "1995-03-14", "1999-03-15"], [1998, 1995, 1999]),
    ],
)
def test_dates_a_century_late(name, cells, years):
    text = csv_of(**{name: cells})
    assert read(text).frame[name][0].year == years[0] + 100
    table = fixed(text, "Read")
    assert table.frame[name].dt.year.tolist() == years and not cautions(table.notes)


def test_recent_and_planned_dates_with_short_years_raise_no_caution():
    assert not cautions(read(csv_of(due=["13/03/24", "14/03/29"], dob=["13/03/99", "14/03/05"])).notes)


def test_options_merge_and_a_caution_survives_pickling():
    merged = merged_options(
        {"missing_codes": ["-9"], "skip_rows": [3]}, {"missing_codes": {"x": ["9"]}, "skip_rows": [5]}
    )
    assert merged == {"missing_codes": {"*": ["-9"], "x": ["9"]}, "skip_rows": [3, 5]}
    assert values(read("x,y\n9,9\n5,5\n-9,-9\n6,6\n", **merged)) == {"x": [None, None], "y": [9, None]}
    (caution,) = cautions(column_of([*AGES, 999]).notes)
    assert fixes_of(pickle.loads(pickle.dumps(caution))) == fixes_of(caution) != ()
