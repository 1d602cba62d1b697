"""A trial: a locked allocation with its name, its history and the table that it was made from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from ..design import Allocation
from ..errors import InputError
from ..runtime import Progress
from ..tables import Table, as_text
from .allocation import replay_differences
from .document import digest, draws_of, from_bytes, to_bytes, to_document
from .provenance import Draw, Provenance
from .rebuilding import Rebuilt, rebuild
from .record import unzipped

LONGEST_NAME = 80


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    allocation: Allocation
    provenance: Provenance
    table: Table = field(repr=False)  # every column, where the record holds only those with a role
    record: bytes = field(repr=False)  # never written anew, so that its SHA-256 outlasts upgrades
    sha256: str
    data_sha256: str
    differences: tuple[str, ...] = ()  # what verification has found

    @property
    def name(self) -> str:
        return self.provenance.name

    @property
    def sample(self) -> bool:
        return self.provenance.sample

    @property
    def history(self) -> tuple[Draw, ...]:
        return self.provenance.history

    @property
    def origin(self) -> str:
        """The same in every state of one trial."""
        return digest([self.history[0].created, self.history[0].sha256])

    def named(self, name: str) -> "Trial":
        """The record takes the name with the next draw."""
        return replace(self, provenance=replace(self.provenance, name=name))

    def file_name(self, ending: str) -> str:
        """A download's name: "Knee pilot" and "report.html" give "Knee-pilot-report.html"."""
        stem, replaced = "-".join(re.findall(r"\w+", self.name))[:50], self.provenance.replacements
        return "-".join(filter(None, ["sample" * self.sample, stem, f"draw-{replaced + 1}" * (replaced > 0), ending]))


def trial_name(text: str) -> str:
    name = " ".join(text.split())
    if not name or len(name) > LONGEST_NAME:
        raise InputError(f"Give the trial a name of 1 to {LONGEST_NAME} characters.")
    return name


def _sealed(allocation: Allocation, provenance: Provenance, table: Table) -> Trial:
    document, design = to_document(allocation, provenance), allocation.design
    as_typed = {name: design.model.frame[name] for name in (design.id_column, design.clusters) if name is not None}
    return Trial(
        allocation=allocation,
        provenance=provenance,
        table=replace(table, frame=pd.DataFrame(dict(table.frame.reset_index(drop=True).items()) | as_typed)),
        record=to_bytes(document),
        sha256=document["sha256"],
        data_sha256=document["data_sha256"],
    )


def new_trial(
    allocation: Allocation,
    provenance: Provenance | None = None,
    table: Table | None = None,
    *,
    notes: Iterable[str] = (),
    replacing: Trial | None = None,
    reason: str = "",
) -> Trial:
    """A trial of this allocation. One that replaces another takes over its name and history."""
    provenance = provenance or Provenance()
    first, *later = draws_of(allocation)
    first = replace(first, file=provenance.file, notes=tuple(notes))
    before = replacing.history if replacing else ()
    if replacing:
        if not reason.strip():
            raise InputError("Give the reason for replacing the allocation. It goes into the record and the report.")
        first = replace(first, reason=reason.strip(), follows=replacing.sha256)
        provenance = replace(provenance, name=replacing.name)
    table = table or Table(frame=allocation.design.data, notes=(), name=provenance.file)
    return _sealed(allocation, replace(provenance, history=(*before, first, *later)), table)


def with_wave(
    trial: Trial, allocation: Allocation, newcomers: pd.DataFrame, *, file: str = "", notes: Sequence[str] = ()
) -> Trial:
    """The trial after one more wave. `newcomers` holds their further columns, in the order of the allocation."""
    # The new record has new checksums, so it must say what was wrong with the old one.
    flaws = [f"Before this wave: {difference}" for difference in trial.differences]
    draw = replace(draws_of(allocation)[-1], file=file, notes=(*notes, *flaws), follows=trial.sha256)
    before, roles = trial.table.frame, allocation.design.model.frame
    columns = {
        name: roles[name] if name in roles else _joined(column, newcomers.get(name), len(roles))
        for name, column in before.items()
    }
    provenance = replace(trial.provenance, history=(*trial.history, draw))
    sealed = _sealed(allocation, provenance, replace(trial.table, frame=pd.DataFrame(columns), rows=None))
    return replace(sealed, differences=trial.differences)


def _joined(earlier: pd.Series, later: pd.Series | None, rows: int) -> pd.Series:
    """A further column with its newcomers' values, which may be absent or of another type."""
    # A gap must not turn a hospital number into 1234.0.
    parts = [earlier] if later is None or later.isna().all() else [earlier, later]
    parts = [part.convert_dtypes() if part.dtype.kind in "iub" else part for part in parts]
    column = pd.concat(parts, ignore_index=True).reindex(range(rows))
    if column.dtype == object:
        column = as_text(column).where(column.notna())
    return column.astype("category") if isinstance(earlier.dtype, pd.CategoricalDtype) else column


def _trial_of(rebuilt: Rebuilt, record: bytes, differences: Iterable[str] = ()) -> Trial:
    allocation, provenance = rebuilt.allocation, rebuilt.provenance
    return Trial(
        allocation=allocation,
        provenance=provenance,
        table=Table(frame=allocation.design.data, notes=(), name=provenance.file),
        record=record,
        sha256=rebuilt.sha256,
        data_sha256=rebuilt.data_sha256,
        differences=(*rebuilt.differences, *differences),
    )


def open_trial(record: bytes, progress: Progress | None = None) -> Trial:
    """The trial in a record, without a replay."""
    return _trial_of(rebuild(from_bytes(record), progress), record)


def import_trial(content: bytes, file: str, progress: Progress | None = None) -> Trial:
    """The trial in a record or in the app's zip, with every wave replayed."""
    record = unzipped(content)
    rebuilt = rebuild(from_bytes(record), progress)
    if not rebuilt.intact:
        raise InputError(
            f"This record cannot be imported. {' '.join(rebuilt.differences)} Use another copy of the file, "
            "or open this one on the Analysis page."
        )
    trial = _trial_of(rebuilt, record, replay_differences(rebuilt.allocation, progress))
    return trial.named(" ".join((trial.name.strip() or file.rpartition(".")[0]).split())[:LONGEST_NAME] or "Imported")
