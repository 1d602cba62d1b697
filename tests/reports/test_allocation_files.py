"""What the lists and the report say about arms, waves, history and sample data."""

from dataclasses import replace

import pytest

import rerand_core as rc
from rerand_core.records import Provenance, new_trial, open_trial
from rerand_core.reports import UNEQUAL_ARMS, methods_paragraph
from rerand_core.reports.trial import Bundle, verdict_of
from tests.records.trials import FACTORS, grown, locked, people


def report_of(trial):
    return Bundle(trial).files()["report.html"]().decode()


def test_a_factorial_trial_lists_each_factor_and_says_so():
    trial = locked(arms=rc.Factorial(FACTORS))
    table = Bundle(trial).whole_list
    assert list(table) == ["id", "site", "arm", "Drug", "Diet", "assignment"]
    assert (table["assignment"] == 2 * (table["Drug"] == "Yes") + (table["Diet"] == "Low salt")).all()
    for phrase in (
        "factorial design of Drug (No, Yes) × Diet",
        "15 to Drug: Yes, Diet: Usual",
        "9 degrees",
        "by Rerand",
    ):
        assert phrase in methods_paragraph(trial.allocation)


def test_the_report_and_the_workbook_hold_table_1_the_waves_and_every_draw():
    first = locked(arms=["A", "B", "C"])
    trial = grown(locked(arms=["A", "B", "C"], seed=2, replacing=first, reason="Wrong sheet"), 7)
    report, counts = report_of(trial), Bundle(trial).whole_list["arm"].value_counts()
    expected = ["Knee pilot", "Table 1", "Draw 1 (replaced)", "Wrong sheet", first.history[0].sha256, first.sha256]
    expected += ["2 waves (of 60 and 7 participants)", f"{counts['B']} to B", "Sequential rer", "often guess"]
    assert [phrase for phrase in expected if phrase not in report] == []
    assert UNEQUAL_ARMS not in report and UNEQUAL_ARMS in report_of(locked(arms={"A": 1, "B": 2}))
    workbook = Bundle(trial).files()["allocation.xlsx"]()
    assert rc.read_table(workbook).sheets == ("Allocation", "Strata", "Table 1", "Balance", "History")
    assert list(rc.read_table(workbook, sheet="Table 1", header_row=1).frame)[1:4] == ["A", "B", "C"]


def test_an_acknowledged_check_is_in_the_record_and_the_report():
    design = rc.Design(people(8), covariates=["weight"], acceptance=0.2)
    verdict = verdict_of(rc.randomness_check(design, draws=200), design)
    trial = open_trial(new_trial(design.draw(seed=1), Provenance(verdict=verdict)).record)
    assert trial.provenance.verdict == verdict and "was acknowledged" in report_of(trial)
    assert "was acknowledged" not in report_of(locked())


def test_sample_data_are_marked_in_each_file_and_its_name():
    trial = locked("NSW / ../trial")
    trial = replace(trial, provenance=replace(trial.provenance, sample=True))
    assert trial.file_name("report.html") == "sample-NSW-trial-report.html"
    assert all(
        b"Sample data, not a real trial" in Bundle(trial).files()[name]() for name in ("allocation.csv", "report.html")
    )


def test_a_further_column_cannot_pass_for_the_arm():
    table = Bundle(locked(frame=people().assign(arm="left")), ("arm",)).whole_list
    assert set(table["arm"]) == {"Control", "Treatment"} and set(table["arm (2)"]) == {"left"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("arms", [None, 3])
def test_a_first_wave_of_one_has_every_file(arms):
    package = Bundle(locked(frame=people(1), more_to_come=True, arms=arms)).package()
    assert len(package.files) == 5 and b"more participants were to follow" in package.files["report.html"]


@pytest.mark.parametrize("more_to_come", [False, True])
def test_the_methods_paragraph_gives_a_ratio_and_its_arms_in_one_order(more_to_come):
    options = {"id_column": "id", "covariates": ["age"], "arms": {"Usual": 2, "New": 1}, "more_to_come": more_to_come}
    allocation = rc.Design(people(), **options).draw(seed=1).next_wave(people(12, 60)).draw(seed=2)
    text, new = methods_paragraph(allocation), allocation.assignment.sum()
    assert "ratio 2:1" in text and f"{72 - new} to Usual and {new} to New" in text
    assert ("after the first its arm sizes" in text) != more_to_come
