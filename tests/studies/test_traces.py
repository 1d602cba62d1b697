"""A chain that is watched, steered and drawn."""

from itertools import islice

import numpy as np
import pytest

import rerand_core as rc
from rerand_core.figures.chains import trace_figure
from rerand_core.studies.traces import Trace
from tests.helpers import every_method, normal

X = normal(60, 5)


def run(trace, iterations):
    while not trace.ended and trace.last.iteration < iterations:
        trace.advance(iterations - trace.last.iteration)
    return trace


def drawn(figure, name):
    return next(line for line in figure.data if line.name == name)


@pytest.mark.slow
@pytest.mark.parametrize("method", [rc.RejectionSampling(), rc.LangevinGradient(temperature=100), rc.PairSwitching()])
def test_thinning_keeps_the_lowest_point(method):
    design = rc.Design(X, method=method, acceptance=1e-20)
    steps = list(islice(design.watch(seed=4), 3_000))
    lowest, trace = min(steps, key=lambda step: step.distance), run(Trace(design, seed=4), steps[-1].iteration)
    assert len(trace.iterations) < 800 and trace.iterations == sorted(set(trace.iterations))
    assert min(trace.distances) == trace.lowest == pytest.approx(lowest.distance)
    assert trace.iterations[trace.distances.index(trace.lowest)] == pytest.approx(lowest.iteration, rel=0.004)


@pytest.mark.parametrize("arms", [2, 3])
@pytest.mark.parametrize(
    ("method", "restarts"),
    [
        (rc.LangevinGradient(restart_after=90), [91, 181, 271, 361]),
        (rc.AdaptiveLangevin(), [101, 201, 301]),
        (rc.RejectionSampling(), []),
    ],
)
def test_restarts_are_found_where_they_happen(method, restarts, arms):
    assert run(Trace(rc.Design(X, arms=arms, method=method, acceptance=1e-30), seed=1), 390).restarts == restarts


@every_method
@pytest.mark.parametrize("arms", [2, 3])
def test_an_ending_is_no_restart(method, arms):
    trace = run(Trace(rc.Design(X, arms=arms, method=method, acceptance=0.2), seed=1), 10**6)
    assert trace.last.accepted and not trace.restarts


@pytest.mark.parametrize("arms", [2, 3])
def test_a_steered_chain_goes_on_is_marked_and_gives_no_allocation(arms):
    x = normal(300, 10)
    hot = rc.Design(x, arms=arms, method=rc.LangevinGradient(temperature=100), acceptance=1e-4)
    trace, left_alone = run(Trace(hot, seed=1), 200), run(Trace(hot, seed=1), 300)
    past = list(trace.distances)
    assert trace.steer(hot.with_method(rc.LangevinGradient(temperature=3)))
    assert trace.steer(rc.Design(x, arms=arms, method=rc.LangevinGradient(), acceptance=1e-3))
    run(trace, 300)
    assert trace.last.accepted and not left_alone.ended and trace.distances[: len(past)] == past

    (change,) = trace.changes
    assert change.iteration == 201 and change.label.startswith("δ 100 → 0.5, a ")
    figure = trace_figure([trace], [], trace.design.threshold, 10)
    assert change.label in figure.layout.annotations[0].text
    x_axis = drawn(figure, "Distance M, LGR").x
    assert (x_axis[-1] - figure.layout.annotations[0].x) / x_axis[-1] > 0.1, "the steps after a change are a sliver"
    with pytest.raises(rc.InputError, match="steered"):
        trace.allocation()
    assert not trace.steer(hot)


@pytest.mark.parametrize("steered_after", [(5, 7, 8), (50, 52, 53)])
def test_each_mark_stands_where_its_chain_first_parts_from_one_left_alone(steered_after):
    def chain(changes):
        trace = Trace(rc.Design(X, acceptance=1e-20), seed=1)
        for iteration, temperature in changes:
            assert run(trace, iteration).steer(trace.design.with_method(rc.LangevinGradient(temperature=temperature)))
        return run(trace, steered_after[-1] + 5)

    changes = list(zip(steered_after, (3, 30, 100), strict=True))
    figure = trace_figure([chain(changes)], [], 1e-9, 5)
    marks, line = figure.layout.annotations, drawn(figure, "Distance M, LGR")
    assert [mark.text for mark in marks] == ["<b>δ 0.5 → 3</b>", "<b>δ 3 → 30</b>", "<b>δ 30 → 100</b>"]
    for count, mark in enumerate(marks):
        parted = np.not_equal(chain(changes[:count]).distances, chain(changes[: count + 1]).distances)
        assert mark.x == line.x[parted.argmax()]
