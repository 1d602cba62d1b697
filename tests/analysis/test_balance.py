"""The balance table and Table 1, against pandas and figures worked out by hand."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.diagnostics.balance import covariate_by_arm, strata_table
from tests.helpers import clustered, frame_of, normal, nsw, nsw_design, stratified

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
    assert table.loc["nodegree, n (%)"].tolist() == ["217 (83.5%)", "131 (70.8%)", "−0.304"]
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
        ("smokes, n (%)", "1 (25.0%)"),
        ("seen, median (quartiles)", "2024-03-07 (2024-03-04 to 2024-03-10)"),
        ("waited in days, mean (SD)", "1.5 (1.3)"),
        ("empty missing, n (%)", "4 (100%)"),
        ("site = 2, n (%)", "2 (50.0%)"),
        ("site = 10, n (%)", "2 (50.0%)"),
    ]
    balance = rc.balance_table(design, z)
    assert balance.loc["pain = high", ["mean_control", "n_control"]].tolist() == pytest.approx([1 / 3, 3])
    assert table.loc["pain = high, n (%)"].iloc[-1] == f"{balance.loc['pain = high', 'smd']:.3f}"
    assert balance.loc["empty", "n_control"] == 0 and np.isnan(balance.loc["empty", "smd"])


@pytest.mark.parametrize("kind", [int, float, bool, "Int64", "boolean"])
def test_a_yes_no_column_counts_its_yeses_even_if_there_are_none(kind):
    columns = {"Stroke": [0] * 6, "Minority": [1, 0, 0, 1, 1, 0], "Consent": [1] * 6}
    design = rc.Design(pd.DataFrame(columns).astype(kind), method=COMPLETE)
    assert list(rc.baseline_table(design, [0, 0, 0, 1, 1, 1])["Control"].items())[1:] == [
        ("Stroke, n (%)", "0 (0%)"),
        ("Minority, n (%)", "1 (33.3%)"),
        ("Consent, n (%)", "3 (100%)"),
    ]


def test_three_arms_are_judged_by_their_worst_pair():
    frame = frame_of(normal(90, 6))
    z = np.arange(90) % 3
    frame["x1"] += 3 * (z == 1) - 3 * (z == 2)  # the control lies between the other two
    design = rc.Design(frame, arms=["Usual", "Low", "High"])
    table, means, variances = rc.balance_table(design, z), frame.groupby(z).mean(), frame.groupby(z).var()
    gaps = [
        (means.loc[b] - means.loc[a]).abs() / np.sqrt((variances.loc[a] + variances.loc[b]) / 2)
        for a, b in combinations(range(3), 2)
    ]
    assert table["smd"].abs().tolist() == pytest.approx(np.max(gaps, axis=0))
    assert table.loc["x1", "pair"] == "High − Low" and table.loc["x1", "smd"] < -1.5 * gaps[0]["x1"]
    assert table[["mean_Usual", "mean_Low", "mean_High"]].to_numpy() == pytest.approx(means.T.to_numpy())
    first = rc.baseline_table(design, z)
    assert list(first) == ["Usual", "Low", "High", "Largest standardized difference"]
    assert first.iloc[1:, -1].astype(float).tolist() == pytest.approx(np.max(gaps, axis=0), abs=5e-4)


def test_the_strata_table_has_a_column_for_each_arm():
    frame = stratified((6, 7, 11))
    design = rc.Design(frame, strata="site", arms=["A", "B", "Stratum"], acceptance=0.3)
    z = design.draw(seed=1).assignment
    drawn, planned = (strata_table(design, *given).set_index("Stratum").sort_index() for given in ([z], []))
    assert drawn.iloc[:, 1:].to_numpy().tolist() == pd.crosstab(frame["site"], z).to_numpy().tolist()
    assert planned["A"].tolist() == ["2", "2 or 3", "3 or 4"]
    assert list(strata_table(rc.Design(frame, strata="site"))) == ["Stratum", "Units", "Treated", "Control"]


@pytest.mark.parametrize("table", [rc.balance_table, rc.baseline_table])
def test_a_shuffled_series_is_not_read_by_position(table):
    with pytest.raises(rc.InputError, match="another order"):
        table(nsw_design(), nsw()["treat"].sample(frac=1, random_state=0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("people", "arms"), [(1, 2), (2, 2), (2, 3)])
def test_a_first_wave_of_one_or_two_has_tables(people, arms):
    frame = pd.DataFrame({"id": ["a", "b"], "age": [41, 58], "sex": ["f", "m"]})[:people]
    design = rc.Design(frame, id_column="id", arms=arms, more_to_come=True)
    z = design.draw(seed=1).assignment
    first = rc.baseline_table(design, z)
    assert first.iloc[0, :-1].astype(int).sum() == people and first.loc["age, mean (SD)"].iloc[z[0]] == "41.0 (–)"
    assert rc.balance_table(design, z)["smd"].isna().all()
