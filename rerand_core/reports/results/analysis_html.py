"""The downloads of an analysis: its report, its numbers, and its reference draws."""

import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from ...analysis import ReferenceDraws, replayed_assignments
from ...analysis.outcomes import row_ids
from ...figures import results as figures
from ...runtime import Progress
from ...tables import guarded
from ...version import __version__
from ..html import render
from ..numbers import moment
from ..spreadsheets import to_csv_bytes
from . import flow, further_wording, pictures, ratio_wording, result_wording, svg
from .analysed import AnalysedTrial, analyses_table
from .methods import methods_paragraphs


def analysis_report(trial: AnalysedTrial) -> str:
    return render(
        "analysis.html",
        words=result_wording,
        ratios=ratio_wording,
        further=further_wording,
        figures=figures,
        pictures=pictures,
        flow=flow,
        trial=trial,
        result=trial.result,
        methods=methods_paragraphs(trial.result, trial.design.clusters is not None),
        others=analyses_table([kept for kept in trial.earlier if not trial.repeats(kept)]),
        now=moment(datetime.now(UTC).isoformat()),
    )


def results_csv(trial: AnalysedTrial, table: pd.DataFrame) -> bytes:
    """One of the result's tables, unrounded. Every row of a sample or a practice run says that it is one."""
    return to_csv_bytes(table.assign(note=trial.mark) if trial.mark else table)


def tables_and_figures(trial: AnalysedTrial, report: str) -> bytes:
    """A zip for a manuscript: the result's tables as CSV, and the figures of its report as SVG, in their order."""
    result, buffer = trial.result, io.BytesIO()
    tables = {"arms": result.arms, "effects": result.effects, "ratios": result.ratios, "subgroups": result.subgroups}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            if len(table):
                archive.writestr(f"{name}.csv", results_csv(trial, table))
        for place, picture in enumerate(svg.as_files(report, trial.mark), start=1):
            archive.writestr(f"figure-{place}.svg", picture)
    return buffer.getvalue()


def _about_draws(trial: AnalysedTrial, draws: int) -> str:
    result = trial.result
    arms = ", ".join(f"{code} = {name}" for code, name in enumerate(trial.arm_names))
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


def reference_draws_zip(
    trial: AnalysedTrial, requested: int, progress: Progress | None = None, reference: ReferenceDraws | None = None
) -> bytes:
    """`requested` is the number of draws that the analysis asked for."""
    result, ids = trial.result, row_ids(trial.design)
    draws = result.draws if result.exact else requested
    drawn = replayed_assignments(trial.design, trial.assignment, draws, result.seed, progress, reference=reference)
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
