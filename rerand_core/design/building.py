"""Build the `Model` of a first wave, or of a later one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks import real_number
from ..errors import InputError
from ..runtime import Progress
from ..samplers import Method, acceptance_limit
from .acceptance.enumeration import log_assignments
from .acceptance.threshold import calibrated_threshold
from .inputs import Declaration, build_parts, problem_at_once
from .model import Model
from .results import Wave
from .units.arms import ArmsOption
from .units.weak_strata import find_weak_strata
from .waves.stages import Opening, Stage, build_stage
from .waves.waves import Waves


def first_model(
    frame: pd.DataFrame,
    index: pd.Index,
    declared: Declaration,
    arms: ArmsOption,
    n_treated: int | None,
    method: Method,
    *,
    in_waves: bool,
) -> Model:
    """It has no threshold yet."""
    frame = frame[list(dict.fromkeys([*declared.labels, *declared.covariates]))].copy()
    structure, covariates, criterion = parts = build_parts(frame, declared, arms, n_treated, in_waves=in_waves)
    method.require_arms(structure.n_arms)
    if criterion.rank == 0 and method.balances and not (in_waves and covariates.names):
        raise InputError(
            f"There is nothing to balance: no covariate varies{' within strata' if declared.strata else ''}. "
            "Choose covariates that do, or use complete randomization."
        )
    problem, weak = problem_at_once(structure, criterion), find_weak_strata(frame, declared.strata, structure)
    return Model(frame, index, declared, *parts, problem, method, math.inf, None, weak_strata=weak)


def with_threshold(
    first: Model, acceptance: float | None, threshold: float | None, calibration: str, progress: Progress | None
) -> Model:
    """`threshold` counts only if there is no `acceptance`."""
    problem = first.problem.with_limit(math.inf)
    if acceptance is not None:
        limit = calibrated_threshold(problem, first.criterion.rank, acceptance, calibration, progress)
    else:
        limit = math.inf if threshold == math.inf else real_number(threshold, "The threshold", 0)
    model = replace(first, problem=problem.with_limit(acceptance_limit(limit)), threshold=limit, acceptance=acceptance)
    if not first.structure.in_waves:
        return model
    stage = build_stage(model.structure, model.criterion, 0, acceptance, limit)
    everyone, nobody = np.ones(len(model.frame), np.int64), np.zeros(0, np.int8)
    waves = Waves(
        everyone, nobody, (), stage, stage, model.frame, model.declared, model.structure.arms, acceptance, limit
    )
    # A small wave has no threshold, but one that was given is a setting, and later waves follow it.
    return replace(model, waves=waves, threshold=math.inf if stage.candidates and acceptance else limit)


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
    settings = frame, first.declared, arms, first.acceptance, threshold
    waves = Waves(of_row, earlier.astype(np.int8), tuple(drawn), _opening(first), stage, *settings)
    limit = stage.search(first.method, waves.fixed[None])[1].limit
    own = limit if limit >= 0 else math.inf  # a small wave has no threshold
    parts = structure, covariates, criterion, problem
    return Model(frame, frame.index, first.declared, *parts, first.method, own, first.acceptance, waves)
