"""The settings are declared once, and the front doors refuse what is not theirs."""

import inspect
from dataclasses import fields

import numpy as np
import pytest

import rerand_core as rc
from rerand_core.design import Settings
from tests.helpers import normal, people

RAGGED = [[1, 0], [1], [0, 1], [0]]
DESIGN = rc.Design(normal(4, 1), acceptance=1)
TAKE_AN_ASSIGNMENT = {
    "balance_table": rc.balance_table,
    "baseline_table": rc.baseline_table,
    "analyse": lambda design, z: rc.analyse(design, z, np.arange(4.0)),
    "randomization_test": lambda design, z: rc.randomization_test(design, z, np.arange(4.0)),
}


def test_the_constructor_takes_the_settings_and_a_design_gives_them_back():
    names = {item.name for item in fields(Settings)}
    assert set(inspect.signature(rc.Design).parameters) == names | {"data", "progress"}
    frame = people(30, site=list("ab") * 15)
    design = rc.Design(frame, id_column="id", strata="site", arms={"A": 1, "B": 2}, newcomers=rc.BalancingCoin())
    assert rc.Design(frame, **design.settings.keywords()).settings == design.settings


@pytest.mark.parametrize("name", TAKE_AN_ASSIGNMENT)
def test_a_ragged_assignment_or_an_allocation_for_a_design_gets_a_clear_message(name):
    allocation = DESIGN.draw(seed=1)
    with pytest.raises(rc.InputError, match="assignment"):
        TAKE_AN_ASSIGNMENT[name](DESIGN, RAGGED)
    with pytest.raises(rc.InputError, match=r"Pass its \.design"):
        TAKE_AN_ASSIGNMENT[name](allocation, allocation.assignment)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rc.Design(RAGGED),
        lambda: rc.Design(DESIGN.draw(seed=1)),
        lambda: DESIGN.distance(RAGGED),
        lambda: rc.analyse(DESIGN, [0, 1, 0, 1], RAGGED),
        lambda: rc.randomization_test(DESIGN, [0, 1, 0, 1], RAGGED),
        lambda: rc.randomness_check(DESIGN.draw(seed=1)),
        lambda: rc.balance_table(DESIGN, DESIGN.draw(seed=1)),
    ],
)
def test_other_mix_ups_get_one_too(call):
    with pytest.raises(rc.InputError):
        call()
