"""A trial: a locked allocation with its name, its history, the table that it was made from and its attachments."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..design import CORRECTION, IN_ERROR, REINSTATEMENT, Allocation
from ..errors import InputError
from ..runtime import Progress
from ..tables import Table, as_text, id_key
from .attachments import Attachment, Kind, in_order, next_attachment
from .checksums import digest
from .document import Rebuilt, rebuild, to_bytes, to_document
from .events import Draw, Event, Replacement, events_in_common
from .provenance import Provenance, Saved, carrying, continued

LONGEST_NAME = 80


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One state of a trial. A draw or an amendment gives a new one.

    Attributes
    ----------
    allocation : Allocation
    provenance : Provenance
        Its `name`, `sample` and `history` are also the trial's attributes.
    table : Table
        Every column, where the record holds only those with a role.
    record : bytes
        Written anew only with an event, so that its SHA-256 outlasts upgrades.
    sha256, data_sha256 : str
    differences : tuple of str
        What verification has found.
    replaced_records : dict of bytes
        The last record of each allocation that was replaced, by its SHA-256.
    attachments : tuple of Attachment
        Oldest first.
    """

    allocation: Allocation
    provenance: Provenance
    table: Table = field(repr=False)
    record: bytes = field(repr=False)
    sha256: str
    data_sha256: str
    differences: tuple[str, ...] = ()
    replaced_records: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    attachments: tuple[Attachment, ...] = field(default=(), repr=False)

    @property
    def name(self) -> str:
        return self.provenance.name

    @property
    def sample(self) -> bool:
        return self.provenance.sample

    @property
    def history(self) -> tuple[Event, ...]:
        return self.provenance.history

    @property
    def origin(self) -> str:
        """The same in every state of one trial."""
        return digest([self.history[0].created, self.history[0].sha256])

    @property
    def saved(self) -> Saved:
        return Saved(self.provenance, self.record, self.sha256, self.differences)

    @property
    def size(self) -> int:
        """Its participants, without those who were allocated in error."""
        return int((~self.allocation.design.model.in_error).sum())

    @property
    def can_enrol(self) -> bool:
        """Whether people join it over time."""
        design = self.allocation.design
        return design.id_column is not None and (design.more_to_come or design.n_waves > 1)

    @property
    def stage(self) -> str:
        """How far it has come, in a word or two."""
        for kind, stage in (("analysis", "Analysed"), ("outcomes", "Outcomes in")):
            if any(attachment.kind == kind for attachment in self.attachments):
                return stage
        if not len(self.allocation.assignment):
            return "Set up"
        return "Enrolling" if self.can_enrol else "Allocated"

    def includes(self, other: "Trial") -> bool:
        """Whether every event of `other` is in this trial's history."""
        return events_in_common(self.history, other.history) == len(other.history)

    def named(self, name: str) -> "Trial":
        """The record takes the name with the next event."""
        return replace(self, provenance=replace(self.provenance, name=name))

    def attached(self, kind: Kind) -> tuple[Attachment, ...]:
        """Oldest first."""
        return tuple(attachment for attachment in self.attachments if attachment.kind == kind)

    def latest(self, kind: Kind) -> Attachment | None:
        """The attachment of this kind that is in force, if there is one."""
        return next(reversed(self.attached(kind)), None)

    def attach(self, kind: Kind, details: Mapping[str, Any], content: bytes = b"") -> "Trial":
        """The trial with one more attachment, or itself if the latest of that kind says the same."""
        attachment = next_attachment(self.attachments, self.sha256, kind, details, content)
        if attachment is self.latest(kind):
            return self
        return replace(self, attachments=in_order([*self.attachments, attachment]))

    def draw_number(self, sha256: str) -> int:
        """Which allocation, from 1, an earlier record of this trial held."""
        after = next((place for place, event in enumerate(self.history) if event.follows == sha256), None)
        return 1 + sum(isinstance(event, Replacement) for event in self.history[:after])

    def file_name(self, ending: str) -> str:
        """A download's name: "Knee pilot" and "report.html" give "Knee-pilot-report.html"."""
        stem, replaced = "-".join(re.findall(r"\w+", self.name))[:50], self.provenance.replacements
        parts = ["sample" if self.sample else "", stem, f"draw-{replaced + 1}" if replaced else "", ending]
        return "-".join(filter(None, parts))


def trial_name(text: str) -> str:
    """Check a name that was typed.

    Parameters
    ----------
    text : str

    Returns
    -------
    str
        With single spaces.
    """
    name = " ".join(text.split())
    if not name or len(name) > LONGEST_NAME:
        raise InputError(f"Give the trial a name of 1 to {LONGEST_NAME} characters.")
    return name


def _sealed(allocation: Allocation, provenance: Provenance, table: Table) -> Trial:
    document = to_document(allocation, provenance)
    saved = Saved(provenance, to_bytes(document), document["sha256"], ())
    return Trial(
        allocation=carrying(allocation, saved),
        provenance=provenance,
        table=table,
        record=saved.record,
        sha256=saved.sha256,
        data_sha256=document["data_sha256"],
    )


