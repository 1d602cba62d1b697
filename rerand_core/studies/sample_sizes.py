"""One planned trial under two designs and two analyses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.planning import PowerCurve, Scenario, simulate_power
from ..design import Design
from ..runtime import Progress
from ..samplers import CompleteRandomization

_BEYOND_ANY_TRIAL = 1e9


class Option(NamedTuple):
    """One design with one analysis."""

    rerandomized: bool
    adjusted: bool
    curve: PowerCurve
    power: float  # at the scenario's size
    arms: tuple[int, int] | None  # treated and controls for the target power; None if no trial would do

    @property
    def design_name(self) -> str:
        return "Rerandomized" if self.rerandomized else "Complete"

    @property
    def name(self) -> str:
        return f"{self.design_name}, {'adjusted' if self.adjusted else 'unadjusted'}"

    @property
    def needed(self) -> float:
        return sum(self.arms) if self.arms else math.inf


class SampleSizes(NamedTuple):
    """One scenario's four options.

    Attributes
    ----------
    scenario : Scenario
    complete, rerandomized, complete_adjusted, rerandomized_adjusted : Option
        Each has its `power` at the scenario's size, and the `arms` needed for the target.
    notes : tuple of str
        Where the formula is rough.
    """

    scenario: Scenario
    complete: Option
    rerandomized: Option
    complete_adjusted: Option
    rerandomized_adjusted: Option
    notes: tuple[str, ...]

    @property
    def options(self) -> tuple[Option, ...]:
        return self.complete, self.rerandomized, self.complete_adjusted, self.rerandomized_adjusted

    @property
    def recommended(self) -> Option:
        """Rerandomized, and adjusted where that needs fewer and `analyse` would do it unasked."""
        plain, adjusted = self.rerandomized, self.rerandomized_adjusted
        return adjusted if adjusted.needed < plain.needed and self.scenario.adjustable(adjusted.needed) else plain


def sample_sizes(scenario: Scenario) -> SampleSizes:
    """Power and sample size under complete randomization and rerandomization, each with and without adjustment.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    SampleSizes
    """
    options, notes = [], list[str]()
    for adjusted in (False, True):
        result, curve = scenario.power(adjusted=adjusted), scenario.curve(adjusted=adjusted)
        notes += result.notes
        for rerandomized, own, power, size in (
            (False, curve.complete, result.power_complete, result.sample_size_complete),
            (True, curve, result.power, result.sample_size),
        ):
            arms = own.recommended_arms(size) if size < _BEYOND_ANY_TRIAL else None
            options.append(Option(rerandomized, adjusted, own, power, arms))
    return SampleSizes(scenario, options[0], options[1], options[2], options[3], tuple(dict.fromkeys(notes)))


def power_curves(sizes: SampleSizes) -> pd.DataFrame:
    """Each option's power, from the smallest trial that can be run to beyond the sizes needed."""
    given = sizes.scenario.size
    needed = [min(option.needed, 50 * given) for option in sizes.options if option.arms]
    largest = 1.4 * max(given, sizes.rerandomized_adjusted.curve.fewest, *needed)
    rows = [
        (option.name, int(size), option.curve.at(size))
        for option in sizes.options
        for size in np.unique(np.append(np.linspace(option.curve.fewest, largest, 40).round(), given))
    ]
    return pd.DataFrame(rows, columns=["design", "size", "power"])


def simulated_options(design: Design, scenario: Scenario, progress: Progress | None = None) -> Iterator[pd.DataFrame]:
    """The formula beside simulated trials of `design` and of chance alone, with and without adjustment."""
    by_chance = design.at_once().with_method(CompleteRandomization())
    options = [option for option in sample_sizes(scenario).options if option.power or not option.adjusted]
    rows: list[tuple[str, float, float, float, int]] = []

    def report(done: int, total: int) -> None:
        if progress is not None:
            progress(len(rows) * total + done, len(options) * total)

    for option in options:
        drawn, name, formula = design if option.rerandomized else by_chance, option.name, option.power
        if design.strata and not option.rerandomized:
            name = name.replace("Complete", "Stratified")
        if design.more_to_come and option.rerandomized:
            # The formula is for everyone at once.
            name, formula = name.replace("Rerandomized", "This design"), math.nan
        found = simulate_power(drawn, scenario, adjusted=option.adjusted, progress=report)
        rows.append((name, formula, *found))
        yield pd.DataFrame(rows, columns=["design", "formula", "simulated", "margin", "trials"])
