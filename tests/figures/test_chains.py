"""The charts of a chain."""

import pytest

import rerand_core as rc
from rerand_core.figures.chains import Shown, free_look, scores_figure, trace_figure
from rerand_core.figures.palette import method_colour
from rerand_core.samplers import METHODS
from rerand_core.studies.traces import Trace
from tests.studies.test_traces import X, drawn, run


def test_a_short_run_is_legible_beside_a_long_one_and_each_has_its_own_look():
    long = run(Trace(rc.Design(X, method=rc.LangevinGradient(temperature=100), acceptance=1e-9), seed=1), 5_000)
    short = run(Trace(rc.Design(X, acceptance=1e-9), seed=1), 8)
    looks = []
    for _ in range(5):
        looks.append(free_look(rc.LangevinGradient(), looks))
    assert len({look.colour for look in looks}) == len({look.symbol for look in looks}) == 5
    assert not {look.colour for look in looks} & {method_colour(key) for key in METHODS if key != "langevin"}

    figure = trace_figure([short], [Shown("long", long, looks[0])], short.design.threshold, 5, looks[1])
    line, axis = drawn(figure, "Distance M, LGR"), figure.layout.xaxis
    assert (line.x[-1] - line.x[0]) / (axis.range[1] - axis.range[0]) > 0.15
    assert drawn(figure, "long").x[99] == pytest.approx(axis.tickvals[axis.ticktext.index("100")])
    assert (drawn(figure, "long").line.color, line.line.color) == (looks[0].colour, looks[1].colour)


@pytest.mark.parametrize("arms", [["Control", "Treatment"], ["A", "B", "C", "D"]])
def test_the_score_chart_counts_each_arm(arms):
    design = rc.Design(X, arms=arms, acceptance=1e-9)
    figure = scores_figure(run(Trace(design, seed=1), 5).last, design.arm_names)
    assert [(bars.name, sum(bars.y)) for bars in figure.data] == list(zip(arms, design.arm_sizes, strict=True))
