"""Balance, inference, diagnostics and power: all that follows from a design."""

from .balance import arm_suffixes, balance_table, covariate_by_arm, strata_table, worst_imbalance
from .baseline import baseline_table
from .inference import Inference, randomization_test, randomization_tests
from .joining import ROW_NUMBER, arm_levels, assignment_from, join_outcomes, row_ids, treated_units
from .outcome_values import EXCLUSION_ASSUMPTION
from .planning import Power, SimulatedPower, baseline_fit, power, power_by_size, simulate_power, untreated_outcomes
from .randomness import RandomnessCheck, randomness_check
from .statistics import STATISTICS
from .theory import EstimateLaw, acceptance_for_reduction, reduction_bound, variance_kept, variance_reduction

__all__ = [
    "EXCLUSION_ASSUMPTION",
    "ROW_NUMBER",
    "STATISTICS",
    "EstimateLaw",
    "Inference",
    "Power",
    "RandomnessCheck",
    "SimulatedPower",
    "acceptance_for_reduction",
    "arm_levels",
    "arm_suffixes",
    "assignment_from",
    "balance_table",
    "baseline_fit",
    "baseline_table",
    "covariate_by_arm",
    "join_outcomes",
    "power",
    "power_by_size",
    "randomization_test",
    "randomization_tests",
    "randomness_check",
    "reduction_bound",
    "row_ids",
    "simulate_power",
    "strata_table",
    "treated_units",
    "untreated_outcomes",
    "variance_kept",
    "variance_reduction",
    "worst_imbalance",
]
