"""The settings behind the Design page."""

import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session.datasets import stored_dataset
from pages.ui.session.plan import Plan
from rerand_core.design import Settings
from tests.helpers import nsw


def adopting(design):
    import streamlit as st

    from pages.sections.data.arms import arm_controls
    from pages.sections.design import controls, rules
    from pages.ui.session import plan
    from pages.ui.widgets.acceptance import acceptance_slider

    if "rebuilt" not in st.session_state:
        plan.adopt(design)
    method = controls.method_select()
    acceptance_slider(plan.ACCEPTANCE.setting)
    controls.tuning_controls(method, main=True)
    controls.tuning_controls(method, main=False)
    arm_controls()
    rules.rule_controls()
    controls.metric_controls()
    controls.threshold_controls()
    st.session_state["rebuilt"] = plan.current_plan().build()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"acceptance": 0.03, "method": rc.LangevinGradient(temperature=0.7, max_iterations=900), "n_treated": 185},
        {"threshold": 0.9, "metric": rc.Ridge(penalty=0.01), "strata": "marr", "method": rc.Brain(pairs=9)},
        {"arms": {"Usual care": 2, "Low": 1.5, "Treatment 2": 1}, "more_to_come": True, "threshold": 2.0},
        {"arms": rc.Factorial({"Drug": ["No", "Yes"], "Diet": ["None", "Low fat, low salt", 'The "usual"']})},
        {"arms": {"Usual care": 1, "New": 2}, "exact_chances": True},
        {"arms": {"B": 1, "A": 2}, "newcomers": rc.BalancingCoin(strength=3, chance=0.25)},
        {"newcomers": rc.Minimization(preferred=0.66, cuts={"age": [20.5, 30], "educ": 10, "re74": [1e-5, 1234.5678]})},
        {"newcomers": rc.PermutedBlocks(sizes=(2, 8)), "strata": "marr"},
        {"metric": rc.PrincipalComponents(variance=0.5), "calibration": "simulated"},
        {"metric": rc.WeightedEuclidean({"age": 7}), "id_column": None},
    ],
)
def test_an_adopted_design_is_what_the_controls_then_describe(options):
    design = rc.Design(nsw(), covariates=["age", "educ", "re74"], **{"id_column": "id", **options})
    app = AppTest.from_function(adopting, args=(design,), default_timeout=120).run().run()
    assert not app.exception
    rebuilt = app.session_state["rebuilt"]
    for name in design.settings.keywords().keys() - {"n_treated", "arms", "metric"}:
        assert getattr(rebuilt.settings, name) == getattr(design.settings, name), name
    for name in ("arm_names", "arm_sizes", "rank"):
        assert getattr(rebuilt, name) == getattr(design, name)
    assert rebuilt.threshold == pytest.approx(design.threshold)


def test_plans_with_the_same_arms_in_another_order_differ():
    plan = Plan(stored_dataset("nsw", nsw()), Settings(arms={"A": 1, "B": 1}))
    assert plan == plan.but(arms={"A": 1, "B": 1}) != plan.but(arms={"B": 1, "A": 1})
