"""The report that is filed with an allocation."""

import numpy as np

from ..analysis import RandomnessCheck, balance_table, strata_table
from ..design import Allocation
from ..figures import TREATED, method_colour
from ..records import Document
from ..samplers import CompleteRandomization
from . import balance_wording
from .html import render

_ROWS_IN_A_PLOT = 40  # one plot fits a printed page


def allocation_report(allocation: Allocation, record: Document, check: RandomnessCheck | None) -> str:
    design = allocation.design
    balance = balance_table(design, allocation.assignment)
    by_chance = design.with_method(CompleteRandomization()).draw(seed=0)
    sizes = np.abs([balance["smd"], balance_table(design, by_chance.assignment)["smd"]])
    sizes = np.where(np.isfinite(sizes), sizes, np.nan)
    reach = max(0.2, float(np.ceil(np.nanmax(sizes, initial=0) * 5) / 5))
    points = list(zip(balance.index, *(sizes / reach), strict=True))
    return render(
        "allocation.html",
        balance_wording=balance_wording,
        allocation=allocation,
        design=design,
        record=record,
        balance=balance,
        strata=strata_table(design, allocation.assignment) if design.strata else None,
        plots=[points[start : start + _ROWS_IN_A_PLOT] for start in range(0, len(points), _ROWS_IN_A_PLOT)],
        reach=reach,
        colours=(TREATED, method_colour(by_chance.design.method)),
        check=check,
    )
