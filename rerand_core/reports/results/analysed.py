"""An analysis with all that its report must say about it, and what a trial keeps of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from markupsafe import Markup

from ...analysis import Analysis, Inference
from ...arrays import Ints
from ...design import Allocation, Design
from ...errors import InputError
from ...records import Attachment, Trial
from ..numbers import moment, p_statement
from .flow import Flow, flow_diagram, participant_flow
from .plan import AnalysisPlan, FixedPlan
from .ratio_wording import hazard_ratio, ratio_texts
from .result_wording import effect_texts


@dataclass(frozen=True, eq=False, kw_only=True)
class AnalysedTrial:
    design: Design
    assignment: Ints
    result: Analysis
    allocation: Allocation | None = None  # None if it was made elsewhere
    name: str = ""
    mark: str = ""  # says that the data are a sample, or the outcome simulated
    provenance: tuple[str, ...] = ()  # where the assignment and the outcomes came from
    assumptions: tuple[str, ...] = ()  # what the reader decided, or acknowledged
    filled: Mapping[str, Sequence[int]] = field(default_factory=dict)  # gaps given a value, by outcome and arm
    single_tests: Mapping[str, Inference] = field(default_factory=dict)
    plan: AnalysisPlan | None = None  # the choices used, with its outcomes in the result's order
    fixed: FixedPlan | None = None
    earlier: tuple[Attachment, ...] = ()  # the analyses that the trial already keeps

    @property
    def arm_names(self) -> list[str]:
        return self.result.arms["arm"].unique().tolist()

    @property
    def comparisons(self) -> list[tuple[str, str]]:
        return list(zip(self.result.effects["outcome"], self.result.effects["contrast"], strict=True))

    @property
    def is_simple(self) -> bool:
        """Whether one difference is all that there is to report."""
        result = self.result
        further = len(result.ratios) or len(result.subgroups) or "margin" in result.effects
        return len(result.effects) == 1 and not further

    @property
    def flow(self) -> Flow:
        flow = participant_flow(self.design, self.assignment, self.arm_names, self.result, self.filled)
        if self.allocation is not None:
            return flow
        # Who withdrew from a trial that was allocated elsewhere is not known.
        allocated, _, *outcomes = flow.stages
        return Flow(flow.arms, (allocated, *outcomes))

    @property
    def departures(self) -> list[str]:
        return self.fixed.departures(self.plan) if self.fixed and self.plan else []

    def fixed_subgroups(self, outcome: str) -> set[str]:
        if self.fixed is None or self.plan is None:
            return set()
        # The result may name an outcome by its event, as in "status = Dead". The plan has the column's name.
        columns = dict(zip(self.result.by_outcome, self.plan.outcomes, strict=True))
        return self.fixed.subgroups_for(columns[outcome], self.plan)

    def _summary_line(self, outcome: str, contrast: str) -> str:
        outcome_result = self.result.by_outcome[outcome]
        if outcome_result.survival is not None:
            estimate, interval = ratio_texts(hazard_ratio(self.result, outcome, contrast))
            estimate, test = f"hazard ratio {estimate}", outcome_result.survival.log_rank[contrast]
        else:
            (estimate, interval), test = (
                effect_texts(self.result, outcome, contrast),
                outcome_result.effects[contrast].test,
            )
        text = f"{outcome}, {contrast}: {estimate} ({interval}), {p_statement(test.p_value)}"
        if len(self.result.effects) > 1:
            text += " taken alone"
        if verdict := outcome_result.verdicts.get(contrast):
            text += ", non-inferior" if verdict.non_inferior else ", non-inferiority not shown"
        return text

    @cached_property
    def details(self) -> dict[str, Any]:
        """What the trial keeps of this analysis beside its report, as JSON."""
        outcomes = ", ".join(self.result.by_outcome)
        return {
            "summary": f"{outcomes}, with seed {self.result.seed}",
            "seed": self.result.seed,
            "choices": self.plan and self.plan.to_json(),
            "provenance": list(self.provenance),
            "assumptions": list(self.assumptions),
            "findings": [self._summary_line(*comparison) for comparison in self.comparisons],
            "flow": [[[label, counts] for label, counts in stage.items()] for stage in self.flow.stages],
        }

    def repeats(self, kept: Attachment) -> bool:
        """Whether a kept analysis is this very one."""
        return all(kept.details.get(name) == value for name, value in self.details.items())


def analyses_table(kept: Sequence[Attachment]) -> pd.DataFrame:
    rows = [
        (moment(each.created), str(each.details.get("seed", "")), "; ".join(each.details.get("findings", [])))
        for each in kept
    ]
    return pd.DataFrame(rows, columns=["Analysed", "Seed", "Findings"])


def fixed_plan(trial: Trial) -> FixedPlan | None:
    """The last plan that was kept with the trial before its first outcomes were."""
    first = next((each.created for each in trial.attached("outcomes")), "")
    plans = [each for each in trial.attached("plan") if not first or each.created < first]
    if not plans:
        return None
    try:
        plan = AnalysisPlan.from_json(plans[-1].details)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("The choices of analysis kept with this trial cannot be read. Restore a backup.") from error
    return FixedPlan(plan, tuple(moment(each.created) for each in plans), first and moment(first))


def trial_flow_diagram(trial: Trial) -> Markup:
    """With the outcomes of the last analysis, unless the trial has changed since."""
    allocation, last = trial.allocation, trial.latest("analysis")
    if last and last.record == trial.sha256 and "flow" in last.details:
        return flow_diagram(Flow(allocation.arm_names, tuple(dict(stage) for stage in last.details["flow"])))
    return flow_diagram(participant_flow(allocation.design, allocation.assignment, allocation.arm_names))
