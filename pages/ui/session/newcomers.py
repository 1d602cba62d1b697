"""The settings of a trial whose people join over time: its rule, and that rule's own settings."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta

import pandas as pd

import rerand_core as rc
from rerand_core.design import NEWCOMER_RULES, NewcomerRule, Settings, needs_cuts
from rerand_core.errors import quoted
from rerand_core.studies import even_cuts

from .datasets import active_dataset, role_settings
from .state import Setting, Switchable

WAVE_BY_WAVE = type(Settings().rule)  # the rule of a design that names none
RULES = {**NEWCOMER_RULES, WAVE_BY_WAVE.key: WAVE_BY_WAVE}

MORE_TO_COME = Setting("more-to-come", False)
RULE = Switchable("rule", rc.BalancingCoin.key)
STRENGTH = Switchable("coin-strength", rc.BalancingCoin.strength)
CHANCE = Switchable("coin-chance", rc.BalancingCoin.chance)
PREFERRED = Switchable("minimization-preferred", rc.Minimization.preferred)
BLOCK_SIZES = Setting("block-sizes", "")

_FEWEST_TO_CUT = 12  # the thirds of fewer people say little about those to come
_DAY_ZERO = date(1970, 1, 1)  # the core cuts dates in days since then


def people_join() -> bool:
    return MORE_TO_COME.value or not len(active_dataset().table.frame)


def rule_uses_method() -> bool:
    """Whether the design's method draws a large wave."""
    return RULE.value not in NEWCOMER_RULES or NEWCOMER_RULES[RULE.value].uses_method


def _column(name: str) -> pd.Series:
    return active_dataset().table.frame[name]


def to_cut(covariates: Iterable[str]) -> list[str]:
    """The covariates that minimization must cut into groups."""
    return [name for name in covariates if needs_cuts(_column(name))]


def _typed(numbers: Iterable[float], *, dates: bool = False) -> str:
    return ", ".join(str(_DAY_ZERO + timedelta(math.ceil(each))) if dates else f"{each:.15g}" for each in numbers)


def cuts_setting(name: str) -> Setting[str]:
    column = _column(name)
    suggested = _typed(even_cuts(column), dates=column.dtype.kind == "M") if column.count() >= _FEWEST_TO_CUT else ""
    return Setting(f"cuts-{role_settings(active_dataset()).covariates.key}-{name}", suggested)


def _cuts(name: str) -> list[float]:
    typed, dates = cuts_setting(name).value, _column(name).dtype.kind == "M"
    # A comma parts two points only before a space: 18,5 may be one number or two.
    parts = [part for part in re.split(r"[,;]?\s+|;|,$", typed.strip()) if part]
    try:
        return [(date.fromisoformat(part) - _DAY_ZERO).days if dates else float(part) for part in parts]
    except ValueError:
        example = "2024-01-31, 2024-06-30" if dates else "18.5, 25"
        raise rc.InputError(
            f'The cut points of "{name}" cannot be read from "{typed}". Write them as in {example}, '
            "with a space after each comma."
        ) from None


def _minimization(covariates: Iterable[str]) -> rc.Minimization:
    cuts = {name: _cuts(name) for name in to_cut(covariates)}
    if uncut := [name for name, points in cuts.items() if not points]:
        raise rc.InputError(f"Minimization needs groups. On the Design page, give cut points for {quoted(uncut)}.")
    return rc.Minimization(preferred=PREFERRED.value, cuts=cuts)


def _block_sizes() -> list[int] | None:
    try:
        return [int(part) for part in re.findall(r"[^\s,;]+", BLOCK_SIZES.value)] or None
    except ValueError:
        raise rc.InputError(
            f'The block sizes cannot be read from "{BLOCK_SIZES.value}". Write whole numbers, as in 4, 6.'
        ) from None


def chosen_rule(covariates: Iterable[str]) -> NewcomerRule | None:
    """For `Design`: None if everyone is known, or if the trial goes wave by wave."""
    if not people_join():
        return None
    match RULE.value:
        case WAVE_BY_WAVE.key if len(active_dataset().table.frame):
            return None
        case WAVE_BY_WAVE.key:
            raise rc.InputError("Going wave by wave needs a first wave. Choose another rule on the Design page.")
        case rc.BalancingCoin.key:
            return rc.BalancingCoin(strength=STRENGTH.value, chance=CHANCE.value)
        case rc.Minimization.key:
            return _minimization(covariates)
        case rc.PermutedBlocks.key:
            return rc.PermutedBlocks(sizes=_block_sizes())
    return NEWCOMER_RULES[RULE.value]()


def adopt_rule(design: rc.Design) -> None:
    MORE_TO_COME.set(design.more_to_come)
    rule = design.settings.rule
    RULE.switch(rule.key if design.more_to_come else RULE.default)
    if isinstance(rule, rc.BalancingCoin):
        STRENGTH.switch(rule.strength)
        CHANCE.switch(rule.chance)
    elif isinstance(rule, rc.Minimization):
        PREFERRED.switch(rule.preferred)
        for name, points in rule.cuts.items():
            cuts_setting(name).set(_typed(points, dates=_column(name).dtype.kind == "M"))
    elif isinstance(rule, rc.PermutedBlocks):
        BLOCK_SIZES.set(_typed(rule.sizes or ()))
