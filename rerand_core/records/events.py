"""A trial is its events: draws, replacements and amendments, oldest first."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import pandas as pd

from ..checks import whole_number
from ..design import Allocation
from ..tables import cell_text
from ..version import __version__
from .checksums import digest


@dataclass(frozen=True, kw_only=True)
class Event:
    """One entry in a trial's history.

    Attributes
    ----------
    created : str
        ISO 8601, UTC.
    sha256 : str
        Tells it from any other event.
    reason : str
    notes : tuple of str
        The questions that were answered for it, and what else was noticed.
    follows : str or None
        The SHA-256 of the trial's record before it.
    """

    created: str
    sha256: str
    reason: str = ""
    notes: tuple[str, ...] = ()
    follows: str | None = None

    def same_as(self, other: "Event") -> bool:
        """Whether the two tell of one happening, whatever was noted about it."""
        return (self.created, self.sha256) == (other.created, other.sha256)


@dataclass(frozen=True, kw_only=True)
class Draw(Event):
    """A wave was allocated.

    Attributes
    ----------
    wave, participants : int
        Its number, from 1, and how many it allocated.
    version : str
        Of the Rerand that drew it.
    file : str
        Where its data came from; empty if they were typed in.
    """

    wave: int
    participants: int
    version: str
    file: str = ""


@dataclass(frozen=True, kw_only=True)
class Replacement(Draw):
    """The first wave was drawn again, so no earlier event counts any longer."""


@dataclass(frozen=True, kw_only=True)
class Amended(Event):
    """A participant was corrected, withdrawn, marked as allocated in error, or reinstated.

    Attributes
    ----------
    kind : {"correction", "withdrawal", "in error", "reinstatement"}
    row : int
        From 0.
    id : str
        As it stood then.
    column, before, after : str
        Of a correction. A missing value is empty.
    """

    kind: str
    row: int
    id: str
    column: str = ""
    before: str = ""
    after: str = ""


_NAMES = {Draw: "draw", Replacement: "replacement", Amended: "amendment"}


def _shown(value: Any) -> str:
    return "" if pd.isna(value) else cell_text(value)


def amendment_event(
    when: str, kind: str, row: int, id: object, column: str | None, before: Any, after: Any, reason: str
) -> Amended:
    """Its checksum leaves the values out, because their text can change with their column's type."""
    return Amended(
        created=when,
        sha256=digest([when, kind, int(row), column or "", reason]),
        reason=reason,
        kind=kind,
        row=int(row),
        id=_shown(id),
        column=column or "",
        before=_shown(before),
        after=_shown(after),
    )


def _draws(allocation: Allocation, version: str) -> list[Draw]:
    """A draw's checksum takes in the seed, or a newcomer's arm could be read from it."""
    ids = allocation.design.model.enrolled_ids or range(1, len(allocation.assignment) + 1)
    arms = [allocation.arm_names[arm] for arm in allocation.assignment.tolist()]
    waves = allocation.waves
    return [
        Draw(
            created=wave.created,
            sha256=digest([wave.seed, list(ids[end - wave.rows : end]), arms[end - wave.rows : end]]),
            wave=number,
            participants=wave.rows,
            version=version,
        )
        for number, (wave, end) in enumerate(zip(waves, accumulate(wave.rows for wave in waves), strict=True), 1)
    ]


def events_of(allocation: Allocation, version: str = __version__) -> tuple[Event, ...]:
    """The draws and amendments that an allocation itself knows of, in their order."""
    by_wave: list[tuple[int, Event]] = [(draw.wave, draw) for draw in _draws(allocation, version)]
    for made in allocation.design.model.amendments:
        what = made.kind, made.row, made.id, made.column, made.before, made.after
        by_wave.append((made.wave, amendment_event(made.when, *what, made.reason)))
    return tuple(event for _, event in sorted(by_wave, key=lambda pair: pair[0]))


def in_design(event: Event, allocation: Allocation) -> bool:
    """False for the correction of a column without a role, of which only the history knows."""
    return not (isinstance(event, Amended) and event.column and event.column not in allocation.design.model.frame)


def events_in_common(one: Sequence[Event], other: Sequence[Event]) -> int:
    """How many events two histories share before they part."""
    parted = (place for place, (ours, theirs) in enumerate(zip(one, other, strict=False)) if not ours.same_as(theirs))
    return next(parted, min(len(one), len(other)))


def event_to_json(event: Event) -> dict[str, Any]:
    return {"event": _NAMES[type(event)], **vars(event)}


def _event_from_json(saved: dict[str, Any]) -> Event:
    shared: dict[str, Any] = {name: str(saved[name]) for name in ("created", "sha256", "reason")}
    shared["notes"] = tuple(map(str, saved["notes"]))
    shared["follows"] = None if saved["follows"] is None else str(saved["follows"])
    if saved["event"] == _NAMES[Amended]:
        texts: dict[str, Any] = {name: str(saved[name]) for name in ("kind", "id", "column", "before", "after")}
        return Amended(row=whole_number(saved["row"], "An amendment's row", 0), **texts, **shared)
    if saved["event"] not in _NAMES.values():
        raise ValueError(f"its history holds an unknown event, {saved['event']!r}")
    return (Draw if saved["event"] == _NAMES[Draw] else Replacement)(
        wave=whole_number(saved["wave"], "A wave's number", 1),
        participants=whole_number(saved["participants"], "A draw's number of participants", 0),
        version=str(saved["version"]),
        file=str(saved["file"]),
        **shared,
    )


def history_from_json(document: dict[str, Any]) -> tuple[Event, ...]:
    entries = document["history"]
    if document["format_version"] == 2:  # it knew only draws, and only the version that wrote the record
        version = document["software"]["rerand"]
        kinds = [Replacement if place and entry["wave"] == 1 else Draw for place, entry in enumerate(entries)]
        entries = [
            {**saved, "event": _NAMES[kind], "version": version} for saved, kind in zip(entries, kinds, strict=True)
        ]
    history = tuple(map(_event_from_json, entries))
    if not (history and isinstance(history[0], Draw)):
        raise ValueError("its history does not begin with a draw")
    return history
