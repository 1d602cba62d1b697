"""Who was allocated to each arm, and what became of them: the flow diagram that CONSORT asks for."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup

from ...analysis import Analysis
from ...arrays import Ints, Mask
from ...design import Design
from . import svg

AMENDMENT_ASSUMPTION = (
    "Each wave is replayed on the data as they stood when it was drawn. Those who withdrew are analysed as allocated, "
    "and those allocated in error are left out. The test holds so long as a person's arm had no bearing on whether "
    "they were amended."
)
_AMENDMENT_HEADINGS = {
    "correction": "Corrected",
    "withdrawal": "Withdrawn",
    "in error": "Allocated in error",
    "reinstatement": "Reinstated",
}
_ARMS_IN_A_ROW = 4
_LINE, _GAP, _LETTER = 16, 22, 6.6  # pixels: a line of text, the space between boxes, and a letter's width


@dataclass(frozen=True)
class Flow:
    """Counts of people by arm. Each stage is a box of the diagram, and maps its lines to their counts."""

    arms: tuple[str, ...]
    stages: tuple[dict[str, list[int]], ...]

    @property
    def counts(self) -> dict[str, list[int]]:
        return {label: counts for stage in self.stages for label, counts in stage.items()}


def participant_flow(
    design: Design,
    assignment: Ints,
    arm_names: Sequence[str],
    result: Analysis | None = None,
    filled: Mapping[str, Sequence[int]] | None = None,
) -> Flow:
    """Without a result, the flow ends before the outcomes. `filled` counts the gaps that were given a value."""
    model = design.model

    def count(rows: Mask) -> list[int]:
        return np.bincount(assignment[rows], minlength=len(arm_names)).tolist()

    stages = [
        {"Allocated": count(np.ones(len(assignment), bool))},
        {"Allocated in error": count(model.in_error), "Withdrawn": count(model.withdrawn & ~model.in_error)},
    ]
    if result is not None:
        stages += _outcome_stages(result, np.array(count(~model.in_error)), filled or {})
    return Flow(tuple(arm_names), tuple(stages))


def _outcome_stages(
    result: Analysis, eligible: Ints, filled: Mapping[str, Sequence[int]]
) -> list[dict[str, list[int]]]:
    by_outcome = {}
    for name, arms in result.arms.groupby("outcome", sort=False):
        given = np.array(filled.get(str(name), 0))
        lost = {"Outcome missing": (arms["missing"] + given).tolist()}
        if given.any():
            lost["Of those, given a value"] = given.tolist()
        if (alone := eligible - arms["n"] - arms["missing"]).any():
            lost["No other arm in their stratum"] = alone.tolist()
        by_outcome[name] = [lost, {"Analysed": arms["n"].tolist()}]
    first = next(iter(by_outcome.values()))
    if all(stages == first for stages in by_outcome.values()):
        return first
    return [
        {f"{label} ({name})": counts for name, stages in by_outcome.items() for label, counts in stages[place].items()}
        for place in range(len(first))
    ]


def _box(centre: float, top: float, width: float, height: float, lines: list[str], bold: int = 0) -> list[Markup]:
    """The first `bold` lines are its heading."""
    frame = svg.element("rect", x=centre - width / 2, y=top, width=width, height=height, fill="none", stroke=svg.INK)
    return [frame] + [
        svg.text(centre, top + 3 + _LINE * (at + 1), words, "middle", font_weight="bold" if at < bold else "normal")
        for at, words in enumerate(lines)
    ]


def _arrow(x: float, start: float, end: float) -> list[Markup]:
    head = svg.element("path", d=f"M{x:.1f} {end:.1f}l-4 -7h8z", fill=svg.INK)
    return [svg.line(x, start, x, end - 6, svg.INK), head]


def _columns(flow: Flow, arms: range, top: float) -> tuple[list[Markup], float]:
    """These arms side by side under a common line, and the height at which they end."""
    pitch = (svg.WIDTH - 20) / min(len(flow.arms), _ARMS_IN_A_ROW)
    width = min(pitch - 14, 300)
    letters = int((width - 10) / _LETTER)
    centres = [svg.WIDTH / 2 + pitch * (at - (len(arms) - 1) / 2) for at in range(len(arms))]
    parts = [svg.line(centres[0], top, centres[-1], top, svg.INK)]
    for place, stage in enumerate(flow.stages):
        headings = [textwrap.wrap(flow.arms[arm], letters - 2) if place == 0 else [] for arm in arms]
        boxes = [
            heading
            + [part for label, n in stage.items() for part in textwrap.wrap(f"{label}:\u00a0{n[arm]:,}", letters)]
            for arm, heading in zip(arms, headings, strict=True)
        ]
        height = _LINE * max(map(len, boxes)) + 14
        for centre, lines, heading in zip(centres, boxes, headings, strict=True):
            parts += _arrow(centre, top, top + _GAP) + _box(centre, top + _GAP, width, height, lines, len(heading))
        top += _GAP + height
    return parts, top


def flow_diagram(flow: Flow) -> Markup:
    """As SVG. Many arms go in several rows, which a line down the left joins."""
    middle, total = svg.WIDTH / 2, sum(flow.counts["Allocated"])
    parts = _box(middle, 1, 220, _LINE + 14, [f"Randomized: {total:,}"], bold=1)
    first = top = _LINE + 15.0 + _GAP
    parts.append(svg.line(middle, top - _GAP, middle, top, svg.INK))
    for start in range(0, len(flow.arms), _ARMS_IN_A_ROW):
        if len(flow.arms) > _ARMS_IN_A_ROW:
            parts += [svg.line(2, first, 2, top, svg.INK), svg.line(2, top, middle, top, svg.INK)]
        columns, top = _columns(flow, range(len(flow.arms))[start : start + _ARMS_IN_A_ROW], top)
        parts += columns
        top += _GAP
    return svg.picture(parts, top - _GAP + 2, "The flow of participants through the trial, by arm")


def amendments_table(design: Design, assignment: Ints, arm_names: Sequence[str]) -> pd.DataFrame:
    """For each arm, the people with an amendment of each kind, whether or not it was later undone. Empty if none."""
    amendments = design.model.amendments
    if not amendments:
        return pd.DataFrame()
    table = pd.DataFrame({"Arm": list(arm_names)})
    for kind, heading in _AMENDMENT_HEADINGS.items():
        if rows := sorted({each.row for each in amendments if each.kind == kind}):
            table[heading] = np.bincount(assignment[rows], minlength=len(arm_names))
    return table
