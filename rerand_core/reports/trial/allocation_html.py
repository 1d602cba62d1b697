"""The report that is filed with an allocation."""

import numpy as np
import pandas as pd

from ...analysis.diagnostics import balance_table, baseline_table, strata_table
from ...design import Allocation, replay
from ...figures import TREATED, method_colour
from ...records import Trial
from ...samplers import CompleteRandomization
from .. import balance_wording
from ..html import render
from ..numbers import moment
from ..results import AMENDMENT_ASSUMPTION, amendments_table, trial_flow_diagram
from .history_wording import attachments_table, history_table

_ROWS_IN_A_PLOT = 40  # one plot fits a printed page


def _love_plots(allocation: Allocation, balance: pd.DataFrame) -> dict[str, object]:
    # Everyone at once: a replay would have to build every wave.
    design = allocation.design.at_once()
    (by_chance,) = next(iter(replay(design.model.by_chance(), np.copy, 1, 0).blocks))
    sizes = np.abs([balance["smd"], balance_table(design, by_chance[design.model.structure.unit_of_row])["smd"]])
    sizes = np.where(np.isfinite(sizes), sizes, np.nan)
    reach = max(0.2, float(np.ceil(np.nanmax(sizes, initial=0) * 5) / 5))
    points = list(zip(balance.index, *(sizes / reach), strict=True))
    return {
        "plots": [points[start : start + _ROWS_IN_A_PLOT] for start in range(0, len(points), _ROWS_IN_A_PLOT)],
        "reach": reach,
        "colours": (TREATED, method_colour(CompleteRandomization())),
    }


def _about_participants(trial: Trial) -> dict[str, object]:
    allocation = trial.allocation
    design, assignment, names = allocation.design, allocation.assignment, allocation.arm_names
    balance = balance_table(design, assignment)
    return {
        "flow": trial_flow_diagram(trial),
        "amendments": amendments_table(design, assignment, names),
        "baseline": baseline_table(design, assignment, arm_names=names).reset_index(allow_duplicates=True),
        "balance": balance_wording.balance_text(design, balance, names).reset_index(allow_duplicates=True),
        "strata": strata_table(design, assignment, arm_names=names) if design.strata else None,
        **_love_plots(allocation, balance),
    }


def allocation_report(trial: Trial) -> str:
    """The report as one HTML page. A trial of nobody has its design and its history alone."""
    # What the last wave's file held is told in the history.
    design = trial.allocation.design.with_model(trial.allocation.design.model)
    return render(
        "allocation.html",
        balance_wording=balance_wording,
        allocation=trial.allocation,
        design=design,
        trial=trial,
        drawn=moment(trial.allocation.created),
        notes=(*design.notes, *trial.allocation.notes),
        history=history_table(trial),
        attachments=attachments_table(trial),
        assumption=AMENDMENT_ASSUMPTION,
        check=trial.provenance.verdict,
        **(_about_participants(trial) if trial.size else {}),
    )
