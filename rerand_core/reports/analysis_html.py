"""The report of an analysis."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import numpy as np

from ..analysis import STATISTICS, Inference
from ..design import Design
from ..figures import TREATED
from . import result_wording
from .html import render


def analysis_report(design: Design, results: Mapping[str, Inference], provenance: Sequence[str]) -> str:
    """`provenance` says where the assignment and the outcomes came from."""
    histograms = {}
    for name, result in results.items():
        values = np.append(result.null_distribution, result.observed)
        counts, edges = np.histogram(values, bins=50)
        place = (result.observed - edges[0]) / (edges[-1] - edges[0])
        histograms[name] = {"heights": counts / counts.max(), "low": edges[0], "high": edges[-1], "observed": place}
    first = next(iter(results.values()))
    return render(
        "analysis.html",
        result_wording=result_wording,
        design=design,
        results=results,
        first=first,
        statistic=STATISTICS[first.statistic],
        histograms=histograms,
        provenance=provenance,
        colour=TREATED,
        now=datetime.now(UTC).isoformat(timespec="seconds"),
    )
