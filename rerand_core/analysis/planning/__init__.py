"""Power and sample size, by formula and by simulation."""

from .formula import PowerCurve
from .scenario import Power, Scenario, power
from .simulation import (
    BaselineFit,
    SimulatedPower,
    baseline_columns,
    baseline_fit,
    has_size,
    people_per_unit,
    simulate_power,
    stand_in_design,
    untreated_outcomes,
)
from .theory import EstimateLaw, acceptance_for_reduction, reduction_bound, variance_kept, variance_reduction

__all__ = [
    "BaselineFit",
    "EstimateLaw",
    "Power",
    "PowerCurve",
    "Scenario",
    "SimulatedPower",
    "acceptance_for_reduction",
    "baseline_columns",
    "baseline_fit",
    "has_size",
    "people_per_unit",
    "power",
    "reduction_bound",
    "simulate_power",
    "stand_in_design",
    "untreated_outcomes",
    "variance_kept",
    "variance_reduction",
]
