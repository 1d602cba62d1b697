"""The zip file: written so that it can be read back, and read within a limit on what it unpacks to."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from ..errors import InputError
from ..limits import MAX_UNPACKED_BYTES

RECORD_NAME = "design-record.json"
# Real records shrink to between a third and a twentieth. A small one may shrink further, and is harmless.
_MOST_SHRINKAGE, _ALWAYS_UNPACKED = 40, 4 * 2**20
_BY_HAND = f"Unpack it yourself, and choose the {RECORD_NAME} in it."
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK")


def _allowance(content: bytes) -> int:
    return min(MAX_UNPACKED_BYTES, max(_ALWAYS_UNPACKED, _MOST_SHRINKAGE * len(content)))


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Pack files so that Rerand can read them back: uncompressed, if they would shrink too far to be accepted.

    Parameters
    ----------
    files : dict of bytes
        By name.

    Returns
    -------
    bytes
    """
    for compression in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        if sum(map(len, files.values())) <= _allowance(buffer.getvalue()):
            break
    return buffer.getvalue()


def _damaged() -> InputError:
    return InputError("This zip file is damaged or has a password. Unpack it, or use another copy.")


class Archive:
    """Finds files by the ends of their names, so that a folder that was packed again still serves."""

    def __init__(self, content: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise _damaged() from None
        self._allowance = _allowance(content)

    def read(self, ending: str) -> bytes | None:
        """None unless exactly one name ends so."""
        found = [item for item in self._zip.infolist() if item.filename.endswith(ending)]
        # macOS adds a "._" twin of each file to an archive that is packed again.
        found = [item for item in found if not PurePosixPath(item.filename).name.startswith("._")]
        if len(found) != 1:
            return None
        (item,) = found
        if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"This zip file uses a kind of compression that Rerand does not read. {_BY_HAND}")
        self._allowance -= item.file_size
        if self._allowance < 0:
            raise InputError(
                f"This zip file would unpack to {item.file_size / 2**20:,.0f} MB or more, far beyond what a trial's "
                f"files of its size do. If you trust it: {_BY_HAND[0].lower()}{_BY_HAND[1:]}"
            )
        try:
            with self._zip.open(item) as member:
                return member.read(item.file_size)  # without a size, more than was declared could be unpacked
        except _ZIP_FAULTS:
            raise _damaged() from None

    def record(self) -> bytes:
        if (record := self.read(RECORD_NAME)) is None:
            raise InputError(
                f"This file is not a Rerand design record, nor a zip with one {RECORD_NAME} in it. "
                "Choose the .json or .zip file that was saved with the allocation."
            )
        return record


def unzipped(content: bytes) -> bytes:
    """Take the design record out of one of the app's zip files.

    Parameters
    ----------
    content : bytes
        Anything but a zip is passed on as it is.

    Returns
    -------
    bytes
    """
    return Archive(content).record() if is_zip(content) else content
