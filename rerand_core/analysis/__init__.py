"""Balance, inference, diagnostics and power: all that follows from a design."""

from .balance import arm_suffixes, balance_table, covariate_by_arm, strata_table, worst_imbalance
from .baseline import baseline_table, smd_text
from .comparison import Inference
from .contrasts import CONTRASTS
from .effects import Analysis, Choices, analyse, analyse_with
from .findings import UNITS_A_TERM, Effect, Finding
from .inference import randomization_test, randomization_tests
from .joining import ROW_NUMBER, Joined, arm_levels, join_outcomes, row_ids, stated_arms
from .outcomes import EXCLUSION_ASSUMPTION, outcome_values
from .planning import Power, PowerCurve, cluster_sd, power
from .randomness import RandomnessCheck, randomness_check
from .recoding import as_events, event_candidates, filling_note, gaps_by_arm
from .reference_draws import replayed_assignments
from .rehearsal import BaselineFit, baseline_fit, people_per_unit, simulate_power, stand_in_design, untreated_outcomes
from .statistics import STATISTICS
from .theory import EstimateLaw, acceptance_for_reduction, reduction_bound, variance_kept, variance_reduction

__all__ = [
    "CONTRASTS",
    "EXCLUSION_ASSUMPTION",
    "ROW_NUMBER",
    "STATISTICS",
    "UNITS_A_TERM",
    "Analysis",
    "BaselineFit",
    "Choices",
    "Effect",
    "EstimateLaw",
    "Finding",
    "Inference",
    "Joined",
    "Power",
    "PowerCurve",
    "RandomnessCheck",
    "acceptance_for_reduction",
    "analyse",
    "analyse_with",
    "arm_levels",
    "arm_suffixes",
    "as_events",
    "balance_table",
    "baseline_fit",
    "baseline_table",
    "cluster_sd",
    "covariate_by_arm",
    "event_candidates",
    "filling_note",
    "gaps_by_arm",
    "join_outcomes",
    "outcome_values",
    "people_per_unit",
    "power",
    "randomization_test",
    "randomization_tests",
    "randomness_check",
    "reduction_bound",
    "replayed_assignments",
    "row_ids",
    "simulate_power",
    "smd_text",
    "stand_in_design",
    "stated_arms",
    "strata_table",
    "untreated_outcomes",
    "variance_kept",
    "variance_reduction",
    "worst_imbalance",
]
