"""Which method the Design page recommends."""

import pytest

import rerand_core as rc
from rerand_core.studies.advice import after_stall, outlook
from rerand_core.studies.traces import Trace
from tests.helpers import normal, nsw_design


@pytest.mark.parametrize(
    ("d", "acceptance", "best"),
    [(10, 0.01, rc.RejectionSampling), (50, 1e-12, rc.UniformWalk), (5, 1e-9, rc.AdaptiveLangevin)],
)
def test_the_most_uniform_method_that_is_fast_enough(d, acceptance, best):
    assert outlook(rc.Design(normal(500, d), acceptance=acceptance)).advice.method == best()


def test_nothing_is_recommended_for_an_impossible_threshold():
    assert outlook(nsw_design(acceptance=1e-20)).advice is None


def test_the_method_offered_after_a_stall_finishes():
    design = rc.Design(normal(500, 50), acceptance=1e-20)
    trace = Trace(design, seed=1)
    assert not trace.stalled
    trace.advance(1_000)
    trace.advance(1_000)
    assert trace.stalled
    assert design.with_method(after_stall(design).method).draw(seed=1).iterations < 30
