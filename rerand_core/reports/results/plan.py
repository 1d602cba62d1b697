"""The choices of an analysis: as fixed before the outcomes arrived, as used, and where the two differ."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from ...analysis import CONTRASTS, STATISTICS, Choices
from ...design import Design
from ...errors import quoted
from .result_wording import ALTERNATIVES

ADJUSTMENTS: dict[bool | str, str] = {"auto": "If the arms are large enough", True: "Always", False: "Never"}
AVERAGES = {"equal": "Clusters", "size": "People"}


@dataclass(frozen=True)
class OutcomePlan:
    kind: str  # "number", "yes/no" or "time to event"
    margin: float | None = None
    horizon: float | None = None
    fill: float | None = None  # the value for those without an outcome, who are otherwise left out

    @property
    def fault(self) -> str:
        """Why an analysis would refuse this plan. Empty if it would not."""
        if self.horizon is not None and self.horizon <= 0:
            return "The horizon must be above 0."
        if self.margin is None:
            return ""
        if self.kind == "time to event":
            return "" if 0 < self.margin != 1 else "A hazard ratio's margin must be above 0, and cannot be 1."
        if self.kind == "yes/no" and abs(self.margin) >= 1:
            return "The margin must be between −100 and 100 points."
        return "" if self.margin else "The margin cannot be 0."

    def facts(self) -> dict[str, str]:
        margin = "none" if self.margin is None else f"{self.margin:g}"
        if self.margin is not None and self.kind == "yes/no":
            margin = f"{100 * self.margin:g} percentage points"
        facts = {"Kind": self.kind, "Margin": margin}
        if self.kind == "time to event":
            return facts | {"Horizon": "by the default rule" if self.horizon is None else f"{self.horizon:g}"}
        return facts | {"Missing values": "left out" if self.fill is None else f"set to {self.fill:g}"}


class SingleTest(NamedTuple):
    statistic: str
    alternative: str


@dataclass(frozen=True, kw_only=True)
class AnalysisPlan:
    outcomes: Mapping[str, OutcomePlan]
    choices: Choices
    adjust_for: tuple[str, ...] = ()
    subgroups: Mapping[str, float | None] = field(default_factory=dict)  # with the value at which a number is split
    single_test: SingleTest | None = None

    def to_json(self) -> dict[str, Any]:
        # Lists keep their order in any store, where an object's keys may be sorted.
        ordered = {
            "outcomes": [[name, asdict(each)] for name, each in self.outcomes.items()],
            "subgroups": [list(each) for each in self.subgroups.items()],
        }
        single_test = list(self.single_test) if self.single_test else None
        return {
            "choices": asdict(self.choices),
            "adjust_for": list(self.adjust_for),
            "single_test": single_test,
            **ordered,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "AnalysisPlan":
        return cls(
            outcomes={name: OutcomePlan(**each) for name, each in saved["outcomes"]},
            choices=Choices(**saved["choices"]),
            adjust_for=tuple(saved["adjust_for"]),
            subgroups=dict(saved["subgroups"]),
            single_test=SingleTest(*saved["single_test"]) if saved["single_test"] else None,
        )

    def shared_facts(self) -> dict[str, str]:
        """The choices that hold for every outcome."""
        choices, single = self.choices, "none"
        if self.single_test:
            statistic, alternative = self.single_test
            single = f"{STATISTICS[statistic].label} ({ALTERNATIVES[alternative]})".lower()
        splits = (
            f'"{by}"' if cut is None else f'"{by}" split at {cut:g}' for by, cut in sorted(self.subgroups.items())
        )
        return {
            "Comparisons": CONTRASTS[choices.contrasts or "control"].lower(),
            "Average over": AVERAGES[choices.cluster_weights].lower(),
            "Adjustment for the covariates": ADJUSTMENTS[choices.adjust].lower(),
            "Further adjustment": quoted(sorted(self.adjust_for), most=99) or "none",
            "Subgroups": ", ".join(splits) or "none",
            "Further test": single,
            "Level (α)": f"{choices.alpha:g}",
            "Seed of the test": str(choices.seed),
            "Reference draws": f"{choices.draws:,}",
        }

    def facts(self, design: Design) -> dict[str, str]:
        """The plan in words, without what it does not have."""
        outcomes = {
            f'Outcome "{name}"': "; ".join(f"{fact}: {text}" for fact, text in each.facts().items()).lower()
            for name, each in self.outcomes.items()
        }
        shared = {fact: text for fact, text in self.shared_facts().items() if text != "none"}
        if len(design.arm_names) == 2:
            del shared["Comparisons"]
        if not design.clusters:
            del shared["Average over"]
        return outcomes | shared


def _changes(planned: dict[str, str], used: dict[str, str], about: str = "") -> Iterator[str]:
    for fact, text in used.items():
        if planned.get(fact, text) != text:
            yield f"{fact}{about}: {text}, where the plan has {planned[fact]}."


@dataclass(frozen=True)
class FixedPlan:
    """A plan that was kept with the trial before any outcome was."""

    plan: AnalysisPlan
    fixed: tuple[str, ...]  # when each version was fixed; this is the last
    outcomes_came: str = ""

    def held_in(self, columns: Mapping[str, str]) -> "FixedPlan":
        """With these outcomes under the names of the columns that turned out to hold them."""
        outcomes = {columns.get(name, name): each for name, each in self.plan.outcomes.items()}
        return replace(self, plan=replace(self.plan, outcomes=outcomes))

    def departures(self, used: AnalysisPlan) -> list[str]:
        planned = self.plan.outcomes
        found = [f'The planned outcome "{name}" is not analysed.' for name in planned if name not in used.outcomes]
        for name, each in used.outcomes.items():
            if name in planned:
                found += _changes(planned[name].facts(), each.facts(), f' of "{name}"')
            else:
                found.append(f'The outcome "{name}" is not in the plan.')
        return [*found, *_changes(self.plan.shared_facts(), used.shared_facts())]

    def subgroups_for(self, outcome: str, used: AnalysisPlan) -> set[str]:
        """The subgroups that were fixed for this outcome, and are split as planned."""
        if outcome not in self.plan.outcomes:
            return set()
        return {by for by, _ in used.subgroups.items() & self.plan.subgroups.items()}

    def history_text(self) -> str:
        *earlier, last = self.fixed
        text = f"The choices of analysis were fixed on {last}"
        if self.outcomes_came:
            text += f", before outcomes were first kept with the trial, on {self.outcomes_came}"
        return f"{text}. They replaced those fixed on {'; '.join(earlier)}." if earlier else f"{text}."
