"""What a record says beside the allocation: the trial's name, where its data came from, and its history."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..checks import whole_number
from ..design import Allocation
from .events import Draw, Event, Replacement, events_in_common, events_of, history_from_json, in_design


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The randomness check as it was shown at the lock.

    Attributes
    ----------
    passed : bool
    text : str
    draws : int
    concerns : tuple of str
    facts : dict of str
    acknowledged : bool
        Whether the design was locked although it failed.
    """

    passed: bool
    text: str
    draws: int
    concerns: tuple[str, ...]
    facts: Mapping[str, str]
    acknowledged: bool


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What a record says beside the allocation.

    Attributes
    ----------
    name : str
    sample : bool
        Whether it was made from sample or simulated data.
    file : str
    options : dict
        Of `read_table`, for that first file.
    verdict : Verdict or None
    history : tuple of Event
        Oldest first.
    """

    name: str = ""
    sample: bool = False
    file: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    verdict: Verdict | None = None
    history: tuple[Event, ...] = ()

    @property
    def replaced(self) -> tuple[Event, ...]:
        """The events that no longer count."""
        starts = (place for place, event in enumerate(self.history) if isinstance(event, Replacement))
        return self.history[: max(starts, default=0)]

    @property
    def current(self) -> tuple[Event, ...]:
        """The events of the allocation that stands."""
        return self.history[len(self.replaced) :]

    @property
    def replacements(self) -> int:
        return sum(isinstance(event, Replacement) for event in self.history)


@dataclass(frozen=True, eq=False)
class Saved:
    """The record that an allocation came from. Its design carries this through later waves and amendments."""

    provenance: Provenance
    record: bytes = field(repr=False)
    sha256: str
    differences: tuple[str, ...]  # what verification found


def carrying(allocation: Allocation, saved: Saved) -> Allocation:
    return replace(allocation, design=allocation.design.with_provenance(saved))


def following(saved: Saved, event: Event) -> Event:
    """The next record has new checksums, so its new events must say what was wrong with this one."""
    flaws = [f"Before this: {difference}" for difference in saved.differences]
    return replace(event, follows=saved.sha256, notes=(*event.notes, *flaws))


def continued(saved: Saved | None, allocation: Allocation) -> Provenance:
    """The saved history as far as it is this allocation's, then whatever has happened to the allocation since."""
    own = events_of(allocation)
    if saved is None:
        return Provenance(history=own)
    history, start = saved.provenance.history, len(saved.provenance.replaced)
    places = [place for place in range(start, len(history)) if in_design(history[place], allocation)]
    shared = events_in_common([history[place] for place in places], own)
    if shared == 0:  # drawn afresh from a loaded design: another trial
        return Provenance(sample=saved.provenance.sample, history=own)
    if shared == len(places):
        return replace(saved.provenance, history=(*history, *(following(saved, event) for event in own[shared:])))
    note = f"Takes the place of a wave in the record {saved.sha256}, whose design was loaded and drawn again."
    redrawn = [replace(event, notes=(note,)) for event in own[shared : shared + 1]]
    return replace(saved.provenance, history=(*history[: places[shared]], *redrawn, *own[shared + 1 :]))


def drawn_with(allocation: Allocation) -> tuple[str, ...]:
    """The versions of Rerand that drew an allocation's waves.

    Parameters
    ----------
    allocation : Allocation

    Returns
    -------
    tuple of str
        Each once, oldest first.
    """
    events = continued(allocation.design.provenance, allocation).current
    return tuple(dict.fromkeys(event.version for event in events if isinstance(event, Draw)))


def _verdict_from_json(saved: dict[str, Any]) -> Verdict:
    return Verdict(
        passed=bool(saved["passed"]),
        text=str(saved["text"]),
        draws=whole_number(saved["draws"], "The randomness check's number of draws", 0),
        concerns=tuple(map(str, saved["concerns"])),
        facts={name: str(text) for name, text in saved["facts"].items()},
        acknowledged=bool(saved["acknowledged"]),
    )


def provenance_from_json(document: dict[str, Any], allocation: Allocation) -> Provenance:
    if document["format_version"] == 1:
        return Provenance(history=events_of(allocation, str(document["software"]["rerand"])))
    source, check = document["source"], document["randomness_check"]
    return Provenance(
        name=str(document["name"]),
        sample=bool(source["sample"]),
        file=str(source["file"]),
        options=dict(source["options"].items()),
        verdict=None if check is None else _verdict_from_json(check),
        history=history_from_json(document),
    )
