"""A Series is matched to the design's rows by its index, or refused."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from tests.helpers import people

FRAME = people(12)
ARMS = np.array([0, 1, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0])
ORDER = np.random.default_rng(0).permutation(12)


@pytest.mark.parametrize(
    ("data", "assignment"),
    [
        (FRAME, pd.Series(ARMS)),
        (FRAME, pd.Series(ARMS, FRAME["id"]).iloc[ORDER]),
        (FRAME, pd.Series(ARMS, range(0, 24, 2))),
        (FRAME.set_axis(list("abcdefghijkl")), pd.Series(ARMS, list("abcdefghijkl")).iloc[ORDER]),
        (FRAME.set_axis(range(100, 112)), pd.Series(ARMS)),
        (FRAME.set_axis(ORDER), pd.Series(ARMS, ORDER)),
    ],
)
def test_an_index_that_leaves_no_doubt_is_followed(data, assignment):
    design = rc.Design(data, id_column="id")
    assert design.distance(assignment) == design.distance(ARMS)


@pytest.mark.parametrize(
    ("data", "assignment"),
    [
        (FRAME, pd.Series(ARMS).iloc[ORDER]),
        (FRAME.set_axis(ORDER), pd.Series(ARMS)),
        (FRAME, pd.Series(ARMS, ORDER + 3)),
        (FRAME, pd.Series(ARMS, [*FRAME["id"][ORDER][:11], "stranger"])),
        (FRAME.set_axis(ORDER + 1), pd.Series(ARMS, range(2, 14))),
    ],
)
def test_any_other_order_is_refused(data, assignment):
    with pytest.raises(rc.InputError, match="index in another order"):
        rc.Design(data, id_column="id").distance(assignment)


@pytest.mark.parametrize("rows", [FRAME.iloc[ORDER].reset_index(drop=True), FRAME[:5:-1]])
def test_a_later_file_in_another_order_is_not_taken_for_the_designs(rows):
    later = rc.Design(FRAME[:6], id_column="id", acceptance=1).draw(seed=1).next_wave(rows)
    with pytest.raises(rc.InputError, match="index in another order"):
        later.distance(pd.Series(ARMS))
    assert later.distance(later.data.assign(arm=ARMS)["arm"]) == later.distance(ARMS)
