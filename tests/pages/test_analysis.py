"""What the Analysis page asks, and what it then shows."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session.datasets import sample_dataset
from pages.ui.widgets.reading import Upload
from rerand_core.reports import p_text
from rerand_core.studies import practice_effects
from tests.helpers import ROOT, clustered, frame_of, normal

RECORD = (ROOT / "tests" / "promises" / "record-v1.json").read_bytes()


def settle(app):
    """Run the page until its background work is done."""
    while app.run().get("progress") and not app.exception:
        pass
    assert not app.exception
    return app


def opened(**state):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120).switch_page("pages/analysis.py")
    for key, value in {"test-draws": 199, **state}.items():
        app.session_state[key] = value
    return settle(app)


def with_outcomes(record, outcomes):
    files = {"record-file-copy": Upload("record.json", record)}
    files["outcome-file-copy"] = Upload("outcomes.csv", outcomes.to_csv(index=False).encode())
    return opened(**{"trial-kind": "Locked trial"}, **files)


def control(app, kind, label):
    return next(each for each in getattr(app, kind) if label in each.label.replace("\\", ""))


def choose(app, kind, label, value):
    control(app, kind, label).set_value(value)
    return settle(app)


def run(app):
    control(app, "button", "Run test").click()
    return settle(app)


def text(app):
    parts = (each.value for kind in ("markdown", "caption", "info", "warning", "error") for each in getattr(app, kind))
    return " ".join(parts).replace("\\", "").replace("\u2060", "")


def table(app, place):
    return app.table[place].value.replace(r"\\", "", regex=True).values.tolist()


def test_nothing_that_can_decide_the_result_is_assumed():
    allocation = rc.load_record(RECORD)
    z, rows = allocation.assignment, np.arange(40)
    outcomes = pd.DataFrame(
        {
            "id": allocation.design.data["id"],
            "arm": np.array(allocation.arm_names)[np.where(rows == 6, 1 - z, z)],
            "status": np.where(rows % 3, "Alive", "Dead"),
            "grams": np.where(rows < 3, np.nan, 3000 + 17 * (rows % 13)),
            "score": np.where(rows == 9, np.nan, rows % 7),
            "lab": np.where(rows == 6, "haemolysed", rows),
        }
    )
    app = choose(with_outcomes(RECORD, outcomes[::-1]), "multiselect", "Outcomes", ["status", "grams", "score"])
    assert '1 of 40 participants: "007"' in text(app)
    for kind, label, answer in [
        ("checkbox", "as allocated", True),
        ("selectbox", "“status” is the event", "Dead"),
        ("radio", "missing in 4 rows", "Give them a fixed value"),
        ("number_input", "“grams”", 0),
        ("number_input", "“score”", 3),
    ]:
        assert control(app, "button", "Run test").disabled and not control(app, kind, label).value
        choose(app, kind, label, answer)
    assert text(app).count("outside the observed range") == 1

    arms, effects = table(run(app), 0), table(app, 1)
    dead = np.bincount(z[::3])
    assert arms[0][:3] == ["status = Dead", "Usual care", f"{dead[0]} of 22 ({100 * dead[0] / 22:.1f}%)"]
    assert arms[4 + z[9]][-1] == "1 (filled in)"
    given = {"dead": rows % 3 == 0, "grams": outcomes["grams"].fillna(0), "score": outcomes["score"].fillna(3)}
    expected = rc.analyse(allocation.design, z, given, draws=199).effects[["p_value", "p_adjusted"]]
    assert [row[-2:] for row in effects] == expected.map(p_text).values.tolist()

    assert "choices have changed" in text(choose(app, "number_input", "“grams”", 3000)) and not app.table
    assert 'the rows with ID "007" hold "haemolysed"' in text(choose(app, "multiselect", "Outcomes", ["lab"]))


def test_a_cluster_trial_can_average_over_people(tmp_path):
    frame = clustered().round(3).assign(id=lambda each: each.index + 1)
    allocation = rc.Design(frame, covariates=["x1"], id_column="id", clusters="village").draw(seed=1)
    rc.save_record(allocation, tmp_path / "record.json")
    app = with_outcomes((tmp_path / "record.json").read_bytes(), frame[["id", "x2"]])
    run(choose(choose(app, "radio", "Average over", "People"), "selectbox", "Adjust for", "Never"))
    means = frame.groupby(allocation.assignment)["x2"].mean()
    assert float(app.metric[0].value.replace("−", "-")) == pytest.approx(means[1] - means[0], abs=0.005)
    assert "average over people" in text(app)


def test_a_sample_allocated_elsewhere_is_marked_and_can_take_a_protocols_test():
    app = run(opened(**{"trial-kind": "Allocated elsewhere", "statistic": "difference", "alternative": "greater"}))
    assert app.metric[0].value == "1,622" and "Sample data" in text(app)
    assert "Difference in means for re78 (treated higher): 1,794" in text(app)
    run(choose(app, "radio", "How it was allocated", "As set on the Design page"))
    assert "could not have produced the assignment" in text(app)


def test_three_arms_allocated_elsewhere_are_set_against_their_control_or_in_pairs():
    app = opened(**{"trial-kind": "Allocated elsewhere"}, dataset=sample_dataset("Colon cancer trial (three arms)"))
    assert [row[1] for row in table(run(app), 0)] == ["168 of 315 (53.3%)", "161 of 310 (51.9%)", "123 of 304 (40.5%)"]
    assert len(table(app, 1)) == 2 and "no arm differs" in text(app)
    assert table(run(choose(app, "selectbox", "Compare", "pairs")), 1)[2][0] == "Levamisole + 5-FU vs Levamisole"


def test_practice_follows_the_arms_and_says_what_is_true():
    app = opened(**{"arm-count": 3})
    assert "Practice result, on a simulated outcome. The arms truly add 0, 0.125 and 0.25" in text(app)
    factorial = rc.Factorial({"Dose": ["None", "Low", "High"], "Diet": ["No", "Yes"]})
    design = rc.Design(frame_of(normal(24, 1)), arms=factorial)
    assert practice_effects(design, 2).tolist() == [0, 2, 1, 3, 2, 4]
