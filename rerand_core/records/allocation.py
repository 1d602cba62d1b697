"""The part of a record that holds the design, its data, its allocation and its amendments."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..checks import one_of, real_number, whole_number
from ..design import (
    AMENDMENT_KINDS,
    CORRECTION,
    Allocation,
    Amendment,
    Register,
    Wave,
    allocate,
    conventions_with_levels,
    resume,
    undone,
)
from ..errors import InputError, ThresholdNotReached, listing, quoted
from ..runtime import Progress
from ..samplers import MissingMethod
from ..tables import counted, with_conventions
from .columns import column_to_json, frame_from_json, value_from_json, value_to_json
from .settings import Document, first_design, settings_to_json


def _amendment_to_json(amendment: Amendment) -> Document:
    return vars(amendment) | {"before": value_to_json(amendment.before), "after": value_to_json(amendment.after)}


def allocation_to_json(allocation: Allocation) -> tuple[Document, list[Document]]:
    """The record's fields for it, and its data."""
    design, frame = allocation.design, allocation.design.model.frame
    data = [column_to_json(column, as_labels=name not in design.covariates) for name, column in frame.items()]
    return {
        "design": settings_to_json(design.first),
        "encoding": {"columns": list(design.model.covariates.names), "notes": list(design.notes)},
        "conventions": conventions_with_levels(frame),
        "allocation": {
            "seed": allocation.seed,
            "seed_given": allocation.seed_given,
            "arm_names": list(allocation.arm_names),
            "distance": allocation.distance,
            "iterations": allocation.iterations,
            "kept_share": allocation.kept_share,
            "assignment": allocation.assignment.tolist(),
            "slots": None if allocation.slots is None else allocation.slots.tolist(),
            "slot_arms": None if allocation.slot_arms is None else allocation.slot_arms.tolist(),
            "earlier_waves": [dict(vars(wave)) for wave in allocation.waves[:-1]],
        },
        "amendments": [_amendment_to_json(amendment) for amendment in design.model.amendments],
    }, data


def named_arms(names: Sequence[str], count: int = 2) -> tuple[str, ...]:
    """`count` distinct names, control first."""
    cleaned = () if isinstance(names, str) else tuple(str(name).strip() for name in names)
    if len(cleaned) != count or not all(cleaned) or len({name.casefold() for name in cleaned}) != count:
        raise InputError(f"The arms need {'two' if count == 2 else count} different names, the control arm's first.")
    return cleaned


def _wave(saved: Document) -> Wave:
    return Wave(
        rows=whole_number(saved["rows"], "A wave's number of rows", 0),
        seed=whole_number(saved["seed"], "Its seed", 0),
        seed_given=bool(saved["seed_given"]),
        created=str(saved["created"]),
        distance=real_number(saved["distance"], "Its distance"),
        by_chance=real_number(saved["by_chance"], "Its mean distance by chance"),
        iterations=whole_number(saved["iterations"], "Its iteration count", 0),
    )


def _amendment(saved: Document, frame: pd.DataFrame, ends: Sequence[int]) -> Amendment:
    wave = whole_number(saved["wave"], "An amendment's wave", 1, len(ends))
    kind = one_of(saved["kind"], "An amendment's kind", AMENDMENT_KINDS)
    return Amendment(
        when=str(saved["when"]),
        id=str(saved["id"]),
        kind=kind,
        column=one_of(saved["column"], "A corrected column", list(frame)) if kind == CORRECTION else None,
        before=value_from_json(saved["before"]),
        after=value_from_json(saved["after"]),
        reason=str(saved["reason"]),
        row=whole_number(saved["row"], "An amendment's row", 0, ends[wave - 1] - 1),
        wave=wave,
    )


def _groups(values: list[Any], length: int, count: int, what: str) -> Ints:
    if len(values) != length or not set(values) <= set(range(count)):
        raise ValueError(f"its {what} from 0 to {count - 1} for each row")
    return np.array(values, np.int64)


