"""Reports: single HTML files with no script and no link, which open offline and print."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import cache

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from ..analysis import STATISTICS, Inference, RandomnessCheck, balance_table, strata_table
from ..design import Allocation, Design
from ..figures import TREATED, method_colour
from ..records import Document
from ..samplers import CompleteRandomization
from ..version import __version__
from . import wording

_ROWS_IN_A_PLOT = 40  # one plot fits a printed page


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("rerand_core.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["number"] = wording.number
    environment.globals.update(wording=wording, version=__version__)
    return environment


def allocation_report(allocation: Allocation, record: Document, check: RandomnessCheck | None) -> str:
    design = allocation.design
    balance = balance_table(design, allocation.assignment)
    by_chance = design.with_method(CompleteRandomization()).draw(seed=0)
    sizes = np.abs([balance["smd"], balance_table(design, by_chance.assignment)["smd"]])
    sizes = np.where(np.isfinite(sizes), sizes, np.nan)
    reach = max(0.2, float(np.ceil(np.nanmax(sizes, initial=0) * 5) / 5))
    points = list(zip(balance.index, *(sizes / reach), strict=True))
    return (
        _templates()
        .get_template("allocation.html")
        .render(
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
    )


def analysis_report(design: Design, results: Mapping[str, Inference], provenance: Sequence[str]) -> str:
    """`provenance` says where the assignment and the outcomes came from."""
    histograms = {}
    for name, result in results.items():
        values = np.append(result.null_distribution, result.observed)
        counts, edges = np.histogram(values, bins=50)
        place = (result.observed - edges[0]) / (edges[-1] - edges[0])
        histograms[name] = {"heights": counts / counts.max(), "low": edges[0], "high": edges[-1], "observed": place}
    first = next(iter(results.values()))
    return (
        _templates()
        .get_template("analysis.html")
        .render(
            design=design,
            results=results,
            first=first,
            statistic=STATISTICS[first.statistic],
            histograms=histograms,
            provenance=provenance,
            colour=TREATED,
            now=datetime.now(UTC).isoformat(timespec="seconds"),
        )
    )
