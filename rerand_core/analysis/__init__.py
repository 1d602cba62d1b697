"""Balance, inference, diagnostics and power: all that follows from a design."""

from .balance import arm_suffixes, balance_table, covariate_by_arm, strata_table, worst_imbalance
from .baseline import baseline_table
from .effects import Analysis, analyse
from .inference import Inference, randomization_test, randomization_tests
from .joining import ROW_NUMBER, arm_levels, assignment_from, join_outcomes, row_ids, treated_units
from .outcome_values import EXCLUSION_ASSUMPTION
from .planning import Power, PowerCurve, cluster_sd, power
from .randomness import RandomnessCheck, randomness_check
from .rehearsal import BaselineFit, baseline_fit, people_per_unit, simulate_power, stand_in_design, untreated_outcomes
from .statistics import STATISTICS
from .theory import EstimateLaw, acceptance_for_reduction, reduction_bound, variance_kept, variance_reduction

__all__ = [
    "EXCLUSION_ASSUMPTION",
    "ROW_NUMBER",
    "STATISTICS",
    "Analysis",
    "BaselineFit",
    "EstimateLaw",
    "Inference",
    "Power",
    "PowerCurve",
    "RandomnessCheck",
    "acceptance_for_reduction",
    "analyse",
    "arm_levels",
    "arm_suffixes",
    "assignment_from",
    "balance_table",
    "baseline_fit",
    "baseline_table",
    "cluster_sd",
    "covariate_by_arm",
    "join_outcomes",
    "people_per_unit",
    "power",
    "randomization_test",
    "randomization_tests",
    "randomness_check",
    "reduction_bound",
    "row_ids",
    "simulate_power",
    "stand_in_design",
    "strata_table",
    "treated_units",
    "untreated_outcomes",
    "variance_kept",
    "variance_reduction",
    "worst_imbalance",
]
