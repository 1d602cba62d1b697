"""Cells and rows that look like one thing and are another: each gets its right value, or a caution and no guess."""

import pandas as pd
import pytest

from rerand_core.covariates import suggest_roles
from rerand_core.errors import cautions
from tests.tables.helpers import column_of, csv_of, fixed, read, values

AGES = [43, 56, 69, 41, 54, 67, 39, 52]
TABLE = csv_of(id=range(101, 109), age=AGES, weight=[age + 20.5 for age in AGES])


def test_dotted_ids_keep_their_text():
    ids = [f"101.{number:03}" for number in range(5, 13)]
    frame = read(csv_of(RANDNO=ids, age=AGES)).frame
    assert frame["RANDNO"].tolist() == ids and suggest_roles(frame).id_column == "RANDNO"


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    ("last", "rows", "cautioned"),
    [
        ("113 (late),,", 9, True),
        ("113,,", 9, True),
        ("new patient (113),,", 9, True),
        ("113 not weighed as the scale was broken,,", 9, True),
        ("Q-01 (moved from the other site),,", 8, True),
        ("Jane van der Berg Smith,,", 8, True),
        ("Note: ages in years,,", 8, False),
        ("Data checked on 3 May by the nurse,,", 8, False),
        ("Total,421,585", 8, False),
    ],
)
def test_a_last_row_that_may_be_a_person_is_never_dropped_without_a_caution(gap, last, rows, cautioned):
    table = read(TABLE + gap + last)
    assert len(table.frame) == rows
    assert [last[:10].rstrip(",") in caution for caution in cautions(table.notes)] == ([True] if cautioned else [])


@pytest.mark.parametrize(
    "labels",
    [
        range(400),
        ["High school", "College"] * 200,
        [f"{a}{b}a" for a in "BCDFGHJKLMNPQRSTVWXZ" for b in "abcdefghiklmnoprstuy"],
    ],
    ids=["IDs", "levels", "names in order"],
)
def test_people_with_one_value_are_no_headings(labels):
    ages = [40 if row % 5 == 0 or row == 399 else None for row in range(400)]
    table = read(csv_of(first=labels, age=ages, weight=ages))
    assert len(table.frame) == 400 and not cautions(table.notes)


def test_a_heading_among_names_in_order_is_still_a_caution():
    lines = [f"{letter}an,{age},70" for age, letter in enumerate("BCDFGHJKLMNPQRSTVWXZ", 30)]
    (caution,) = cautions(read("\n".join(["name,age,weight", *lines[:5], "Second ward,,", *lines[5:]])).notes)
    assert '"Second ward"' in caution


@pytest.mark.parametrize(
    ("cells", "levels", "cautioned"),
    [
        (["AA", "Aa", "aa"] * 4, 3, False),
        (["AA"] * 20 + ["Aa"] * 3 + ["aa"], 3, False),
        (["AaBb", "aabb", "AABB"] * 3, 3, False),
        (["CcDEe", "CCDee", "ccDEE"] * 3, 3, True),
        (["UK", "uk", "US"] * 3, 3, True),
        (["A"] * 12 + ["B"] * 12 + ["a"], 2, False),
        (["M", "m", "F", "f"] * 3, 2, False),
        (["IIa", "IIA", "III"] * 3, 2, False),
    ],
)
def test_levels_are_merged_by_case_only_where_that_looks_like_a_slip(cells, levels, cautioned):
    table = column_of(cells)
    assert table.frame["x"].nunique() == levels and bool(cautions(table.notes)) == cautioned


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "label", "expected"),
    [
        (["1930-", "1933", "1936"], 'Read "1930-" as 1930', [1930, 1933, 1936]),
        (["4.5-", "2.5", "1"], 'Read "4.5-" as -4.5', [-4.5, 2.5, 1]),
        (["1930–", "1933", "1936"], "Make", [None, 1933, 1936]),
        (["0", "1", "2", "3+"], 'Read "3+" as 3', [0, 1, 2, 3]),
        (["0", "1", "2", "3+"], "Use as categories", ["0", "1", "2", "3+"]),
        (["0", "3+", "3+", "3+"], 'Read "3+" as 3', [0, 3, 3, 3]),
        (["<18", "34", "55", "90 or more"], "Read", [18, 34, 55, 90]),
        (["UK", "uk", "UK", "uk", "UK", "US"], "Merge them", ["UK"] * 5 + ["US"]),
        (["UK", "uk", "US"], "Keep them apart", ["UK", "uk", "US"]),
    ],
)
def test_open_ends_and_limits_stay_as_typed_until_one_click_settles_them(cells, label, expected):
    text = csv_of(x=cells, age=40)
    assert values(read(text))["x"] == cells and len(cautions(read(text).notes)) == 1
    assert values(table := fixed(text, label))["x"] == expected and not cautions(table.notes)


def test_one_word_among_many_measurements_is_named():
    (caution,) = cautions(column_of([*(f"{kilos} kg" for kilos in range(60, 80)), "refused"]).notes)
    assert '"refused" in row 22' in caution


@pytest.mark.parametrize("cell", ["-1930", "(1930)"])
def test_a_negative_year_is_a_caution(cell):
    assert values(fixed(csv_of(born=[cell, 1933, 1936], age=40), "Read them as positive"))["born"] == [1930, 1933, 1936]


@pytest.mark.parametrize("name", ["study", "Trial", "site"])
def test_a_study_is_not_an_id(name):
    table = read(csv_of(**{name: [1, 1, 1, 1, 2, 2, 2, 2]}, dose=[10, 20, 30, 40] * 2, age=AGES))
    assert table.notes == () and suggest_roles(table.frame).id_column is None


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("quarter", ["1998 Q1", "1998 Q2", "1999 Q1"]),
        ("month", [f"{year} {month}" for year in range(1960, 1964) for month in ("Jan", "Feb", "Mar", "Apr")]),
        ("course", ["170", "171a", "171a", "172a"]),
        ("family", ["134", "135", "136", "136A"]),
        ("drive", ["4", "f", "f", "r"]),
        ("meal", ["6pm", "10am", "2pm"]),
        ("address", ["1020 Center St", "918 Park St", "1510 First Ave"]),
    ],
)
def test_labels_with_digits_are_not_taken_for_amounts(name, cells):
    table = read(csv_of(age=range(len(cells)), **{name: cells}))
    assert values(table)[name] == cells and not cautions(table.notes)


def test_old_dates_are_no_codes_but_one_that_is_centuries_off_is_named():
    dates = ["1789-04-30", "1800-01-01", "1809-03-04", "1849-03-04", "1857-03-04"]
    table = column_of(dates)
    assert values(table)["x"] == pd.to_datetime(dates).tolist() and not cautions(table.notes)
    (caution,) = cautions(column_of([*dates, "1182-03-01"]).notes)
    assert '"1182-03-01"' in caution and "missing" not in caution
