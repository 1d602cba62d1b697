"""The files that a coordinator takes away from a trial."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...analysis.diagnostics import balance_table, baseline_table, strata_table
from ...analysis.outcomes import row_ids
from ...design import Allocation, Factorial
from ...errors import InputError
from ...records import RECORD_NAME, Trial, kept_files, zipped
from ...runtime import Progress
from ...tables import distinct_names, labels_of
from ..spreadsheets import to_csv_bytes, to_xlsx_bytes
from ..wording import SAMPLE_MARK
from .allocation_html import allocation_report
from .history_wording import history_table
from .script import reproduction_script

_Columns = list[tuple[str, object]]


def _side_by_side(columns: _Columns) -> pd.DataFrame:
    names, values = zip(*columns, strict=True)
    return pd.DataFrame(dict(zip(distinct_names(names), values, strict=True)))


def _arm_columns(allocation: Allocation, frame: pd.DataFrame, rows: np.ndarray) -> _Columns:
    design, arms = allocation.design, allocation.assignment[rows]
    groups = dict.fromkeys(name for name in (design.clusters, *design.strata) if name is not None)
    columns: _Columns = [(name, np.array(labels_of(frame[name], role="group"))[rows]) for name in groups]
    columns.append(("arm", np.array(allocation.arm_names)[arms]))
    if isinstance(design.arms, Factorial):
        columns += zip(design.arms.factors, np.array(design.arms.cells)[arms].T, strict=True)
    columns.append(("assignment", arms))
    if design.n_waves > 1 or design.more_to_come:
        columns.append(("wave", allocation.wave[rows]))
    return columns


def _amendment_columns(allocation: Allocation) -> _Columns:
    """Each only if it has something to say, so that a trial without amendments keeps its plain list."""
    model, columns = allocation.design.model, _Columns()
    if model.in_error.any() or model.withdrawn.any():
        columns.append(
            ("status", np.select([model.in_error, model.withdrawn], ["allocated in error", "withdrawn"], ""))
        )
    corrected: dict[int, dict[str, None]] = {}
    for amendment in model.amendments:
        if amendment.column is not None:
            corrected.setdefault(amendment.row, {})[amendment.column] = None
    if corrected:
        columns.append(("corrected", ["; ".join(corrected.get(row, ())) for row in range(len(model.frame))]))
    return columns


def allocation_table(allocation: Allocation) -> pd.DataFrame:
    """The list of who gets what.

    Parameters
    ----------
    allocation : Allocation

    Returns
    -------
    DataFrame
        One row a participant, in the order of enrolment: ID, cluster, strata, arm, wave and any amendments.
    """
    ids = row_ids(allocation.design)
    arms = _arm_columns(allocation, allocation.design.model.frame, np.arange(len(ids)))
    return _side_by_side([(str(ids.name), ids), *arms, *_amendment_columns(allocation)])


def cluster_table(allocation: Allocation) -> pd.DataFrame:
    """One row a cluster. A person counts in the cluster in which they were allocated, unless that was in error."""
    model = allocation.design.model
    structure = model.structure
    sizes = np.bincount(structure.unit_of_row[~model.in_error], minlength=structure.n_units)
    arms = _arm_columns(allocation, model.register.as_allocated, structure.first_row)
    return _side_by_side([*arms, ("participants", sizes)])


def further_columns(trial: Trial) -> list[str]:
    """The columns of a trial's table that its list lacks.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    list of str
    """
    design = trial.allocation.design
    return [name for name in trial.table.frame if name not in (design.id_column, design.clusters, *design.strata)]


class Package(NamedTuple):
    files: dict[str, bytes]  # by the ending of their names
    archive: bytes  # the same files and all else that is kept of the trial, zipped
    left_out: list[str]  # why a file could not be written


@dataclass(frozen=True, eq=False)
class Bundle:
    """A trial's lists and files, each made when it is first asked for.

    Parameters
    ----------
    trial : Trial
    columns : tuple of str, optional
        The further columns that its lists show.

    Attributes
    ----------
    whole_list, cluster_list : DataFrame
        One row a participant, and one a cluster.
    """

    trial: Trial
    columns: tuple[str, ...] = ()

    @cached_property
    def whole_list(self) -> pd.DataFrame:
        return self._finished(allocation_table(self.trial.allocation), self.columns)

    @cached_property
    def cluster_list(self) -> pd.DataFrame:
        return self._finished(cluster_table(self.trial.allocation), ())

    def wave_list(self, wave: int) -> pd.DataFrame:
        """The rows of `whole_list` for one wave, counted from 1."""
        return self.whole_list[self.trial.allocation.wave == wave]

    def files(self) -> dict[str, Callable[[], bytes]]:
        """A function that writes each file, by the ending of the file's name."""
        trial = self.trial
        files = {
            "allocation.csv": lambda: to_csv_bytes(self.whole_list),
            "allocation.xlsx": self._workbook,
            RECORD_NAME: lambda: trial.record,
            "report.html": lambda: allocation_report(trial).encode(),
            "reproduce.py": lambda: reproduction_script(trial).encode(),
        }
        if trial.allocation.design.clusters:
            files["clusters.csv"] = lambda: to_csv_bytes(self.cluster_list)
        return files

    def package(self, progress: Progress | None = None) -> Package:
        """Every file that can be written: one format's limit must not cost the rest."""
        builders, files, left_out = self.files(), {}, []
        for done, (name, build) in enumerate(builders.items()):
            if progress:
                progress(done, len(builders))
            try:
                files[name] = build()
            except InputError as error:
                left_out.append(f"{name} is left out. {error}")
        named = {self.trial.file_name(name): content for name, content in files.items()}
        return Package(files, zipped(named | kept_files(self.trial)), left_out)

    def _finished(self, table: pd.DataFrame, further: tuple[str, ...]) -> pd.DataFrame:
        """The further columns come last, so that one named "arm" is renamed, never the real one."""
        mark: _Columns = [("note", SAMPLE_MARK)] if self.trial.sample else []
        return _side_by_side([*table.items(), *mark, *((name, self.trial.table.frame[name]) for name in further)])

    def _workbook(self) -> bytes:
        allocation = self.trial.allocation
        design, assignment, names = allocation.design, allocation.assignment, allocation.arm_names
        sheets = {"Allocation": self.whole_list}
        if design.clusters:
            sheets["Clusters"] = self.cluster_list
        if self.trial.size:
            if design.strata:
                sheets["Strata"] = strata_table(design, assignment, arm_names=names)
            sheets["Table 1"] = baseline_table(design, assignment, arm_names=names).reset_index(allow_duplicates=True)
            sheets["Balance"] = balance_table(design, assignment).reset_index()
        return to_xlsx_bytes(sheets | {"History": history_table(self.trial)})
