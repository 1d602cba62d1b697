"""A design's settings as short facts, and the cautions that apply to it."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ...design import Allocation, Design, Factorial, NewcomerRule, ratio_text
from ...errors import listing
from ...records import stated_threshold
from ..numbers import count_of, number

SAMPLE_MARK = "Sample data, not a real trial"
_GUESSABLE = (
    "Someone who knows the earlier arms can often guess a lone newcomer's. Keep the lists from those who recruit."
)
UNEQUAL_ARMS = (
    "With unequal arms and without exact chances, balancing moves unusual people toward one arm, most of all in small "
    "waves and with skewed covariates. The test stays valid, but the estimate may be biased."
)


def shifts_chances(design: Design) -> bool:
    """Whether balancing can move a person's chance of an arm away from the ratio."""
    unequal = len(set(design.model.structure.arms.ratio)) > 1
    return unequal and not design.exact_chances and (design.method.balances or design.model.waves is not None)


def design_cautions(design: Design) -> list[str]:
    """Those that apply to this design, and no others."""
    cautions = []
    if design.model.waves:
        cautions.append(_GUESSABLE)
    if shifts_chances(design):
        cautions.append(UNEQUAL_ARMS)
    return cautions


def settings_text(design: Design) -> str:
    """The method and its tuning: "Langevin gradient (LGR): temperature 0.5, …"."""
    chosen = {name: value for name, value in design.method.settings().items() if value is not None}
    tuning = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in chosen.items())
    return f"{design.method.label}: {tuning}" if tuning else design.method.label


def metric_text(design: Design) -> str:
    chosen = asdict(design.metric)
    details = [f"weight {weight:g} for {name}" for name, weight in chosen.get("weights", {}).items()]
    if "penalty" in chosen:
        details = ["λ the mean eigenvalue" if chosen["penalty"] is None else f"λ = {chosen['penalty']:g}"]
    if "components" in chosen:
        details = [f"the first {design.rank}"]
    return f"{design.metric.label} distance" + (f" ({', '.join(details)})" if details else "")


def unit_counts(allocation: Allocation) -> list[int]:
    units = allocation.assignment[allocation.design.model.structure.first_row]
    return np.bincount(units, minlength=len(allocation.arm_names)).tolist()


def _ratio(design: Design) -> str:
    return ratio_text(design.model.structure.arms.ratio)


def _arms_text(design: Design, allocation: Allocation | None) -> str:
    """Without an allocation, the sizes that waves or slots will give are not known."""
    names, word = allocation.arm_names if allocation else design.arm_names, design.model.structure.unit_word
    if allocation is None and not design.model.fixed_counts:
        return f"{'; '.join(names)}, in the ratio {_ratio(design)}"
    sizes = unit_counts(allocation) if allocation else design.arm_sizes
    if names == ("Control", "Treatment"):
        return f"{sizes[1]:,} treated and {sizes[0]:,} control {word}"
    return "; ".join(f"{name} ({size:,} {word})" for name, size in zip(names, sizes, strict=True))


def factors_text(factorial: Factorial) -> str:
    return " × ".join(f"{name} ({', '.join(levels)})" for name, levels in factorial.factors.items())


def strata_text(design: Design) -> str:
    columns, count = listing(design.strata, most=99), len(design.model.structure.sizes)
    return f"{columns} ({count_of(count, 'stratum', 'strata')})" if count else columns


def uses_method(design: Design) -> bool:
    return design.newcomers is None or design.newcomers.uses_method


def _rule_text(rule: NewcomerRule) -> str:
    """Such as "Balancing coin: strength 4, chance 0.2"."""

    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            return "; ".join(f"{name} at {text(points)}" for name, points in value.items())
        return listing(map(text, value), most=99) if isinstance(value, tuple) else f"{value:g}"

    settings = ", ".join(f"{name} {text(value)}" for name, value in asdict(rule).items() if value)
    return f"{rule.label}: {settings}" if settings else rule.label


def drawn_by(design: Design) -> str:
    """The rule for newcomers if there is one, and otherwise the method, with its settings."""
    return _rule_text(design.newcomers) if design.newcomers else settings_text(design)


def waves_text(design: Design) -> str:
    """The waves in which people joined, by the numbers that the lists give them."""
    if design.model.register.ends[0]:
        return count_of(design.n_waves, "wave")
    # The set-up, with nobody, was wave 1.
    return f"waves 2 to {design.n_waves:,}" if design.n_waves > 2 else "wave 2"


def design_facts(design: Design, allocation: Allocation | None = None) -> dict[str, str]:
    first, model, people = design.first, design.model, count_of(len(design.model.frame), "participant")
    facts = {"Arms": _arms_text(design, allocation)}
    if isinstance(design.arms, Factorial):
        facts["Factors"] = factors_text(design.arms)
    if model.slots:
        facts["Chances"] = f"Exactly {_ratio(design)} for everyone, through {model.slots.count} equal slots"
    if model.waves:
        facts["Enrolment"] = f"{people} in {waves_text(design)} so far" if len(model.frame) else "Nobody yet"
    if design.newcomers:
        facts["Newcomers"] = _rule_text(design.newcomers)
    if design.clusters:
        facts["Clusters"] = f"{design.clusters} ({people})"
    if design.strata:
        facts["Strata"] = strata_text(design)
    if design.covariates:
        facts["Covariates"] = listing(design.covariates, most=60)
    if uses_method(design):
        facts["Method for large waves" if design.newcomers else "Method"] = settings_text(design)
        limit = f"at most {number(stated_threshold(first))}"
        if model.waves and first.acceptance is not None:
            limit = f"with acceptance probability {first.acceptance:g}"
        if design.method.balances:
            facts["Criterion"] = f"{metric_text(design)} {limit}"
    return facts
