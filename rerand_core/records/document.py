"""The design record as a JSON document. docs/record-format.md describes each field."""

import hashlib
import json
import platform
from dataclasses import asdict
from importlib.metadata import version
from itertools import accumulate
from typing import Any

from ..design import Allocation
from ..errors import InputError
from ..version import __version__
from .allocation import Document, allocation_to_json
from .provenance import Draw, Provenance

FORMAT, FORMAT_VERSION = "rerand-design-record", 2


def _canonical(value: Any) -> Any:
    """1.0 and 1 are the same JSON number, and other tools rewrite one as the other."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e16 else value


def digest(value: Any) -> str:
    text = json.dumps(_canonical(value), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def record_digest(document: Document) -> str:
    """Covers every field but itself; the data enter through their own digest."""
    return digest({key: value for key, value in document.items() if key not in ("sha256", "data")})


def draws_of(allocation: Allocation) -> tuple[Draw, ...]:
    """A history entry for each wave. Its checksum takes in the seed, or a newcomer's arm could be read from it."""
    ids = allocation.design.model.enrolled_ids or range(1, len(allocation.assignment) + 1)
    arms = [allocation.arm_names[arm] for arm in allocation.assignment.tolist()]
    waves, ends = allocation.waves, accumulate(wave.rows for wave in allocation.waves)
    return tuple(
        Draw(
            created=wave.created,
            wave=number,
            participants=wave.rows,
            sha256=digest([wave.seed, list(ids[end - wave.rows : end]), arms[end - wave.rows : end]]),
        )
        for number, (wave, end) in enumerate(zip(waves, ends, strict=True), 1)
    )


def to_document(allocation: Allocation, provenance: Provenance) -> Document:
    fields, data = allocation_to_json(allocation)
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "numba")}
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": provenance.name,
        "created": allocation.created,
        "software": {"rerand": __version__, "python": platform.python_version(), **libraries},
        "source": {"file": provenance.file, "options": dict(provenance.options), "sample": provenance.sample},
        **fields,
        "randomness_check": provenance.verdict and asdict(provenance.verdict),
        "history": [asdict(draw) for draw in provenance.history],
        "data_sha256": digest(data),
    }
    return {**document, "sha256": record_digest(document), "data": data}


def _laid_out(value: Any, depth: int = 0) -> str:
    """Indented JSON with each list of plain values on one line, so that a person can read it."""
    if isinstance(value, dict) and value:
        brackets = "{}"
        lines = [f"{_laid_out(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        brackets, lines = "[]", [_laid_out(item, depth + 1) for item in value]
    else:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    indent = "\n" + "  " * depth
    return f"{brackets[0]}{indent}  {f',{indent}  '.join(lines)}{indent}{brackets[1]}"


def to_bytes(document: Document) -> bytes:
    return (_laid_out(document) + "\n").encode("utf-8", "backslashreplace")


def from_bytes(data: bytes) -> Document:
    """Parse a record, and refuse what is not one or is from a later release."""
    foreign = "This file is not a Rerand design record. Choose the .json file that was saved with the allocation."
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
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
