"""Comparisons and simulations. Long studies are generators: each result holds all that is known so far."""

from .advice import (
    Outlook,
    after_stall,
    is_searched,
    outlook,
    recommended_design,
    retuning,
    usable_with,
)
from .comparison import head_to_head, summary_table
from .designs.cohort import INVENTED, MOST_UNITS, RESAMPLED, Cohort, even_cuts
from .designs.comparison import (
    BLOCK,
    MOST_TRIALS,
    DesignComparison,
    compare_designs,
    usual_acceptances,
    usual_block_strata,
)
from .designs.contenders import COMPLETE, RERANDOMIZATION
from .designs.forecast import Forecast, forecast
from .designs.outcomes import CURVED, LINEAR
from .frequencies import Frequencies, frequency_table, small_design, uniformity, uniformity_table
from .measurement import (
    DONE,
    OUT_OF_BUDGET,
    OUT_OF_REACH,
    OUT_OF_TIME,
    RUNNING,
    Measurement,
    method_name,
    varying_covariates,
)
from .obstacles import ACCEPTANCES, Obstacle, out_of_reach
from .paper.presets import FULL_RUNS, PAPER_UNITS, PRESETS, REFERENCE_DRAWS, paper_size, paper_study
from .paper.published import CREDIT, with_published
from .sample_sizes import SampleSizes, power_curves, sample_sizes, simulated_options
from .scaling import AXES, scaling_on_data, scaling_simulated, tuning_grid
from .simulation import paper_setting, practice_effects, practice_outcome
from .traces import Change, Cost, Pace, Trace, compile_for, race_table, settings_text, start_race

__all__ = [
    "ACCEPTANCES",
    "AXES",
    "BLOCK",
    "COMPLETE",
    "CREDIT",
    "CURVED",
    "DONE",
    "FULL_RUNS",
    "INVENTED",
    "LINEAR",
    "MOST_TRIALS",
    "MOST_UNITS",
    "OUT_OF_BUDGET",
    "OUT_OF_REACH",
    "OUT_OF_TIME",
    "PAPER_UNITS",
    "PRESETS",
    "REFERENCE_DRAWS",
    "RERANDOMIZATION",
    "RESAMPLED",
    "RUNNING",
    "Change",
    "Cohort",
    "Cost",
    "DesignComparison",
    "Forecast",
    "Frequencies",
    "Measurement",
    "Obstacle",
    "Outlook",
    "Pace",
    "SampleSizes",
    "Trace",
    "after_stall",
    "compare_designs",
    "compile_for",
    "even_cuts",
    "forecast",
    "frequency_table",
    "head_to_head",
    "is_searched",
    "method_name",
    "out_of_reach",
    "outlook",
    "paper_setting",
    "paper_size",
    "paper_study",
    "power_curves",
    "practice_effects",
    "practice_outcome",
    "race_table",
    "recommended_design",
    "retuning",
    "sample_sizes",
    "scaling_on_data",
    "scaling_simulated",
    "settings_text",
    "simulated_options",
    "small_design",
    "start_race",
    "summary_table",
    "tuning_grid",
    "uniformity",
    "uniformity_table",
    "usable_with",
    "usual_acceptances",
    "usual_block_strata",
    "varying_covariates",
    "with_published",
]
