"""An analysis in words, as a forest, and as downloads."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.figures.results import forest_figure, forest_of
from rerand_core.reports.results import (
    AnalysedTrial,
    analysis_report,
    arms_table,
    effect_texts,
    effects_csv,
    headline,
    p_value_detail,
    reference_draws_zip,
)
from tests.helpers import frame_of, normal

COMPLETE = rc.CompleteRandomization()
CONTRAST = "Treatment vs Control"


def test_events_are_given_in_the_readers_terms():
    z, place = np.repeat([1, 0], [410, 406]), np.concatenate([range(410), range(406)])
    died = np.where(place >= 408, np.nan, place < 51 + z)
    design = rc.Design(normal(816, 1), n_treated=410, method=COMPLETE)
    result = rc.analyse(design, z, {"died": died}, adjust=False, missing="exclude", draws=99)
    assert headline(result, "died", CONTRAST) == "52 of 408 (12.7%) against 51 of 406 (12.6%): +0.2 percentage points."
    assert arms_table(result, {})["Missing"].tolist() == ["0", "2"]


def test_means_and_their_difference_are_rounded_together():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), [0, 0, 0, 1, 1, 1]
    result = rc.analyse(design, z, {"y": [10, 12, 14, 20, 22, 24]}, alpha=0.2)
    assert headline(result, "y", CONTRAST).startswith(
        "A mean of 22.00 (SD 2.00) against 12.00 (SD 2.00): a difference of 10.0"
    )
    assert effect_texts(result, "y", CONTRAST) == ("10.00", "8.00 to 12.00")


def test_a_forest_of_unlike_outcomes_is_in_their_sds_and_holds_unbounded_intervals():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), np.repeat([0, 1], 3)
    result = rc.analyse(design, z, {"g": [10, 12, 14, 20, 22, 24], "mg": [1e3, 2e3, 3e3, 0, 1e3, 2e3]})
    rows, axis, span = forest_of(result)
    assert [row.estimate for row in rows] == pytest.approx([5, -1]) and "SDs" in axis
    assert (rows[0].low, rows[0].high) == span and forest_figure(result).layout.yaxis.ticktext == ("g", "mg")
    assert "−∞ to ∞" in analysis_report(AnalysedTrial(design=design, assignment=z, result=result))


@pytest.mark.parametrize(("method", "rows", "arms"), [(rc.LangevinGradient(), 60, 12), (COMPLETE, 8, 2)])
def test_the_downloaded_draws_are_assignments_of_the_design_by_id(method, rows, arms):
    ids = ['a,"b"', "=1+1", *(f"{k:03}" for k in range(rows - 2))]
    design = rc.Design(frame_of(normal(rows, 1), id=ids), id_column="id", arms=arms, method=method, acceptance=0.5)
    z = design.draw(seed=1).assignment
    result = rc.analyse(design, z, normal(rows, 1, seed=1)[:, 0], draws=30)
    archive = zipfile.ZipFile(
        io.BytesIO(reference_draws_zip(AnalysedTrial(design=design, assignment=z, result=result, mark="Sample"), 30))
    )
    table = pd.read_csv(archive.open("reference-draws.csv"), dtype={"id": str}, index_col="id")
    assert table.index.tolist() == [ids[0], "'=1+1", *ids[2:]] and table["assignment"].tolist() == z.tolist()
    assert table.shape[1] - 1 == result.draws == (70 if result.exact else 30)
    assert not method.balances or max(design.distance(column) for column in table.to_numpy().T) <= design.threshold
    assert archive.read("about.txt").startswith(b"Sample\n")


def test_a_practice_result_says_so_in_its_report_and_its_numbers():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), np.repeat([0, 1], 3)
    trial = AnalysedTrial(design=design, assignment=z, result=rc.analyse(design, z, range(6)), mark="Practice result")
    assert "Practice result" in analysis_report(trial)
    assert pd.read_csv(io.BytesIO(effects_csv(trial)))["note"].tolist() == ["Practice result"]


def test_a_p_value_that_was_raised_for_few_events_is_not_called_a_share_of_the_draws():
    design, z = rc.Design(normal(150, 1), arms=3, method=COMPLETE), np.arange(150) % 3
    result = rc.analyse(design, z, np.arange(150) // 3 < np.array([0, 3, 0])[z], draws=999)
    raised, plain = result.by_outcome["outcome"].effects.values()
    assert "Newcombe" in p_value_detail(raised) and "999 draws" in p_value_detail(plain)
