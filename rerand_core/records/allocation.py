"""The part of a record that holds the design, its data and its allocation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from ..checks import real_number, whole_number
from ..design import METRICS, Allocation, Design, Factorial, Wave, allocate, resume
from ..errors import InputError, ThresholdNotReached, listing, quoted
from ..runtime import Progress
from ..samplers import METHODS
from ..tables import counted
from .columns import column_to_json, frame_from_json

Document = dict[str, Any]


def stated_treated(first: Design) -> int | None:
    """`n_treated` as it can be passed back. A first wave may be too small for a number to state equal arms."""
    equal = first.more_to_come and len(set(first.model.structure.arms.ratio)) == 1
    return None if first.arms is not None or equal else first.n_treated


def stated_threshold(first: Design) -> float:
    """The threshold that the settings give, though a small first wave may have been drawn without one."""
    return first.model.waves.threshold if first.model.waves else first.threshold


def _design_to_json(design: Design) -> Document:
    """Arms and factors are lists, because their order matters and a JSON object has none."""
    arms, threshold = design.arms, stated_threshold(design)
    factors = arms.factors if isinstance(arms, Factorial) else {}
    ratio = arms if isinstance(arms, dict) else {}
    return {
        "covariates": list(design.covariates),
        "id_column": design.id_column,
        "strata": list(design.strata),
        "clusters": design.clusters,
        "n_treated": stated_treated(design),
        "arms": [{"name": name, "ratio": share} for name, share in ratio.items()] or None,
        "factors": [{"name": name, "levels": list(levels)} for name, levels in factors.items()] or None,
        "more_to_come": design.more_to_come,
        "method": {"name": design.method.key, "settings": asdict(design.method)},
        "metric": {"name": design.metric.key, "settings": asdict(design.metric)},
        "acceptance": design.acceptance,
        "calibration": design.calibration,
        "threshold": None if threshold == math.inf else threshold,
        "rank": design.rank,
    }


def allocation_to_json(allocation: Allocation) -> tuple[Document, list[Document]]:
    """The record's fields for it, and its data."""
    design = allocation.design
    data = [
        column_to_json(column, as_labels=name not in design.covariates) for name, column in design.model.frame.items()
    ]
    return {
        "design": _design_to_json(design.first),
        "encoding": {"columns": list(design.model.covariates.names), "notes": list(design.notes)},
        "allocation": {
            "seed": allocation.seed,
            "seed_given": allocation.seed_given,
            "arm_names": list(allocation.arm_names),
            "distance": allocation.distance,
            "iterations": allocation.iterations,
            "kept_share": allocation.kept_share,
            "assignment": allocation.assignment.tolist(),
            "earlier_waves": [asdict(wave) for wave in allocation.waves[:-1]],
        },
    }, data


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


def allocation_from_json(document: Document, differences: list[str], progress: Progress | None) -> Allocation:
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


def renamed(allocation: Allocation, arm_names: Sequence[str]) -> Allocation:
    names, before = named_arms(arm_names, len(allocation.arm_names)), [name.casefold() for name in allocation.arm_names]
    moved = [name for name, old in zip(names, before, strict=True) if name.casefold() in set(before) - {old}]
    if moved and allocation.design.arms is not None:
        raise InputError(
            f"arm_names gives {quoted(moved)} to another arm than the design does, which would change people's arms. "
            f"Keep the design's order: {quoted(allocation.arm_names, most=len(names))}."
        )
    return replace(allocation, arm_names=names)


def replay_differences(allocation: Allocation, progress: Progress | None) -> Iterator[str]:
    """Each wave is drawn again after the earlier ones as recorded, so that a difference is found where it lies."""
    design, waves, end = allocation.design, allocation.waves, 0
    ids, differing = design.model.structure.ids, []
    for done, wave in enumerate(waves):
        start, end = end, end + wave.rows
        if progress and len(waves) > 1:
            progress(done, len(waves))
        try:
            then = design_of_wave(design.first, design.model.frame[:end], allocation.assignment, waves[:done])
            again = allocate(then, wave.seed, progress if len(waves) == 1 else None).assignment
        except (ThresholdNotReached, InputError) as error:
            yield f"The replay{f' of wave {done + 1}' * (len(waves) > 1)} found no assignment. {error}"
        else:
            differing += (start + np.flatnonzero(again[start:] != allocation.assignment[start:end])).tolist()
    if differing:
        who = f"IDs {quoted(ids[row] for row in differing)}" if ids else f"rows {listing(row + 1 for row in differing)}"
        yield f"The replay gives another arm than the recorded assignment in {counted(len(differing), 'row')}: {who}."
