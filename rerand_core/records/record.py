"""Save an allocation, open it again, and check it by replaying the draw."""

import io
import os
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..design import Allocation
from ..errors import InputError
from ..runtime import Progress
from .allocation import renamed, replay_differences
from .document import draws_of, from_bytes, to_bytes, to_document
from .provenance import Provenance
from .rebuilding import rebuild

Source = str | os.PathLike[str] | bytes

RECORD_NAME = "design-record.json"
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


def save_record(
    allocation: Allocation, path: str | os.PathLike[str], *, arm_names: Sequence[str] | None = None
) -> None:
    """Write the design record: one JSON file from which the allocation can be replayed and analysed.

    It holds participants' data and the allocation, so keep it from those who recruit.
    """
    if arm_names is not None:
        allocation = renamed(allocation, arm_names)
    target, data = Path(path), to_bytes(to_document(allocation, Provenance(history=draws_of(allocation))))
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


def unzipped(content: bytes) -> bytes:
    """The record in one of the app's zip files. Anything else is passed on as it is."""
    if not content.startswith(b"PK"):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # macOS adds a "._" twin of each file to an archive that is packed again.
            found = [item for item in archive.infolist() if item.filename.endswith(RECORD_NAME)]
            found = [item for item in found if not Path(item.filename).name.startswith("._")]
            if len(found) == 1 and found[0].file_size <= _MAX_RECORD_BYTES:
                return archive.read(found[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise InputError("This zip file is damaged or has a password. Unpack it, or use another copy.") from None
    raise InputError(
        f"This file is not a Rerand design record, nor a zip with one {RECORD_NAME} in it. "
        "Choose the .json or .zip file that was saved with the allocation."
    )


def verify_record(source: Source, *, progress: Progress | None = None) -> Verification:
    """Replay a design record, given as a path or as bytes, and say whether its data and assignment match.

    Every wave is replayed. The record may be inside the zip file that the app offers.
    """
    rebuilt = rebuild(from_bytes(unzipped(_read(source))), progress)
    replayed = tuple(replay_differences(rebuilt.allocation, progress))
    differences = (*rebuilt.differences, *replayed)
    return Verification(
        ok=not differences,
        data_match=rebuilt.data_match,
        assignment_match=not replayed,
        differences=differences,
        allocation=replace(rebuilt.allocation, notes=(*differences, *rebuilt.allocation.notes)),
        sha256=rebuilt.sha256,
    )


def load_record(source: Source, *, progress: Progress | None = None) -> Allocation:
    """The allocation in a design record. If its replay differs, that is a warning and is in `.notes`."""
    verification = verify_record(source, progress=progress)
    for difference in verification.differences:
        warnings.warn(difference, stacklevel=2)
    return verification.allocation
