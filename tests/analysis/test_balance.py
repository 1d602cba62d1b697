"""The balance table and Table 1, against pandas and figures worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.balance import covariate_by_arm
from tests.helpers import clustered, nsw, nsw_design

COMPLETE = rc.CompleteRandomization()
HALVES = np.repeat([0, 1], 10)
GAPPY = pd.DataFrame({"x": [10, 12, 14, *[np.nan] * 7, 20, 22, 24, *[np.nan] * 7]})


def test_gaps_are_left_out_and_not_filled():
    design = rc.Design(GAPPY)
    table = rc.balance_table(design, HALVES)
    shown = ["mean_control", "mean_treated", "sd_control", "n_control", "n_treated", "smd"]
    assert table.loc["x", shown].tolist() == [12, 22, 2, 3, 3, 5]
    assert table.loc["x (missing)", ["mean_control", "n_control", "smd"]].tolist() == [0.7, 10, 0]
    assert [arm.tolist() for arm in covariate_by_arm(design, HALVES, "x")] == [[10, 12, 14], [20, 22, 24]]
    assert rc.baseline_table(design, HALVES).T.to_dict("list") == {
        "Participants, n": ["10", "10", ""],
        "x, mean (SD)": ["12.0 (2.0)", "22.0 (2.0)", "5.000"],
        "x missing, n (%)": ["7 (70.0%)", "7 (70.0%)", "0.000"],
    }


def test_a_clusters_mean_is_over_its_observed_values():
    frame = clustered()
    frame.loc[(frame.index % 3 == 0) | (frame["village"] == 5), "x1"] = np.nan
    design, z = rc.Design(frame, covariates=["x1", "x2"], clusters="village"), frame["village"] % 2
    means = frame.groupby("village")["x1"].mean()
    table = rc.balance_table(design, z)
    assert table.loc["x1", ["mean_treated", "n_treated"]].tolist() == pytest.approx([means[1::2].mean(), 11])
    first = rc.baseline_table(design, z)["Treatment"]
    assert (first["Participants, n"], first["Clusters, n"]) == (str(z.sum()), "12")
    assert float(first["x1, mean (SD)"].split()[0].replace("−", "-")) == pytest.approx(
        frame["x1"][z == 1].mean(), abs=0.05
    )


def test_table_1_of_nsw_is_dehejia_and_wahbas():
    table = rc.baseline_table(nsw_design(), nsw()["treat"], arm_names=["Usual", "Training"])
    assert list(table) == ["Usual", "Training", "Standardized difference"]
    assert table.loc["Participants, n"].tolist() == ["260", "185", ""]
    assert table.loc["age, mean (SD)"].tolist() == ["25.1 (7.1)", "25.8 (7.2)", "0.107"]
    assert table.loc["nodegree = 1, n (%)"].tolist() == ["217 (83.5%)", "131 (70.8%)", "−0.304"]
    assert table.loc["re75, median (quartiles)", "Training"] == "0 (0 to 1,817)"
    assert "educ, median (quartiles)" not in table.index
    with pytest.raises(rc.InputError, match="each of the 2 arms"):
        rc.baseline_table(nsw_design(), nsw()["treat"], arm_names=["Only"])


def test_every_kind_of_column_has_its_rows_and_both_tables_agree():
    frame = pd.DataFrame(
        {
            "pain": pd.Categorical(["low", "high", None, "low", "high", "high", "high", "low"], ["low", "high"]),
            "smokes": [True, False, False, False, True, True, False, True],
            "seen": pd.date_range("2024-03-01", periods=8, freq="4D"),
            "waited": pd.to_timedelta(range(8), "D"),
            "empty": np.nan,
            "site": [2, 10] * 4,
        }
    )
    design, z = rc.Design(frame, strata="site", method=COMPLETE), np.repeat([0, 1], 4)
    table = rc.baseline_table(design, z)
    assert list(table["Control"].items())[1:] == [
        ("pain = low, n (%)", "2 (66.7%)"),
        ("pain = high, n (%)", "1 (33.3%)"),
        ("pain missing, n (%)", "1 (25.0%)"),
        ("smokes = True, n (%)", "1 (25.0%)"),
        ("seen, median (quartiles)", "2024-03-07 (2024-03-04 to 2024-03-10)"),
        ("waited in days, mean (SD)", "1.5 (1.3)"),
        ("empty missing, n (%)", "4 (100.0%)"),
        ("site = 2, n (%)", "2 (50.0%)"),
        ("site = 10, n (%)", "2 (50.0%)"),
    ]
    balance = rc.balance_table(design, z)
    assert balance.loc["pain = high", ["mean_control", "n_control"]].tolist() == pytest.approx([1 / 3, 3])
    assert table.loc["pain = high, n (%)"].iloc[-1] == f"{balance.loc['pain = high', 'smd']:.3f}"
    assert balance.loc["empty", "n_control"] == 0 and np.isnan(balance.loc["empty", "smd"])
