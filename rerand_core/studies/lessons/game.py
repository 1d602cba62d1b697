"""The game: a student balances two arms by hand, against a shuffle and against LGR."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...analysis import Inference, randomization_test
from ...analysis.planning import untreated_outcomes
from ...arrays import Floats, Ints
from ...design import Design, Purpose, stream
from ...samplers import CompleteRandomization
from ..simulation import paper_setting
from .balance import mean_differences

GAME_PEOPLE, GAME_GROUPS, GAME_MOVES = 20, 99, 20
# LGR's threshold, as a share of a shuffle's mean M. Both rounds ask for the same gain: at the same acceptance
# probability they would be about equally hard, since that fixes the share of all splits that LGR beats.
LGR_TARGET = 0.15
_REPLAYS = 999
_EFFECT = 1.5
_TREATED_COUNTS = range(GAME_PEOPLE // 2 - 2, GAME_PEOPLE // 2 + 3)  # between moves the arms may be a little uneven


class Covariate(NamedTuple):
    name: str
    unit: str
    mean: float
    sd: float
    decimals: int = 0


GAME_COVARIATES = (
    Covariate("Age", "years", 55, 11),
    Covariate("Weight", "kg", 80, 11),
    Covariate("Height", "cm", 171, 8),
    Covariate("Pulse", "a minute", 72, 9),
    Covariate("Pressure", "mmHg", 130, 14),
    Covariate("Cholesterol", "mmol/L", 5.3, 0.8, 1),
    Covariate("Glucose", "mmol/L", 5.6, 0.6, 1),
    Covariate("Sleep", "hours", 7, 0.9, 1),
    Covariate("Walking", "minutes", 50, 12),
    Covariate("Mood", "of 100", 60, 10),
)


class Game(NamedTuple):
    """With k people treated, M is distance_scales[k]·‖Wᵀz‖², and the bars are difference_scales[k]·standardizedᵀz."""

    design: Design  # by LGR
    start: Ints  # the older half is treated
    shuffle: float  # a typical shuffle's M
    lgr: float  # a typical M of LGR
    lgr_steps: int  # and a typical length of its search

    @property
    def w(self) -> Floats:
        return self.design.model.problem.w

    @property
    def standardized(self) -> Floats:
        x = self.design.data.to_numpy(float)
        return (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)

    @property
    def difference_scales(self) -> dict[int, float]:
        return {k: 1 / k + 1 / (GAME_PEOPLE - k) for k in _TREATED_COUNTS}

    @property
    def distance_scales(self) -> dict[int, float]:
        return {k: scale * GAME_PEOPLE / 4 for k, scale in self.difference_scales.items()}


def _people(group: int) -> pd.DataFrame:
    normals = paper_setting(GAME_PEOPLE, len(GAME_COVARIATES), seed=group).frame.to_numpy().T
    columns = zip(GAME_COVARIATES, normals, strict=True)
    return pd.DataFrame({c.name: np.round(c.mean + c.sd * values, c.decimals) for c, values in columns})


@lru_cache(maxsize=32)
def new_game(group: int, covariates: int) -> Game:
    """The rivals' scores are medians, so that no group's game is decided by one lucky draw."""
    people = _people(group).iloc[:, :covariates]
    design = Design(people, threshold=LGR_TARGET * covariates)
    shuffles, searches = design.with_method(CompleteRandomization()).sample(201, seed=0), design.sample(21, seed=0)
    return Game(
        design=design,
        start=(people["Age"].rank(method="first") > GAME_PEOPLE / 2).to_numpy(np.int64),
        shuffle=float(np.median(shuffles.distances)),
        lgr=float(np.median(searches.distances)),
        lgr_steps=int(np.median(searches.iterations)),
    )


class Replays(NamedTuple):
    """The same trial run twice: on a split that LGR drew, and on one made by hand."""

    lgr_chances: Floats  # each person's share of LGR's draws in treatment
    lgr_test: Inference
    by_hand: Ints
    hand_estimate: float
    effect: float


def replay_both(group: int, by_hand: tuple[int, ...] | None) -> Replays:
    """On two covariates; `by_hand` is by default the start. It has no other draws, so it has only an estimate."""
    design, start, *_ = new_game(group, 2)
    hand = design.model.unit_assignment(by_hand or start).astype(np.int64)
    untreated = untreated_outcomes(design, 0.5, 1, stream(group, Purpose.SIMULATION, 1))[0]
    drawn = design.draw(seed=1).assignment
    return Replays(
        lgr_chances=design.sample(_REPLAYS, seed=1).assignments.mean(axis=0),
        lgr_test=randomization_test(design, drawn, untreated + _EFFECT * drawn, draws=_REPLAYS, seed=1),
        by_hand=hand,
        hand_estimate=float(mean_differences(hand, untreated + _EFFECT * hand)),
        effect=_EFFECT,
    )
