"""Strata that defeat themselves are noted, with a fix that works."""

import numpy as np
import pytest

import rerand_core as rc
from rerand_core.errors import cautions
from tests.helpers import people, stratified


def test_units_alone_in_their_stratum():
    frame = people(60, site=[0] * 20 + [1] * 20 + [0, 1] * 10, ward=[0] * 40 + list(range(1, 21)))
    (weak,) = rc.Design(frame, id_column="id", strata=["ward", "site"]).model.weak_strata
    assert weak.note.startswith("20 of 60 units are alone") and (weak.keep, weak.balance) == (("site",), ("ward",))


def test_odd_cells_give_the_range_that_the_draws_have():
    frame = people(60, site=np.repeat(range(6), 10), sex=["f", "m"] * 30)
    design = rc.Design(frame, id_column="id", strata=["site", "sex"], acceptance=0.5)
    women = design.sample(20_000, seed=1).assignments[:, ::2].sum(axis=1)
    assert (women.min(), women.max()) == (12, 18) and "from 12 to 18 of the 30 units" in cautions(design.notes)[0]
    (weak,) = design.model.weak_strata
    fixed = rc.Design(frame, id_column="id", strata=weak.keep, acceptance=0.5)
    assert not fixed.model.weak_strata and (fixed.sample(50, seed=1).assignments[:, ::2].sum(axis=1) == 15).all()


@pytest.mark.parametrize("sizes", [[2] * 20, [5, 7, 9, 11], [1, 20, 21]])
def test_sound_strata_raise_no_caution(sizes):
    assert not cautions(rc.Design(stratified(sizes), strata="site").notes)
