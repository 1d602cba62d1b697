"""The files that a coordinator takes away from an allocation."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis import RandomnessCheck, balance_table, row_ids, strata_table
from ..design import Allocation, Progress
from ..errors import InputError
from ..records import Document, to_bytes, to_document
from ..tables import distinct_names, labels_of
from .allocation_html import allocation_report
from .spreadsheets import to_csv_bytes, to_xlsx_bytes

RECORD_NAME = "design-record.json"

# Values go in as Python literals, so no name in the data can become code.
_SCRIPT = '''\
"""Draw the allocation again. Keep this file beside {record}, or pass the record's path."""

import sys
from pathlib import Path

import rerand_core as rc

recorded = rc.load_record(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("{record}"))
design = rc.Design(
    recorded.design.data,
{arguments}
)
allocation = design.draw(seed={seed})

print("Assignment by row (1 is treatment):", "".join(map(str, allocation.assignment)))
if allocation.assignment.tolist() != recorded.assignment.tolist():
    sys.exit("This differs from the recorded allocation.")
print("This matches the recorded allocation.")
'''


def _side_by_side(columns: list[tuple[str, object]]) -> pd.DataFrame:
    names, values = zip(*columns, strict=True)
    return pd.DataFrame(dict(zip(distinct_names(names), values, strict=True)))


def _arm_columns(allocation: Allocation, rows: np.ndarray) -> list[tuple[str, object]]:
    design, arms = allocation.design, allocation.assignment[rows]
    groups = dict.fromkeys(name for name in (design.clusters, *design.strata) if name is not None)
    labels = [(name, np.array(labels_of(design.model.frame[name], role="group"))[rows]) for name in groups]
    return [*labels, ("arm", np.array(allocation.arm_names)[arms]), ("assignment", arms)]


def allocation_table(allocation: Allocation) -> pd.DataFrame:
    """One row a participant, in the order uploaded."""
    ids = row_ids(allocation.design)
    return _side_by_side([(str(ids.name), ids), *_arm_columns(allocation, np.arange(len(ids)))])


def cluster_table(allocation: Allocation) -> pd.DataFrame:
    structure = allocation.design.model.structure
    return _side_by_side([*_arm_columns(allocation, structure.first_row), ("participants", structure.rows_per_unit)])


def reproduction_script(allocation: Allocation) -> str:
    design = allocation.design
    plain = {
        "covariates": list(design.covariates),
        "id_column": design.id_column,
        "strata": list(design.strata) or None,
        "clusters": design.clusters,
        "n_treated": design.n_treated,
        "acceptance": design.acceptance,
        "calibration": design.calibration,
    }
    arguments = [f"{name}={value!r}" for name, value in plain.items() if value is not None]
    if design.acceptance is None:
        arguments.append(f'threshold=float("{design.threshold!r}")')
    arguments += [f"method=rc.{design.method!r}", f"metric=rc.{design.metric!r}"]
    lines = "\n".join(f"    {argument}," for argument in arguments)
    return _SCRIPT.format(record=RECORD_NAME, arguments=lines, seed=allocation.seed)


class Package(NamedTuple):
    files: dict[str, bytes]
    archive: bytes  # the same files, zipped
    left_out: list[str]  # why a file could not be written


@dataclass(frozen=True, eq=False)
class Bundle:
    """A locked allocation and its files."""

    allocation: Allocation
    check: RandomnessCheck | None = None

    @cached_property
    def record(self) -> Document:
        return to_document(self.allocation)

    def files(self) -> dict[str, Callable[[], bytes]]:
        allocation = self.allocation
        files = {
            "allocation.csv": lambda: to_csv_bytes(allocation_table(allocation)),
            "allocation.xlsx": self._workbook,
            RECORD_NAME: lambda: to_bytes(self.record),
            "report.html": lambda: allocation_report(allocation, self.record, self.check).encode(),
            "reproduce.py": lambda: reproduction_script(allocation).encode(),
        }
        if allocation.design.clusters:
            files["clusters.csv"] = lambda: to_csv_bytes(cluster_table(allocation))
        return files

    def package(self, progress: Progress | None = None) -> Package:
        """Every file that can be written: one format's limit must not cost the rest."""
        builders, buffer, files, left_out = self.files(), io.BytesIO(), {}, []
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for done, (name, build) in enumerate(builders.items()):
                if progress:
                    progress(done, len(builders))
                try:
                    files[name] = build()
                except InputError as error:
                    left_out.append(f"{name} is left out. {error}")
                else:
                    archive.writestr(name, files[name])
        return Package(files, buffer.getvalue(), left_out)

    def _workbook(self) -> bytes:
        allocation, design = self.allocation, self.allocation.design
        sheets = {"Allocation": allocation_table(allocation)}
        if design.clusters:
            sheets["Clusters"] = cluster_table(allocation)
        if design.strata:
            sheets["Strata"] = strata_table(design, allocation.assignment)
        sheets["Balance"] = balance_table(design, allocation.assignment).reset_index()
        return to_xlsx_bytes(sheets)
