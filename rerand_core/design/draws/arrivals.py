"""Whole trials in which the table's rows arrive one at a time, or in waves: for comparing designs."""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats
from ...errors import InputError
from ...runtime import Progress, single_threaded_blas
from ..model import Model
from ..streams import Purpose, stream
from ..waves.rules import NewcomerRule
from ..waves.waves import WaveDraws


class Arrivals(NamedTuple):
    assignments: Arms  # draws × rows
    guessed: Floats  # for each draw, how often someone who knows everything earlier would name the next arm


@single_threaded_blas()
def draw_arrivals(model: Model, draws: int, seed: int, progress: Progress | None) -> Arrivals:
    if not isinstance(model.rule, NewcomerRule):
        raise InputError("This design has no rule for newcomers. Give it one, such as newcomers=BalancingCoin().")
    rows = len(model.frame)
    register = replace(model.register, ends=tuple(range(1, rows + 1)), amendments=())
    stage, rng = model.rule.in_turn(register, model.terms, 0), stream(seed, Purpose.SIMULATION)
    # Slots are exchangeable, so the guesser does as well with them in the order of the arms.
    ratio = model.slots.ratio if model.slots else (1,) * stage.groups
    first_slots = np.cumsum([0, *ratio[:-1]])
    by_row, guessed = np.zeros((draws, rows), np.int8), np.zeros(draws)
    for place in range(len(stage.fresh_rows)):
        if progress is not None:
            progress(place, len(stage.fresh_rows))
        guessed += np.add.reduceat(stage.allocate(place, by_row, rng), first_slots, axis=1).max(axis=1)
    arm_of_slot = np.repeat(np.arange(len(ratio), dtype=np.int8), ratio)
    return Arrivals(arm_of_slot[by_row.take(register.unit_row, axis=1)], guessed / max(len(stage.fresh_rows), 1))


def draw_in_waves(model: Model, ends: tuple[int, ...], draws: int, seed: int, progress: Progress | None) -> Arms:
    """Whole trials (draws × rows) in which the table's rows join in waves that end at these rows."""
    register = replace(model.register, ends=ends, amendments=())
    stages = [model.rule.stage(register.at(wave), model.terms) for wave in range(1, len(ends) + 1)]
    merge = model.slots.merged if model.slots else None
    recipe = model.method, model.problem, seed, Purpose.SIMULATION, attrgetter("assignments"), False, merge
    trials = WaveDraws(*recipe, stages=stages, rows=len(model.frame), first_row=register.unit_row)
    return np.vstack(list(trials.blocks(draws, progress)))
