"""Balance, Table 1 and the randomness check."""

from .balance import arm_suffixes, balance_table, covariate_by_arm, strata_table, worst_imbalance
from .baseline import baseline_table, smd_text
from .randomness import RandomnessCheck, randomness_check

__all__ = [
    "RandomnessCheck",
    "arm_suffixes",
    "balance_table",
    "baseline_table",
    "covariate_by_arm",
    "randomness_check",
    "smd_text",
    "strata_table",
    "worst_imbalance",
]