def _slots(saved: Document, ratio: tuple[int, ...], assignment: Ints) -> tuple[Ints, Ints]:
    slots = _groups(saved["slots"], len(assignment), sum(ratio), "slots are not one slot")
    slot_arms = np.array(saved["slot_arms"], np.int64)
    if tuple(np.bincount(slot_arms)) != ratio or (slot_arms[slots] != assignment).any():
        raise ValueError("its slots do not give its assignment")
    return slots, slot_arms


def allocation_from_json(document: Document, differences: list[str], progress: Progress | None) -> Allocation:
    saved = document["allocation"]
    frame = frame_from_json(document["data"], len(saved["assignment"]))
    frame = with_conventions(frame, document.get("conventions", {}))
    earlier = [_wave(wave) for wave in saved.get("earlier_waves", ())]
    ends = (*accumulate(wave.rows for wave in earlier), len(frame))
    if (np.diff(ends) < 1).any():  # only the first wave may be of nobody
        raise ValueError("its waves hold more rows than its data, or none")
    amendments = tuple(_amendment(each, frame, ends) for each in document.get("amendments", ()))
    if (np.diff([each.wave for each in amendments]) < 0).any():
        raise ValueError("its amendments are out of order")

    first = first_design(document["design"], undone(frame[: ends[0]], amendments), differences, progress)
    first = first.with_arm_names(named_arms(saved["arm_names"], len(first.arm_names)))
    model = first.model
    assignment = _groups(saved["assignment"], len(frame), len(first.arm_names), "assignment is not one arm")
    slots, slot_arms = _slots(saved, model.slots.ratio, assignment) if model.slots else (None, None)
    register = Register(frame, ends, amendments, model.declared, model.structure.arms)
    design = resume(first, register, earlier, assignment if slots is None else slots, slot_arms)
    # The last wave's mean distance by chance follows from its design.
    last = _wave({**saved, "by_chance": 0, "rows": ends[-1] - register.start, "created": document["created"]})
    kept = None if saved["kept_share"] is None else real_number(saved["kept_share"], "Its share of kept moves")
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
        arm_names=design.arm_names,
        slots=slots,
        slot_arms=slot_arms,
    )


def renamed(allocation: Allocation, arm_names: Sequence[str]) -> Allocation:
    names, before = named_arms(arm_names, len(allocation.arm_names)), [name.casefold() for name in allocation.arm_names]
    moved = [name for name, old in zip(names, before, strict=True) if name.casefold() in set(before) - {old}]
    if moved and allocation.design.arms is not None:
        raise InputError(
            f"arm_names gives {quoted(moved)} to another arm than the design does, which would change people's arms. "
            f"Keep the design's order: {quoted(allocation.arm_names, most=len(names))}."
        )
    return replace(allocation, arm_names=names, design=allocation.design.with_arm_names(names))


def replay_differences(allocation: Allocation, progress: Progress | None) -> Iterator[str]:
    """Each wave is drawn again after the earlier ones as recorded, so that a difference is found where it lies."""
    design, waves = allocation.design, allocation.waves
    if isinstance(design.method, MissingMethod):
        yield design.method.needed
        return
    ids, differing = design.model.structure.ids, []
    for done, wave in enumerate(waves):
        if progress and len(waves) > 1:
            progress(done, len(waves))
        register = replace(design.model.register.at(done + 1), in_waves=True)
        try:
            then = resume(design.first, register, waves[:done], allocation.drawn, allocation.slot_arms)
            again = allocate(then, wave.seed, progress if len(waves) == 1 else None)
        except (ThresholdNotReached, InputError) as error:
            which = f" of wave {done + 1}" if len(waves) > 1 else ""
            yield f"The replay{which} found no assignment. {error}"
            continue
        rows = np.arange(register.start, len(register.frame))
        other = (again.assignment[rows] != allocation.assignment[rows]) | (again.drawn[rows] != allocation.drawn[rows])
        differing += rows[other].tolist()
    if differing:
        who = f"IDs {quoted(ids[row] for row in differing)}" if ids else f"rows {listing(row + 1 for row in differing)}"
        yield f"The replay gives another arm than the recorded assignment in {counted(len(differing), 'row')}: {who}."
