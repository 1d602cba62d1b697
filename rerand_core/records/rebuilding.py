"""From a record of any format version to its design and allocation, without drawing anything."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import real_number, whole_number
from ..design import METRICS, Allocation, Design, Factorial, Progress, Wave, resume
from ..errors import InputError
from ..samplers import METHODS
from .columns import frame_from_json
from .document import Document, digest, draws_of, record_digest, stated_threshold
from .provenance import Provenance, provenance_from_json


class Rebuilt(NamedTuple):
    allocation: Allocation
    provenance: Provenance
    sha256: str
    data_sha256: str
    data_match: bool
    intact: bool  # both checksums hold
    differences: tuple[str, ...]


def named_arms(names: Sequence[str], count: int = 2) -> tuple[str, ...]:
    """`count` distinct names, control first."""
    cleaned = () if isinstance(names, str) else tuple(str(name).strip() for name in names)
    if len(cleaned) != count or not all(cleaned) or len({name.casefold() for name in cleaned}) != count:
        raise InputError(f"The arms need {'two' if count == 2 else count} different names, the control arm's first.")
    return cleaned


def _arms(saved: Document) -> dict[str, Any] | Factorial | None:
    if saved.get("factors"):
        return Factorial({factor["name"]: factor["levels"] for factor in saved["factors"]})
    return {arm["name"]: arm["ratio"] for arm in saved["arms"]} if saved.get("arms") else None


def _first_design(saved: Document, frame: pd.DataFrame, differences: list[str], progress: Progress | None) -> Design:
    settings = {name: saved[name] for name in ("covariates", "id_column", "strata", "clusters", "n_treated")}
    for name, registry in (("method", METHODS), ("metric", METRICS)):
        if saved[name]["name"] not in registry:
            raise ValueError(f'its {name} "{saved[name]["name"]}" is unknown here; a later Rerand may know it')
        settings[name] = registry[saved[name]["name"]](**saved[name]["settings"])
    settings.update(arms=_arms(saved), more_to_come=saved.get("more_to_come", False))
    settings.update(calibration=saved["calibration"], progress=progress)
    threshold = math.inf if saved["threshold"] is None else saved["threshold"]
    if saved["acceptance"] is not None:
        design = Design(frame, acceptance=saved["acceptance"], **settings)
        if math.isclose(found := stated_threshold(design), threshold, rel_tol=1e-9):
            return design
        differences.append(
            f"The settings now give the threshold {found:.8g}, not the recorded {threshold:.8g}. "
            "The recorded one is used."
        )
    return Design(frame, threshold=threshold, **settings)


def _wave(saved: Document) -> Wave:
    return Wave(
        rows=whole_number(saved["rows"], "A wave's number of rows", 1),
        seed=whole_number(saved["seed"], "Its seed", 0),
        seed_given=bool(saved["seed_given"]),
        created=str(saved["created"]),
        distance=real_number(saved["distance"], "Its distance"),
        by_chance=real_number(saved["by_chance"], "Its mean distance by chance"),
        iterations=whole_number(saved["iterations"], "Its iteration count", 0),
    )


def design_of_wave(first: Design, frame: pd.DataFrame, assignment: np.ndarray, earlier: Sequence[Wave]) -> Design:
    """The design of the wave that follows `earlier` and ends with the last row of `frame`."""
    if not earlier:
        return first
    sizes = [wave.rows for wave in earlier]
    numbers = np.repeat(np.arange(1, len(sizes) + 2), [*sizes, len(frame) - sum(sizes)])
    return resume(first, frame, numbers, assignment[: sum(sizes)], tuple(earlier))


def _allocation(document: Document, differences: list[str], progress: Progress | None) -> Allocation:
    saved = document["allocation"]
    frame = frame_from_json(document["data"], len(saved["assignment"]))
    earlier = [_wave(wave) for wave in saved.get("earlier_waves", ())]
    if (rows := len(frame) - sum(wave.rows for wave in earlier)) < 1:
        raise ValueError("its waves hold more rows than its data")
    first = _first_design(document["design"], frame[: earlier[0].rows if earlier else rows], differences, progress)
    count = len(first.arm_names)
    if len(saved["assignment"]) != len(frame) or not set(saved["assignment"]) <= set(range(count)):
        raise ValueError(f"its assignment is not one arm from 0 to {count - 1} for each row")
    assignment, kept = np.array(saved["assignment"], np.int64), saved["kept_share"]
    design = design_of_wave(first, frame, assignment, earlier)
    # The last wave's mean distance by chance follows from its design.
    last = _wave({**saved, "by_chance": 0, "rows": rows, "created": document["created"]})
    kept = None if kept is None else real_number(kept, "Its share of kept moves")
    return Allocation(
        assignment=assignment,
        distance=last.distance,
        iterations=last.iterations,
        seed=last.seed,
        seed_given=last.seed_given,
        design=design,
        created=last.created,
        kept_share=kept,
        notes=design.method.caveats(kept),
        arm_names=named_arms(saved["arm_names"], count),
    )


def rebuild(document: Document, progress: Progress | None) -> Rebuilt:
    differences: list[str] = []
    try:
        data_match = digest(document["data"]) == document["data_sha256"]
        if not data_match:
            differences.append("The data do not have their recorded SHA-256: a value was changed after saving.")
        if record_digest(document) != document["sha256"]:
            differences.append("The settings or the allocation do not have their recorded SHA-256: they were edited.")
        intact = not differences
        allocation = _allocation(document, differences, progress)
        draws = draws_of(allocation)
        provenance = Provenance(history=draws) if document["format_version"] == 1 else provenance_from_json(document)
        if [draw.sha256 for draw in provenance.history[len(provenance.replaced) :]] != [draw.sha256 for draw in draws]:
            differences.append("The seeds, IDs or arms do not have the checksums that the history gives them.")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"This design record cannot be used: {cause}. Use another copy of the file.") from None
    checksums = str(document["sha256"]), str(document["data_sha256"])
    return Rebuilt(allocation, provenance, *checksums, data_match, intact, tuple(differences))
