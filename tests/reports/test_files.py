"""The exports, the reports, and outcomes joined on ID."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.outcomes.joining import join_outcomes
from rerand_core.records import Provenance, new_trial
from rerand_core.reports import methods_paragraph, p_text
from rerand_core.reports.results import AnalysedTrial, analysis_report
from rerand_core.reports.trial.bundle import Bundle
from tests.helpers import clustered, frame_of, normal

IDS = ["007", "7", "1e5", "1234567890123456789", "=1+1", "<b>x</b>", "NA", "1.10", "1.1", "é"]
ALLOCATION = rc.Design(frame_of(normal(10, 1), id=IDS), id_column="id", acceptance=0.5).draw(seed=1)


@pytest.mark.parametrize("name", ["allocation.csv", "allocation.xlsx"])
def test_ids_come_back_from_an_export_as_typed(name):
    frame = rc.read_table(Bundle(new_trial(ALLOCATION)).files()[name](), name=name).frame
    assert frame["id"].tolist() == IDS
    joined = join_outcomes(ALLOCATION, frame[::-1], "id")
    assert joined.frame["assignment"].tolist() == ALLOCATION.assignment.tolist() and not joined.notes


def test_a_cluster_trial_lists_clusters_and_people():
    frame = clustered()
    allocation = rc.Design(frame, clusters="village", strata="region").draw(seed=1)
    with zipfile.ZipFile(io.BytesIO(Bundle(new_trial(allocation)).package().archive)) as archive:
        people, clusters = (pd.read_csv(archive.open(name)) for name in ("allocation.csv", "clusters.csv"))
        assert len(archive.namelist()) == 7
    assert people["village"].tolist() == frame["village"].tolist()
    assert people["assignment"].tolist() == allocation.assignment.tolist()
    expected = people.groupby("village").agg(assignment=("assignment", "mean"), participants=("row", "size"))
    assert (clusters.set_index("village").sort_index()[list(expected)] == expected).all(axis=None)
    for phrase in ("24 clusters", "stratified by region", "cluster size", "average over clusters"):
        assert phrase in methods_paragraph(allocation)


def test_a_workbook_that_cannot_be_written_costs_no_other_file():
    frame = frame_of(normal(10, 1), id=["x" * 40_000, *IDS[1:]])
    package = Bundle(new_trial(rc.Design(frame, id_column="id", acceptance=0.5).draw(seed=1))).package()
    with zipfile.ZipFile(io.BytesIO(package.archive)) as archive:
        assert {name: archive.read(name) for name in archive.namelist() if "/" not in name} == package.files
    assert set(package.files) == {"allocation.csv", "design-record.json", "report.html", "reproduce.py"}
    assert package.left_out[0].startswith("allocation.xlsx is left out. Row 1 holds more text")


def test_reports_are_literal_and_need_nothing_from_outside():
    design = rc.Design(pd.DataFrame({"<script>a</script>": normal(30, 1)[:, 0]}))
    allocation = replace(design.draw(seed=987654321), arm_names=("<i>0</i>", "{{ 7*7 }}"))
    result = rc.analyse(design, allocation.assignment, {"<i>y</i>": range(30), "z": np.arange(30) % 7}, draws=99)
    first = (
        Bundle(new_trial(allocation, Provenance(name="<i>n</i>", file="<img src=x>"))).files()["report.html"]().decode()
    )
    second = analysis_report(
        AnalysedTrial(design=design, assignment=allocation.assignment, result=result, provenance=("<img src=x>",))
    )
    for report in (first, second):
        assert "&lt;script&gt;a" in report
        assert not any(text in report for text in ("<script", "<i>", "<img", "http:", "https:", "987654321"))
    assert all(text in first for text in ("{{ 7*7 }}", "17a and 17b", "Love plot", "Annals of Statistics"))
    assert p_text(result.effects["p_value"][0]) in second


@pytest.mark.parametrize(
    ("ids", "message"), [(["7", "é", "7"], '"7"'), (["7", None, "é"], r"\b2\b"), (["a", "b", "c"], "No ID")]
)
def test_duplicate_empty_and_foreign_ids_are_refused(ids, message):
    with pytest.raises(rc.InputError, match=message):
        join_outcomes(ALLOCATION, pd.DataFrame({"id": ids, "y": 1}), "id")


def test_outcomes_from_another_assignment_are_pointed_at():
    outcomes = pd.DataFrame({"id": IDS, "treat": np.roll(ALLOCATION.assignment, 1), "y": range(10)})
    assert "differs from the allocation" in join_outcomes(ALLOCATION, outcomes, "id").contradictions[0]
