"""The report that is filed with an allocation."""

import numpy as np

from ...analysis.diagnostics import balance_table, baseline_table, strata_table
from ...design import replay
from ...figures import TREATED, method_colour
from ...records import Trial
from ...samplers import CompleteRandomization
from .. import balance_wording
from ..html import render
from .history_wording import history_table, moment

_ROWS_IN_A_PLOT = 40  # one plot fits a printed page


def allocation_report(trial: Trial) -> str:
    allocation = trial.allocation
    design, names = allocation.design, allocation.arm_names
    balance = balance_table(design, allocation.assignment)
    (by_chance,) = next(iter(replay(design.model.by_chance(), np.copy, 1, 0).blocks))
    sizes = np.abs([balance["smd"], balance_table(design, by_chance[design.model.structure.unit_of_row])["smd"]])
    sizes = np.where(np.isfinite(sizes), sizes, np.nan)
    reach = max(0.2, float(np.ceil(np.nanmax(sizes, initial=0) * 5) / 5))
    points = list(zip(balance.index, *(sizes / reach), strict=True))
    return render(
        "allocation.html",
        balance_wording=balance_wording,
        allocation=allocation,
        design=design,
        trial=trial,
        drawn=moment(allocation.created),
        history=history_table(trial),
        baseline=baseline_table(design, allocation.assignment, arm_names=names).reset_index(allow_duplicates=True),
        balance=balance_wording.balance_text(design, balance, names).reset_index(allow_duplicates=True),
        strata=strata_table(design, allocation.assignment, arm_names=names) if design.strata else None,
        plots=[points[start : start + _ROWS_IN_A_PLOT] for start in range(0, len(points), _ROWS_IN_A_PLOT)],
        reach=reach,
        colours=(TREATED, method_colour(CompleteRandomization())),
        check=trial.provenance.verdict,
    )
