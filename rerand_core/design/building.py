"""Build the `Model` of a first wave, of a later one, or of a trial that has been amended."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..checks import real_number
from ..covariates import Covariates
from ..errors import InputError, TooFewUnits
from ..runtime import Progress
from ..samplers import ArmsProblem, acceptance_limit
from .acceptance.criterion import Criterion
from .acceptance.enumeration import log_assignments
from .acceptance.slot_threshold import tightened, within_reach
from .acceptance.threshold import ChanceLaw, calibrated_threshold
from .inputs import Declaration, build_parts, problem_at_once
from .model import Model
from .results import Wave
from .settings import Settings
from .units.slots import slots_for
from .units.structure import Structure, build_structure
from .units.weak_strata import find_weak_strata
from .waves.register import Register
from .waves.rules import Stage, Terms
from .waves.rules.rerandomization import Opening, acceptances
from .waves.waves import Waves


def first_model(frame: pd.DataFrame, index: pd.Index, declared: Declaration, settings: Settings) -> Model:
    """It has no threshold yet."""
    frame, in_waves = frame[list(dict.fromkeys([*declared.labels, *declared.covariates]))].copy(), settings.more_to_come
    if not len(frame) and not (settings.newcomers and declared.id_column):
        raise TooFewUnits(
            "The data hold no rows. To set a trial up before anyone is enrolled, give it an ID column and a rule for "
            "newcomers."
        )
    structure, covariates, criterion = build_parts(
        frame, declared, settings.arms, settings.n_treated, in_waves=in_waves
    )
    slots = slots_for(structure) if settings.exact_chances and settings.rule.needs_slots else None
    if slots:
        structure = replace(structure, in_slots=True)
    register = Register(frame, (len(frame),), (), declared, structure.arms)
    settings.rule.check(register)
    settings.method.require_arms(slots.count if slots else structure.n_arms)
    may_come = settings.newcomers is not None or (in_waves and covariates.names)
    if criterion.rank == 0 and settings.method.balances and not may_come:
        raise InputError(
            f"There is nothing to balance: no covariate varies{' within strata' if declared.strata else ''}. "
            "Choose covariates that do, or use complete randomization."
        )
    return Model(
        register=register,
        index=index,
        structure=structure,
        covariates=covariates,
        criterion=criterion,
        problem=problem_at_once(structure, criterion, slots),
        method=settings.method,
        rule=settings.rule,
        terms=Terms(None, math.inf, slots),
        threshold=math.inf,
        weak_strata=find_weak_strata(frame, declared.strata, structure),
    )


def _calibrated(first: Model, acceptance: float, calibration: str, progress: Progress | None) -> tuple[float, bool]:
    """The threshold, and whether it had to be loosened."""
    structure, criterion, problem = first.structure, first.criterion, first.problem
    threshold = calibrated_threshold(first.arms_problem, criterion.rank, acceptance, calibration, progress)
    if first.slots is None or threshold == math.inf:
        return threshold, False
    assert isinstance(problem, ArmsProblem)  # slots are more than two
    law, arms_law = (ChanceLaw.of(criterion.variances, count) for count in (first.slots.count, structure.n_arms))
    threshold = tightened(problem, law, arms_law, threshold)
    # A wave settles for the best that it finds, so its threshold need not be within reach.
    reachable = threshold if structure.in_waves else within_reach(problem, threshold)
    return reachable, reachable > threshold


def with_threshold(first: Model, settings: Settings, progress: Progress | None) -> Model:
    acceptance, loosened = settings.acceptance, False
    if acceptance is not None:
        threshold, loosened = _calibrated(first, acceptance, settings.calibration, progress)
    else:
        threshold = math.inf if settings.threshold == math.inf else real_number(settings.threshold, "The threshold", 0)
    terms, problem = Terms(acceptance, threshold, first.slots), first.problem.with_limit(acceptance_limit(threshold))
    model = replace(first, problem=problem, threshold=threshold, terms=terms, loosened=loosened)
    if not first.structure.in_waves:
        return model
    stage, nobody = model.rule.stage(model.register, terms), np.zeros(0, np.int8)
    # A small wave has no threshold, but one that was given is a setting, and later waves follow it.
    if acceptance and not stage.has_threshold:
        threshold = math.inf
    return replace(model, waves=Waves(model.register, model.rule, terms, stage, stage, (), nobody), threshold=threshold)


def _opening(first: Model) -> Stage:
    if first.waves:
        return first.waves.opening
    log_choices = max(0.0, log_assignments(first.arms_problem) + math.log(first.acceptance or 1))
    return Opening(first.structure.first_row, first.problem, log_choices)


def _everyone(register: Register, in_waves: bool, in_slots: bool) -> tuple[Structure, Covariates, Criterion]:
    """The parts with a place for every row. A unit that was allocated in error adds nothing to any imbalance."""
    structure, covariates, criterion, rows = register.counted
    if register.in_error.any():
        declared = register.declared
        roles = declared.id_column, declared.strata, declared.clusters
        structure = build_structure(register.as_allocated, *roles, register.arms, None, True)
        matrix = np.tile(covariates.matrix.sum(axis=0) / max(len(rows), 1), (structure.n_units, 1))
        w, units = np.zeros((structure.n_units, criterion.w.shape[1])), structure.unit_of_row[rows]
        matrix[units], w[units] = covariates.matrix, criterion.w
        covariates, criterion = replace(covariates, matrix=matrix), replace(criterion, w=w)
    return replace(structure, in_waves=in_waves, in_slots=in_slots), covariates, criterion


def later_model(first: Model, register: Register, drawn: Sequence[Wave], fixed: Ints, slot_arms: Ints | None) -> Model:
    """The model of the register's last wave. `fixed` holds the earlier rows' arms, or their slots."""
    structure, covariates, criterion = _everyone(register, True, first.slots is not None)
    stage = first.rule.stage(register, first.terms)
    earlier = fixed.astype(np.int8), None if slot_arms is None else slot_arms.astype(np.int8)
    waves = Waves(register, first.rule, first.terms, _opening(first), stage, tuple(drawn), *earlier)
    limit = stage.search(first.method, waves.fixed[None])[1].limit
    law, _, strictness = acceptances(register, first.terms)
    return replace(
        first,
        register=register,
        index=register.frame.index,
        structure=structure,
        covariates=covariates,
        criterion=criterion,
        problem=problem_at_once(structure, criterion, first.slots).with_limit(law.threshold(strictness)),
        threshold=limit if limit >= 0 else math.inf,  # a small wave has no threshold
        waves=waves,
        weak_strata=(),
        loosened=False,
    )


def amended_model(model: Model, register: Register) -> Model:
    """The same draw, with the register's values. Only balance and analysis see the change."""
    drawn, flags = model.as_drawn, (model.structure.in_waves, model.structure.in_slots)
    try:
        register = replace(register, in_waves=drawn.structure.in_waves)
        structure, covariates, criterion = _everyone(register, *flags)
    except TooFewUnits:  # too few are left for a design of their own, but nothing more is drawn for them
        register = replace(register, in_waves=True)
        structure, covariates, criterion = _everyone(register, *flags)
    problem = problem_at_once(structure, criterion, model.slots).with_limit(drawn.problem.limit)
    parts = replace(model, structure=structure, covariates=covariates, criterion=criterion, problem=problem)
    return replace(parts, register=register, drawn=drawn)
