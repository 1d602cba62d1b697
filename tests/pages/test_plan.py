"""The settings behind the Design page."""

import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from tests.helpers import nsw


def adopting(design):
    import streamlit as st

    from pages.sections.data.arms import arm_controls
    from pages.sections.design import controls
    from pages.ui.session import plan
    from pages.ui.widgets.acceptance import acceptance_slider

    if "rebuilt" not in st.session_state:
        plan.adopt(design)
    method = controls.method_select()
    acceptance_slider(plan.ACCEPTANCE.setting)
    controls.tuning_controls(method, main=True)
    controls.tuning_controls(method, main=False)
    arm_controls()
    controls.metric_controls()
    controls.threshold_controls()
    st.session_state["rebuilt"] = plan.current_plan().build()


@pytest.mark.parametrize(
    "options",
    [
        {"acceptance": 0.03, "method": rc.LangevinGradient(temperature=0.7, max_iterations=900), "n_treated": 185},
        {"threshold": 0.9, "metric": rc.Ridge(penalty=0.01), "strata": "marr", "method": rc.Brain(pairs=9)},
        {"arms": {"Usual care": 2, "Low": 1.5, "Treatment 2": 1}, "more_to_come": True, "threshold": 2.0},
        {"arms": rc.Factorial({"Drug": ["No", "Yes"], "Diet": ["None", "Low fat, low salt", 'The "usual"']})},
        {"metric": rc.PrincipalComponents(variance=0.5), "calibration": "simulated"},
        {"metric": rc.WeightedEuclidean({"age": 7}), "id_column": None},
    ],
)
def test_an_adopted_design_is_what_the_controls_then_describe(options):
    design = rc.Design(nsw(), covariates=["age", "educ", "re74"], **{"id_column": "id", **options})
    app = AppTest.from_function(adopting, args=(design,), default_timeout=120).run().run()
    assert not app.exception
    rebuilt = app.session_state["rebuilt"]
    roles = ("covariates", "strata", "clusters", "id_column")
    for name in (*roles, "arms", "arm_sizes", "more_to_come", "method", "acceptance", "rank"):
        assert getattr(rebuilt, name) == getattr(design, name)
    assert rebuilt.threshold == pytest.approx(design.threshold)
