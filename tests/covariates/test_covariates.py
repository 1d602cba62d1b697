"""Encoding any DataFrame, and the roles suggested for its columns."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from rerand_core.covariates import encode_covariates, suggest_roles
from rerand_core.errors import InputError
from rerand_core.tables import read_table
from tests.tables.helpers import ROOT, noted


def encode(column):
    return encode_covariates(pd.DataFrame({"x": column}), ["x"])


@pytest.mark.parametrize(
    "column",
    [
        [0, 1],
        [False, True],
        pd.array([0, 1], dtype="Int8"),
        pd.array([False, True], dtype="boolean"),
        pd.array([0, 1], dtype="float32[pyarrow]"),
        pd.Series([Decimal(0), 1.0], dtype=object),
        pd.to_datetime(["1970-01-01", "1970-01-02"]),
        pd.to_datetime(["1970-01-01", "1970-01-02"], utc=True).tz_convert("Asia/Tokyo"),
        [datetime.date(1970, 1, 1), datetime.date(1970, 1, 2)],
        pd.period_range("1970-01-01", periods=2, freq="D"),
        pd.to_timedelta([0, 24], unit="h"),
    ],
)
def test_quantities(column):
    result = encode(column)
    assert (result.matrix.tolist(), result.names, result.notes) == ([[0], [1]], ("x",), ())


def test_missing_values():
    frame = pd.DataFrame({"age": [30, None, 50, 40, 40], "sex": ["m", "f", None, "f", "m"]}, index=[7] * 5)
    result = encode_covariates(frame, ["age", "sex"])
    assert result.names == ("age", "age (missing)", "sex = f", "sex = m", "sex = (missing)")
    assert result.sources == ("age", "age", "sex", "sex", "sex")
    assert result.implied.tolist() == [False, False, True, False, False]
    assert result.matrix[:3].tolist() == [[30, 0, 0, 1, 0], [40, 1, 1, 0, 0], [50, 0, 0, 0, 1]]
    assert noted(result, '"age"', "mean (40)") and noted(result, '"sex"', "level of its own")


def test_a_constant_with_gaps_stays_exactly_constant():
    assert set(encode([0.1] * 7 + [None]).matrix[:, 0]) == {0.1}


@pytest.mark.parametrize("dtype", ["float64", "str", "object", "category", "datetime64[us]"])
def test_an_empty_column_is_a_constant(dtype):
    result = encode(pd.Series([None, None], dtype=dtype))
    assert result.matrix.tolist() == [[0], [0]]
    assert noted(result, "no values")


@pytest.mark.slow
def test_row_order_does_not_matter():
    frame = read_table(ROOT / "sample_data/nhefs.csv").frame
    forward, backward = (encode_covariates(rows, list(frame)) for rows in (frame, frame[::-1]))
    assert forward.names == backward.names
    assert np.array_equal(forward.matrix, backward.matrix[::-1])


def test_names_are_unique_and_a_column_keeps_its_own():
    frame = pd.DataFrame({"x": [1, None], "x (missing)": [3, 4]})
    assert encode_covariates(frame, list(frame)).names == ("x", "x (missing) (2)", "x (missing)")


def test_no_columns_and_no_aliasing():
    frame = pd.DataFrame({"x": [1.0, 2.0]})
    assert encode_covariates(frame, []).matrix.shape == (2, 0)
    encode_covariates(frame, ["x"]).matrix[:] = 0
    assert frame["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1, np.inf, 3, -np.inf], '"x" is infinite in data rows 2 and 4'),
        ([1, 2.5, "<5"], '"<5" in data row 3'),
        (["1", "2"], "numbers as text"),
        (["007", "008"], "leading zeros"),
        (["2024-01-31", "2024-02-01"], "dates as text"),
        ([1j, 2j], "complex"),
    ],
)
def test_refusals(column, message):
    with pytest.raises(InputError, match=message):
        encode(column)


@pytest.mark.parametrize(("columns", "message"), [(["c"], "no column"), (["a"], "More than one"), ("bb", "once")])
def test_bad_column_choices(columns, message):
    with pytest.raises(InputError, match=message):
        encode_covariates(pd.DataFrame([[1, 2, 3]], columns=list("aab")), list(columns))


def test_warnings():
    assert noted(encode(list("aabbc")), 'only one unit has "c"')
    assert noted(encode(list("abcdefghijkl")), "free text")


@pytest.mark.slow
def test_sample_roles():
    nsw, nhefs, insurance = (
        suggest_roles(read_table(ROOT / f"sample_data/{name}.csv").frame) for name in ("nsw", "nhefs", "insurance")
    )
    assert (nsw.id_column, nsw.treatment, nsw.outcome) == ("id", "treat", "re78")
    assert nsw.covariates == ("age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75")
    assert (nhefs.id_column, list(nhefs.left_out)) == ("seqn", ["seqn"])
    assert insurance.outcome == "takeup_survey"
    assert "pre_takeup_rate" in insurance.covariates


def test_a_trial_with_more_than_two_arms():
    frame = read_table(ROOT / "sample_data/colon.csv").frame
    assert frame["arm"].value_counts().to_dict() == {"Observation": 315, "Levamisole": 310, "Levamisole + 5-FU": 304}
    roles = suggest_roles(frame)
    assert (roles.id_column, roles.treatment, roles.outcome) == ("id", "arm", "died")
    assert list(roles.left_out) == ["id", "arm", "died", "days_to_death", "recurred", "days_to_recurrence"]
    eight = np.arange(32) % 8
    roles = suggest_roles(pd.DataFrame({"arm length": eight, "treatment_days": eight, "Study arm": eight}))
    assert (roles.treatment, roles.covariates) == ("Study arm", ("arm length", "treatment_days"))


def test_a_first_wave_of_one_has_covariates():
    roles = suggest_roles(pd.DataFrame({"id": ["P1"], "age": [34], "sex": ["F"]}))
    assert (roles.id_column, roles.covariates) == ("id", ("age", "sex"))


def test_a_numbered_series_is_not_years():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 99))).add_prefix("x")
    assert suggest_roles(frame.assign(treat=[0, 1] * 3)).covariates == tuple(frame)


def test_reasons_and_hints():
    frame = pd.DataFrame(
        {
            "code": [f"P{number}" for number in range(12)],
            "who": list("abcdefghijkl"),
            "crp": ["<5", *map(str, range(11))],
            "country": "UK",
            "ratio": [np.inf, *range(11)],
            "prior_treatment": [0, 1] * 6,
            "race": [1, 2, 3] * 4,
            "pain_post": range(12),
        }
    )
    roles = suggest_roles(frame)
    assert roles.covariates == ("prior_treatment", "race")
    assert roles.left_out == {
        "code": "looks like an ID",
        "who": "names or free text",
        "crp": "stray text",
        "country": "constant",
        "ratio": "infinite values",
        "pain_post": "looks like an outcome",
    }
    assert len(roles.hints) == 1 and '"race"' in roles.hints[0]
