"""What a record says beside the allocation: the trial's name, where its data came from, and every draw made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..checks import whole_number


@dataclass(frozen=True, kw_only=True)
class Draw:
    """An entry in the history. A draw of wave 1 replaces every entry before it."""

    created: str
    wave: int
    participants: int
    sha256: str  # of its seed, IDs and arms
    file: str = ""
    reason: str = ""  # why the allocation before it was replaced
    notes: tuple[str, ...] = ()
    follows: str | None = None  # the SHA-256 of the trial's record before this draw


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The randomness check as it was shown at the lock."""

    passed: bool
    text: str
    draws: int
    concerns: tuple[str, ...]
    facts: Mapping[str, str]
    acknowledged: bool


@dataclass(frozen=True, kw_only=True)
class Provenance:
    name: str = ""
    sample: bool = False  # made from sample or simulated data
    file: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # of `read_table`
    verdict: Verdict | None = None
    history: tuple[Draw, ...] = ()

    @property
    def replaced(self) -> tuple[Draw, ...]:
        """The entries that no longer count."""
        return self.history[: max((place for place, draw in enumerate(self.history) if draw.wave == 1), default=0)]

    @property
    def replacements(self) -> int:
        return sum(draw.wave == 1 for draw in self.replaced)


def _texts(values: list[Any]) -> tuple[str, ...]:
    return tuple(map(str, values))


def _draw_from_json(saved: dict[str, Any]) -> Draw:
    return Draw(
        created=str(saved["created"]),
        wave=whole_number(saved["wave"], "A wave's number", 1),
        participants=whole_number(saved["participants"], "A draw's number of participants", 1),
        sha256=str(saved["sha256"]),
        file=str(saved["file"]),
        reason=str(saved["reason"]),
        notes=_texts(saved["notes"]),
        follows=None if saved["follows"] is None else str(saved["follows"]),
    )


def _verdict_from_json(saved: dict[str, Any]) -> Verdict:
    return Verdict(
        passed=bool(saved["passed"]),
        text=str(saved["text"]),
        draws=whole_number(saved["draws"], "The randomness check's number of draws", 0),
        concerns=_texts(saved["concerns"]),
        facts={name: str(text) for name, text in saved["facts"].items()},
        acknowledged=bool(saved["acknowledged"]),
    )


def provenance_from_json(document: dict[str, Any]) -> Provenance:
    source, check = document["source"], document["randomness_check"]
    if not document["history"]:
        raise ValueError("its history is empty")
    return Provenance(
        name=str(document["name"]),
        sample=bool(source["sample"]),
        file=str(source["file"]),
        options=dict(source["options"].items()),
        verdict=None if check is None else _verdict_from_json(check),
        history=tuple(map(_draw_from_json, document["history"])),
    )
