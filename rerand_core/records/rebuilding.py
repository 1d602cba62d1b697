"""From a record of any format version to its design and allocation, without drawing anything."""

from typing import NamedTuple

from ..design import Allocation
from ..errors import InputError
from ..runtime import Progress
from .allocation import Document, allocation_from_json
from .document import digest, draws_of, record_digest
from .provenance import Provenance, provenance_from_json


class Rebuilt(NamedTuple):
    allocation: Allocation
    provenance: Provenance
    sha256: str
    data_sha256: str
    data_match: bool
    intact: bool  # both checksums hold
    differences: tuple[str, ...]


def rebuild(document: Document, progress: Progress | None) -> Rebuilt:
    differences: list[str] = []
    try:
        data_match = digest(document["data"]) == document["data_sha256"]
        if not data_match:
            differences.append("The data do not have their recorded SHA-256: a value was changed after saving.")
        if record_digest(document) != document["sha256"]:
            differences.append("The settings or the allocation do not have their recorded SHA-256: they were edited.")
        intact = not differences
        allocation = allocation_from_json(document, differences, progress)
        draws = draws_of(allocation)
        provenance = Provenance(history=draws) if document["format_version"] == 1 else provenance_from_json(document)
        if [draw.sha256 for draw in provenance.history[len(provenance.replaced) :]] != [draw.sha256 for draw in draws]:
            differences.append("The seeds, IDs or arms do not have the checksums that the history gives them.")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"This design record cannot be used: {cause}. Use another copy of the file.") from None
    checksums = str(document["sha256"]), str(document["data_sha256"])
    return Rebuilt(allocation, provenance, *checksums, data_match, intact, tuple(differences))
