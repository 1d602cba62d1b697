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


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("sort", [True, False])
def test_an_index_named_as_the_id_column_holds_ids_though_they_look_like_row_labels(first, sort):
    data = FRAME.assign(id=ORDER + first).set_axis(range(first, first + 12))
    outcome = data.assign(y=10.0 * ARMS).groupby("id", sort=sort)["y"].mean()
    design = rc.Design(data, id_column="id", covariates=[], method=rc.CompleteRandomization())
    assert rc.analyse(design, ARMS, outcome).effects["estimate"].item() == pytest.approx(10)


@pytest.mark.parametrize(
    ("ids", "index", "message"),
    [
        (ORDER + 101, pd.Index([*range(101, 112), 999], name="id"), 'lacks "112" and has "999"'),
        (ORDER + 101, pd.Index([*range(101, 112), 111], name="id"), 'lacks "112" and repeats "111"'),
        (ORDER, pd.Index(range(12), name="patient"), "another order"),
        ([f"{k + 1:03}" for k in ORDER], pd.Index(range(1, 13)), "another order"),
        ([f"P{k}" for k in ORDER], pd.Index([f"p{k}" for k in range(12)]), "another order"),
    ],
)
def test_ids_that_nearly_match_are_not_read_by_position(ids, index, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Design(FRAME.assign(id=ids), id_column="id").distance(pd.Series(ARMS, index))


def test_an_index_of_several_levels_is_matched_by_its_ids_or_its_labels():
    levels = pd.MultiIndex.from_arrays([ARMS, FRAME["id"]], names=["site", "id"])
    by_id, by_label = rc.Design(FRAME, id_column="id"), rc.Design(FRAME.drop(columns="id").set_axis(levels))
    for design in (by_id, by_label):
        assert design.distance(pd.Series(ARMS, levels).iloc[ORDER]) == design.distance(ARMS)
