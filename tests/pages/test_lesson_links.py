"""Links of release 1.0.0 are in lecture notes: each parameter still sets its control."""

import pytest
from streamlit.testing.v1 import AppTest

from tests.helpers import ROOT

RELEASED = {
    "1. Chance imbalance": {"covariates": ["15", "1", "40"], "trial": ["1", "7", "1000000"]},
    "2. Acceptance region": {
        "accept": ["0.2", "0.01", "0.02", "0.05", "0.1", "0.5", "0.9"],
        "correlation": ["0.5", "-0.9", "0.9"],
    },
    "3. What balance buys": {"explained": ["0.7", "0", "0.95"], "dimension": ["10", "2", "5", "25", "50", "100"]},
    "4. Why search": {"reduction": ["0.8", "0.5", "0.9"], "path": ["1", "1000000"]},
    "5. Inside LGR": {"preset": ["Defaults", "Too hot", "Too small a step", "Stall"], "step": ["1", "40", "100"]},
    "6. Analyse as designed": {
        "draws": ["500", "1", "2", "3", "5", "10", "19", "50", "100", "200", "1000", "2000"],
        "fit": ["0.8", "0", "0.95"],
    },
}


def opened(**parameters):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page("pages/learn.py")
    app.query_params.update(parameters)
    assert not app.run().exception
    return app


@pytest.mark.parametrize("lesson", RELEASED)
def test_a_released_link_sets_the_controls(lesson):
    """Each list begins with the default, which a link leaves out."""
    values = RELEASED[lesson]
    for place in range(max(map(len, values.values()))):
        wanted = {key: options[place % len(options)] for key, options in values.items()}
        state = opened(lesson=lesson, **(wanted if place else {})).session_state
        assert {key: state[key] if key == "preset" else f"{state[key]:.10g}" for key in wanted} == wanted


def test_a_mistyped_link_opens_the_first_lesson():
    assert opened(lesson="9", covariates="999").session_state["covariates"] == 15
