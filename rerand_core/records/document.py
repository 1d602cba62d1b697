"""The design record as a JSON document, and the way back from any format. docs/record-format.md has its fields."""

import json
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from ..design import Allocation
from ..errors import InputError
from ..runtime import Progress
from ..version import __version__
from .allocation import Document, allocation_from_json, allocation_to_json
from .checksums import digest, record_digest
from .events import event_to_json, events_of, in_design
from .provenance import Provenance, Saved, provenance_from_json

FORMAT, FORMAT_VERSION = "rerand-design-record", 3
# A record has three lists or objects for each wave and two for each column. An empty one takes 3 bytes in a file
# and 70 in memory, so they are counted before anything is parsed.
_MOST_CONTAINERS = 1_000_000
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


@cache
def _software() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "numba")}
    return {"rerand": __version__, "python": platform.python_version(), **libraries}


def _laid_out(value: Any, depth: int = 0) -> str:
    """Indented JSON that a person can read, with a line for each event, wave and column."""
    if isinstance(value, dict) and value:
        brackets = "{}"
        lines = [f"{_on_one_line(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        brackets, lines = "[]", [_on_one_line(item) for item in value]
    else:
        return _on_one_line(value)
    indent = "\n" + "  " * depth
    return f"{brackets[0]}{indent}  {f',{indent}  '.join(lines)}{indent}{brackets[1]}"


def to_bytes(document: Document) -> bytes:
    return (_laid_out(document) + "\n").encode("utf-8", "backslashreplace")


def to_document(allocation: Allocation, provenance: Provenance) -> Document:
    fields, data = allocation_to_json(allocation)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": provenance.name,
        "created": allocation.created,
        "software": _software(),
        "source": {"file": provenance.file, "options": dict(provenance.options), "sample": provenance.sample},
        **fields,
        "randomness_check": provenance.verdict and asdict(provenance.verdict),
        "history": [event_to_json(event) for event in provenance.history],
        "data_sha256": digest(data),
    }
    return {**document, "sha256": record_digest(document), "data": data}


def _too_nested(data: bytes) -> bool:
    return data.count(b"[") + data.count(b"{") > _MOST_CONTAINERS


def parse_json(data: bytes) -> Any:
    """Raises ValueError for what is not JSON, or not of a shape that Rerand writes."""
    if _too_nested(data) and _too_nested(_STRING.sub(b"", data)):
        raise ValueError("it holds too many lists")
    try:
        return json.loads(data)
    except RecursionError:
        raise ValueError("its lists are nested too deeply") from None


def _from_bytes(data: bytes) -> Document:
    """Parse a record, and refuse what is not one or is from a later release."""
    foreign = "This file is not a Rerand design record. Choose the .json file that was saved with the allocation."
    try:
        document = parse_json(data)
    except ValueError:
        if FORMAT.encode() not in data[:1000]:
            raise InputError(foreign) from None
        raise InputError("This design record is cut short or damaged. Use another copy of the file.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(foreign)
    found = document.get("format_version")
    if not isinstance(found, int) or found < 1:
        raise InputError("This design record is damaged: it has no format version. Use another copy of the file.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"This design record has format version {found}, and Rerand {__version__} reads up to version "
            f"{FORMAT_VERSION}. Upgrade Rerand to open it."
        )
    return document


MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


@contextmanager
def _refusing_malformed() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError("This design record needs more memory than there is. Open it on a larger computer.") from None
    except MALFORMED as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"This design record cannot be used: {cause}. Use another copy of the file.") from None


class Rebuilt(NamedTuple):
    allocation: Allocation
    saved: Saved
    data_sha256: str
    data_match: bool
    intact: bool  # both checksums hold


def rebuild(record: bytes, progress: Progress | None) -> Rebuilt:
    """The design and allocation in a record, without drawing anything."""
    document, differences = _from_bytes(record), list[str]()
    with _refusing_malformed():
        data_match = digest(document["data"]) == document["data_sha256"]
        if not data_match:
            differences.append("The data do not have their recorded SHA-256: a value was changed after saving.")
        if record_digest(document) != document["sha256"]:
            differences.append("The settings or the allocation do not have their recorded SHA-256: they were edited.")
        intact = not differences
        allocation = allocation_from_json(document, differences, progress)
        provenance = provenance_from_json(document, allocation)
        told = [event.sha256 for event in provenance.current if in_design(event, allocation)]
        if told != [event.sha256 for event in events_of(allocation)]:
            differences.append("The seeds, IDs, arms or amendments lack the checksums that the history gives them.")
    saved = Saved(provenance, record, str(document["sha256"]), tuple(differences))
    return Rebuilt(allocation, saved, str(document["data_sha256"]), data_match, intact)
