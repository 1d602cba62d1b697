"""Save an allocation, open it again, and check it by replaying the draw."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..checks import real_number, whole_number
from ..design import METRICS, Allocation, Chain, Design, Progress
from ..errors import InputError, ThresholdNotReached, listing, quoted
from ..samplers import METHODS
from .columns import column_from_json
from .document import Document, digest, from_bytes, record_digest, to_bytes, to_document

Source = str | os.PathLike[str] | bytes

_MAX_RECORD_BYTES = 2**30


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification:
    """A record set against its replay.

    Attributes
    ----------
    ok : bool
        True if there are no `differences`.
    data_match, assignment_match : bool
        Whether the data have their recorded SHA-256, and whether the seed gives the recorded assignment.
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


def named_arms(names: Sequence[str]) -> tuple[str, ...]:
    """Two distinct names, control first."""
    cleaned = () if isinstance(names, str) else tuple(str(name).strip() for name in names)
    if len(cleaned) != 2 or not all(cleaned) or cleaned[0].casefold() == cleaned[1].casefold():
        raise InputError("The arms need two different names, the control arm's first.")
    return cleaned


def save_record(
    allocation: Allocation, path: str | os.PathLike[str], *, arm_names: Sequence[str] | None = None
) -> None:
    """Write the design record: one JSON file from which the allocation can be replayed and analysed.

    It holds participants' data and the allocation, so keep it from those who recruit.
    """
    if arm_names is not None:
        allocation = replace(allocation, arm_names=named_arms(arm_names))
    target, data = Path(path), to_bytes(to_document(allocation))
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)  # so that a failure cannot destroy an earlier record
        partial.replace(target)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f'The record cannot be written to "{path}": {error.strerror}. Choose another path.') from None


def _read(source: Source) -> bytes:
    if isinstance(source, bytes):
        return source
    try:
        if Path(source).stat().st_size > _MAX_RECORD_BYTES:
            raise InputError(f'"{source}" is over 1 GB, too large to be a design record. Check the path.')
        return Path(source).read_bytes()
    except OSError as error:
        raise InputError(f'"{source}" cannot be opened: {error.strerror}. Check the path.') from None


def _rebuild_design(document: Document, differences: list[str], progress: Progress | None) -> Design:
    saved = document["design"]
    if len({len(entry["values"]) for entry in document["data"]}) > 1:
        raise ValueError("its columns differ in length")
    rows = pd.RangeIndex(
        len(document["data"][0]["values"] if document["data"] else document["allocation"]["assignment"])
    )
    frame = pd.DataFrame({entry["name"]: column_from_json(entry) for entry in document["data"]}, index=rows)
    settings = {name: saved[name] for name in ("covariates", "id_column", "strata", "clusters", "n_treated")}
    for name, registry in (("method", METHODS), ("metric", METRICS)):
        if saved[name]["name"] not in registry:
            raise ValueError(f'its {name} "{saved[name]["name"]}" is unknown here; a later Rerand may know it')
        settings[name] = registry[saved[name]["name"]](**saved[name]["settings"])
    settings.update(calibration=saved["calibration"], progress=progress)
    threshold = math.inf if saved["threshold"] is None else saved["threshold"]
    if saved["acceptance"] is not None:
        design = Design(frame, acceptance=saved["acceptance"], **settings)
        if math.isclose(design.threshold, threshold, rel_tol=1e-9):
            return design
        differences.append(
            f"The settings now give the threshold {design.threshold:.8g}, not the recorded {threshold:.8g}. "
            "The recorded one is used."
        )
    return Design(frame, threshold=threshold, **settings)


def _recorded_allocation(document: Document, design: Design) -> Allocation:
    saved = document["allocation"]
    if len(saved["assignment"]) != len(design.model.frame) or not set(saved["assignment"]) <= {0, 1}:
        raise ValueError("its assignment is not one 0 or 1 for each row")
    kept = saved["kept_share"]
    return Allocation(
        assignment=np.array(saved["assignment"], np.int64),
        distance=real_number(saved["distance"], "Its distance"),
        iterations=whole_number(saved["iterations"], "Its iteration count", 0),
        seed=whole_number(saved["seed"], "Its seed", 0),
        seed_given=bool(saved["seed_given"]),
        design=design,
        created=str(document["created"]),
        kept_share=None if kept is None else real_number(kept, "Its share of kept moves"),
        arm_names=named_arms(saved["arm_names"]),
    )


def _replay_differences(allocation: Allocation, progress: Progress | None) -> Iterator[str]:
    try:
        replay = Chain(allocation.design.model, allocation.seed).finish(progress)
    except ThresholdNotReached as error:
        yield f"The replay found no assignment. {error}"
        return
    if len(rows := np.flatnonzero(replay.assignment != allocation.assignment)):
        ids = allocation.design.model.structure.ids
        who = f"IDs {quoted(ids[row] for row in rows)}" if ids else f"rows {listing(rows + 1)}"
        yield f"The replay gives another arm than the recorded assignment in {len(rows):,} rows: {who}."


def verify_record(source: Source, *, progress: Progress | None = None) -> Verification:
    """Replay a design record, given as a path or as bytes, and say whether its data and assignment match."""
    document = from_bytes(_read(source))
    differences: list[str] = []
    try:
        data_match = digest(document["data"]) == document["data_sha256"]
        if not data_match:
            differences.append("The data do not have their recorded SHA-256: a value was changed after saving.")
        if record_digest(document) != document["sha256"]:
            differences.append("The settings or the allocation do not have their recorded SHA-256: they were edited.")
        design = _rebuild_design(document, differences, progress)
        allocation = _recorded_allocation(document, design)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"This design record cannot be used: {cause}. Use another copy of the file.") from None
    replayed = list(_replay_differences(allocation, progress))
    differences += replayed
    return Verification(
        ok=not differences,
        data_match=data_match,
        assignment_match=not replayed,
        differences=tuple(differences),
        allocation=replace(allocation, notes=(*differences, *design.method.caveats(allocation.kept_share))),
        sha256=str(document["sha256"]),
    )


def load_record(source: Source, *, progress: Progress | None = None) -> Allocation:
    """The allocation in a design record. If its replay differs, that is a warning and is in `.notes`."""
    verification = verify_record(source, progress=progress)
    for difference in verification.differences:
        warnings.warn(difference, stacklevel=2)
    return verification.allocation
