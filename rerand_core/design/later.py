"""The model of a trial in waves, as it stands when its newest wave is to be drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from .enumeration import log_assignments
from .inputs import build_parts, problem_at_once
from .model import Model
from .results import Wave
from .stages import Opening, Stage, build_stage
from .waves import Waves


def _with_waves(model: Model, waves: Waves) -> Model:
    """A small wave has no threshold."""
    model = replace(model, waves=waves)
    limit = model.search[1].limit
    if waves.count == 1 and 0 <= limit < math.inf:
        return model
    return replace(model, threshold=limit if limit >= 0 else math.inf)


def opening_model(model: Model) -> Model:
    """A first wave that others will follow."""
    stage = build_stage(model.structure, model.criterion, 0, model.acceptance, model.threshold)
    settings = model.frame, model.declared, model.structure.arms, model.acceptance, model.threshold
    everyone, nobody = np.ones(len(model.frame), np.int64), np.zeros(0, np.int8)
    return _with_waves(model, Waves(everyone, nobody, (), stage, stage, *settings))


def _opening(first: Model) -> Opening | Stage:
    if first.waves:
        return first.waves.opening
    log_choices = max(0.0, log_assignments(first.problem) + math.log(first.acceptance or 1))
    return Opening(first.structure.first_row, first.problem, log_choices)


def later_model(
    first: Model, frame: pd.DataFrame, wave: ArrayLike, fixed: ArrayLike, drawn: Sequence[Wave], names: Sequence[str]
) -> Model:
    of_row, earlier, arms = (
        np.array(wave, np.int64),
        np.asarray(fixed),
        replace(first.structure.arms, names=tuple(names)),
    )
    sizes = [*(past.rows for past in drawn), len(frame) - len(earlier)]
    fits = min(sizes) > 0 and sizes[0] == len(first.frame) and np.isin(earlier, range(len(arms.ratio))).all()
    if not (drawn and fits and np.array_equal(of_row, np.repeat(np.arange(len(sizes)) + 1, sizes))):
        raise InputError("The waves, their rows and their arms do not fit together.")
    frame = frame.reset_index(drop=True)
    structure, covariates, criterion = build_parts(frame, first.declared, arms, None, in_waves=True)
    threshold = first.waves.threshold if first.waves else first.threshold
    stage = build_stage(structure, criterion, len(earlier), first.acceptance, threshold)
    problem = problem_at_once(structure, criterion).with_limit(stage.law.threshold(stage.acceptance))
    model = Model(
        frame, frame.index, first.declared, structure, covariates, criterion, problem, first.method, 0, first.acceptance
    )
    settings = frame, first.declared, arms, first.acceptance, threshold
    return _with_waves(model, Waves(of_row, earlier.astype(np.int8), tuple(drawn), _opening(first), stage, *settings))