def _with_marks_of(replaced: Allocation, allocation: Allocation) -> Allocation:
    """Those who withdrew or were allocated in error stay so under a new allocation of the same people."""
    before, now = replaced.design.model, allocation.design.model
    if before.structure.ids and now.structure.ids:
        present = set(map(id_key, now.structure.ids))
        people = {row: person for row, person in enumerate(before.structure.ids) if id_key(person) in present}
    elif before.frame.equals(now.frame):
        people = {row: str(row + 1) for row in range(len(now.frame))}
    else:
        return allocation
    for row, last in {each.row: each for each in before.amendments if each.kind != CORRECTION}.items():
        if row in people and last.kind != REINSTATEMENT:
            allocation = allocation.withdraw(people[row], reason=last.reason, in_error=last.kind == IN_ERROR)
    return allocation


def new_trial(
    allocation: Allocation,
    provenance: Provenance | None = None,
    table: Table | None = None,
    *,
    notes: Iterable[str] = (),
    replacing: Trial | None = None,
    reason: str = "",
) -> Trial:
    """Seal an allocation in a record.

    Parameters
    ----------
    allocation : Allocation
    provenance : Provenance, optional
    table : Table, optional
        Every column of its data. Default: those that the design uses.
    notes : list of str, optional
        For the first event of the history.
    replacing : Trial, optional
        The new trial takes over this one's name, history, attachments and withdrawals.
    reason : str
        Needed with `replacing`.

    Returns
    -------
    Trial
    """
    if replacing:
        allocation = _with_marks_of(replacing.allocation, allocation)
    provenance, design = provenance or Provenance(), allocation.design
    first, *later = continued(None, allocation).history
    assert isinstance(first, Draw)
    first = replace(first, file=provenance.file, notes=tuple(notes))
    table = table or Table(frame=design.data, notes=(), name=provenance.file)
    as_typed = {name: design.model.frame[name] for name in (design.id_column, design.clusters) if name is not None}
    table = replace(table, frame=pd.DataFrame(dict(table.frame.reset_index(drop=True).items()) | as_typed))
    if replacing is None:
        return _sealed(allocation, replace(provenance, history=(first, *later)), table)
    if not reason.strip():
        raise InputError("Give the reason for replacing the allocation. It goes into the record and the report.")
    events = (replace(Replacement(**vars(first)), reason=reason.strip()), *later)
    history = (*replacing.history, *(replace(event, follows=replacing.sha256) for event in events))
    provenance = replace(provenance, name=replacing.name, history=history)
    return replace(
        _sealed(allocation, provenance, table),
        replaced_records={**replacing.replaced_records, replacing.sha256: replacing.record},
        attachments=replacing.attachments,
    )


def advanced(trial: Trial, allocation: Allocation, events: Sequence[Event], further: pd.DataFrame) -> Trial:
    """The trial after these events. `further` gives everyone's values in the columns that have no role."""
    roles = allocation.design.data.reset_index(drop=True)
    frame = pd.DataFrame({name: (roles if name in roles else further)[name] for name in trial.table.frame})
    rows = trial.table.rows if len(frame) == len(trial.table.frame) else None
    provenance = replace(trial.provenance, history=(*trial.history, *events))
    return replace(
        _sealed(allocation, provenance, replace(trial.table, frame=frame, rows=rows)),
        differences=trial.differences,
        replaced_records=trial.replaced_records,
        attachments=trial.attachments,
    )


def events_since(trial: Trial, allocation: Allocation) -> tuple[Event, ...]:
    """The waves and amendments that have led from the trial's allocation to this one."""
    return continued(trial.saved, allocation).history[len(trial.history) :]


def further_frame(trial: Trial) -> pd.DataFrame:
    """The columns without a role."""
    return trial.table.frame.drop(columns=list(trial.allocation.design.model.frame))


def with_wave(
    trial: Trial, allocation: Allocation, newcomers: pd.DataFrame, *, file: str = "", notes: Sequence[str] = ()
) -> Trial:
    """The trial after one more wave. `newcomers` holds their further columns, in the order of the allocation."""
    (draw,) = events_since(trial, allocation)
    assert isinstance(draw, Draw)
    rows = len(allocation.assignment)
    further = {name: extended(column, newcomers.get(name), rows) for name, column in further_frame(trial).items()}
    return advanced(trial, allocation, [replace(draw, file=file, notes=(*notes, *draw.notes))], pd.DataFrame(further))


def extended(earlier: pd.Series, later: pd.Series | None, rows: int) -> pd.Series:
    """A further column with its newcomers' values, which may be absent or of another type."""
    # A gap must not turn a hospital number into 1234.0.
    parts = [earlier] if later is None or later.isna().all() else [earlier, later]
    parts = [part.convert_dtypes() if part.dtype.kind in "iub" else part for part in parts]
    column = pd.concat(parts, ignore_index=True).reindex(range(rows))
    if column.dtype == object:
        column = as_text(column).where(column.notna())
    return column.astype("category") if isinstance(earlier.dtype, pd.CategoricalDtype) else column


def trial_of(rebuilt: Rebuilt, differences: Iterable[str] = ()) -> Trial:
    saved = replace(rebuilt.saved, differences=(*rebuilt.saved.differences, *differences))
    frame = rebuilt.allocation.design.data.reset_index(drop=True)
    return Trial(
        allocation=carrying(rebuilt.allocation, saved),
        provenance=saved.provenance,
        table=Table(frame=frame, notes=(), name=saved.provenance.file),
        record=saved.record,
        sha256=saved.sha256,
        data_sha256=rebuilt.data_sha256,
        differences=saved.differences,
    )


def open_trial(record: bytes, progress: Progress | None = None) -> Trial:
    """Open the trial in a record, without a replay.

    Parameters
    ----------
    record : bytes
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Trial
    """
    return trial_of(rebuild(record, progress))
