"""Save an allocation, open it again, and check it by replaying the draw."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..design import Allocation
from ..errors import InputError
from ..limits import MAX_UNPACKED_BYTES
from ..runtime import Progress
from .allocation import renamed, replay_differences
from .archive import unzipped
from .document import rebuild, to_bytes, to_document
from .events import Draw, events_of
from .provenance import Provenance, carrying, continued

Source = str | os.PathLike[str] | bytes


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification:
    """A record set against its replay.

    Attributes
    ----------
    ok : bool
        True if there are no `differences`.
    data_match, assignment_match : bool
        Whether the data have their recorded SHA-256, and whether the seeds give the recorded assignment.
    differences : tuple of str
        Each way in which the record and its replay disagree.
    allocation : Allocation
        As recorded, even if the replay differs.
    sha256 : str
        The record's fingerprint, to compare with the one in its report.
    """

    ok: bool
    data_match: bool
    assignment_match: bool
    differences: tuple[str, ...]
    allocation: Allocation = field(repr=False)
    sha256: str


def _with_arms_of(allocation: Allocation, provenance: Provenance) -> Provenance:
    """A draw's checksum covers the names of its arms."""
    checksums = {event.wave: event.sha256 for event in events_of(allocation) if isinstance(event, Draw)}
    events = [replace(e, sha256=checksums[e.wave]) if isinstance(e, Draw) else e for e in provenance.current]
    return replace(provenance, history=(*provenance.replaced, *events))


def _record_of(allocation: Allocation, arm_names: Sequence[str] | None) -> bytes:
    saved = allocation.design.provenance
    provenance = continued(saved, allocation)
    named = allocation if arm_names is None else renamed(allocation, arm_names)
    if named.arm_names != allocation.arm_names:
        provenance = _with_arms_of(named, provenance)
    if saved and provenance == saved.provenance:
        return saved.record
    return to_bytes(to_document(named, provenance))


def save_record(
    allocation: Allocation, path: str | os.PathLike[str], *, arm_names: Sequence[str] | None = None
) -> None:
    """Write the design record: one JSON file from which the allocation can be replayed and analysed.

    It holds participants' data and the allocation, so only its owner may read the file. Keep it from those who recruit.

    Parameters
    ----------
    allocation : Allocation
        One that was loaded keeps its trial's name and history, with any waves and amendments since. If there are
        none, the record is written byte for byte as it was read.
    path : str or path
        A file that is already there is replaced, but only once the new one is whole.
    arm_names : sequence of str, optional
        Other names for the arms, the control's first.

    Examples
    --------
    >>> import numpy as np, rerand_core as rc
    >>> allocation = rc.Design(np.random.default_rng(0).normal(size=(40, 2))).draw(seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rc.save_record(allocation, f"{folder}/record.json", arm_names=["Placebo", "Drug"])
    ...     rc.load_record(f"{folder}/record.json").arm_names
    ('Placebo', 'Drug')
    """
    if not isinstance(allocation, Allocation):
        raise InputError(f"save_record takes an Allocation, as design.draw() gives, not a {type(allocation).__name__}.")
    target, record = Path(path), _record_of(allocation, arm_names)
    try:
        descriptor, partial = tempfile.mkstemp(".partial", dir=target.parent)  # readable by its owner alone
        try:
            with open(descriptor, "wb") as file:
                file.write(record)
                file.flush()
                os.fsync(descriptor)
            Path(partial).replace(target)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f'The record cannot be written to "{path}": {error.strerror}. Choose another path.') from None


def _read(source: Source) -> bytes:
    if isinstance(source, bytes):
        return source
    try:
        if Path(source).stat().st_size > MAX_UNPACKED_BYTES:
            raise InputError(f'"{source}" is over 1 GB, too large to be a design record. Check the path.')
        return Path(source).read_bytes()
    except OSError as error:
        raise InputError(f'"{source}" cannot be opened: {error.strerror}. Check the path.') from None


def verify_record(source: Source, *, progress: Progress | None = None) -> Verification:
    """Replay a design record, each wave on the data as they stood, and say whether its data and assignment match.

    Parameters
    ----------
    source : str, path or bytes
        The record, or the zip file that the app offers.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Verification
    """
    rebuilt = rebuild(unzipped(_read(source)), progress)
    replayed = tuple(replay_differences(rebuilt.allocation, progress))
    differences = (*rebuilt.saved.differences, *replayed)
    allocation = carrying(rebuilt.allocation, replace(rebuilt.saved, differences=differences))
    return Verification(
        ok=not differences,
        data_match=rebuilt.data_match,
        assignment_match=not replayed,
        differences=differences,
        allocation=replace(allocation, notes=(*differences, *allocation.notes)),
        sha256=rebuilt.saved.sha256,
    )


def load_record(source: Source, *, progress: Progress | None = None) -> Allocation:
    """Open a design record, and replay it.

    Parameters
    ----------
    source : str, path or bytes
        The record, or the zip file that the app offers.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Allocation
        As recorded. If its replay differs, that is a warning and is in its `notes`.
    """
    verification = verify_record(source, progress=progress)
    for difference in verification.differences:
        warnings.warn(difference, stacklevel=2)
    return verification.allocation
