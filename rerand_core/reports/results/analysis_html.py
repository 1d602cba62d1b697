"""The downloads of an analysis: its report, its numbers, and its reference draws."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from ...analysis import Analysis, Inference, replayed_assignments
from ...analysis.outcomes import row_ids
from ...arrays import Ints
from ...design import Allocation, Design
from ...figures import TREATED
from ...figures.results import forest_of
from ...runtime import Progress
from ...tables import guarded
from ...version import __version__
from ..html import render
from ..spreadsheets import to_csv_bytes
from . import result_wording


@dataclass(frozen=True, eq=False, kw_only=True)
class AnalysedTrial:
    design: Design
    assignment: Ints
    result: Analysis
    allocation: Allocation | None = None  # None if it was made elsewhere
    name: str = ""
    mark: str = ""  # says that the data are a sample, or the outcome simulated
    provenance: tuple[str, ...] = ()  # where the assignment and the outcomes came from
    assumptions: tuple[str, ...] = ()  # what the reader decided, or acknowledged
    filled: Mapping[str, Sequence[int]] = field(default_factory=dict)  # gaps given a value, by outcome and arm
    single_tests: Mapping[str, Inference] = field(default_factory=dict)


def _histogram(test: Inference) -> dict[str, object]:
    counts, edges = np.histogram(np.append(test.null_distribution, test.observed), bins=50)
    place = (test.observed - edges[0]) / (edges[-1] - edges[0])
    return {"heights": counts / counts.max(), "low": edges[0], "high": edges[-1], "observed": place}


def analysis_report(trial: AnalysedTrial) -> str:
    return render(
        "analysis.html",
        words=result_wording,
        trial=trial,
        result=trial.result,
        forest=forest_of(trial.result),
        histogram_of=_histogram,
        colour=TREATED,
        now=datetime.now(UTC).isoformat(timespec="seconds"),
    )


def effects_csv(trial: AnalysedTrial) -> bytes:
    return to_csv_bytes(trial.result.effects.assign(**({"note": trial.mark} if trial.mark else {})))


def _about_draws(trial: AnalysedTrial, draws: int) -> str:
    result = trial.result
    arms = ", ".join(f"{code} = {name}" for code, name in enumerate(result.arms["arm"].unique()))
    if result.exact:
        kind = "They are all the assignments that the design allows, the real one included, and are equally likely."
        p_value = "(draws at least as extreme as the real assignment) / draws"
    else:
        kind = f"They were drawn at random, as the real assignment was, from the test's seed {result.seed}."
        p_value = "(1 + draws at least as extreme as the real assignment) / (1 + draws)"
    lines = [
        trial.mark,
        f"Reference draws for {trial.name or 'a trial'}, made with Rerand {__version__}.",
        f'A row is a participant. "assignment" is the real arm, and the other {draws:,} columns are draws. {kind}',
        f"Arms: {arms}.",
        f"For any statistic, the p-value for no effect on anyone is {p_value}.",
    ]
    return "".join(f"{line}\n" for line in lines if line)


def reference_draws_zip(trial: AnalysedTrial, requested: int, progress: Progress | None = None) -> bytes:
    """`requested` is the number of draws that the analysis asked for."""
    result, ids = trial.result, row_ids(trial.design)
    drawn = replayed_assignments(
        trial.design, trial.assignment, result.draws if result.exact else requested, result.seed, progress
    )
    header = pd.DataFrame(columns=[ids.name, "assignment", *(f"draw_{k + 1}" for k in range(drawn.shape[1]))])
    cells = np.array([f",{arm}" for arm in range(len(trial.design.arm_names))], "S")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("about.txt", _about_draws(trial, drawn.shape[1]))
        with archive.open("reference-draws.csv", "w") as file:
            file.write(to_csv_bytes(header))
            for row, text in enumerate(guarded(ids)):
                if progress is not None:
                    progress(row, len(ids))
                arms = cells[np.append(trial.assignment[row], drawn[row])].tobytes().replace(b"\0", b"")
                file.write(b'"%b"%b\r\n' % (text.replace('"', '""').encode(), arms))
    return buffer.getvalue()
