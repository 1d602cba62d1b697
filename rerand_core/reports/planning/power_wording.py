"""Power and sample size in words."""

import math

from ...analysis.planning import Scenario
from ...studies import SampleSizes
from ...version import __version__
from ..numbers import number


def power_text(power: float) -> str:
    """Never rounded up to certainty."""
    if math.isnan(power):
        return "–"
    return f"{power:.1%}" if power < 0.9995 else "over 99.9%"


def size_advice(sizes: SampleSizes) -> str:
    """How many to allocate, in Markdown."""
    scenario, option = sizes.scenario, sizes.recommended
    if option.arms is None:
        return "No trial can find an effect this small."
    treated, control = option.arms
    analysis = "rerandomize, and adjust for the covariates" if option.adjusted else "and rerandomize"
    sentences = [
        f"For {scenario.target_power * 100:g}% power, allocate **{treated:,} + {control:,} {scenario.word}**, "
        f"{analysis}."
    ]
    if scenario.n_arms > 2:
        in_all = control + treated * (scenario.n_arms - 1)
        sentences.append(f"With {treated:,} in each further arm, that is **{in_all:,}** in all.")
    if scenario.dropout:
        sentences.append(f"This allows for {scenario.dropout * 100:g}% dropout.")
    return " ".join(sentences)


def rerandomization_adds(sizes: SampleSizes) -> str:
    """What it saves beyond adjustment, which any trial can have, and what else it is good for."""
    if not all(option.arms for option in sizes.options):
        return ""
    complete, balanced, adjusted, both = (int(option.needed) for option in sizes.options)
    best_by_chance, word = min(complete, adjusted), sizes.scenario.word
    saved = best_by_chance - min(balanced, both)
    further = f"saves {saved:,} more" if saved > 0 else "saves none beyond that"
    if adjusted < complete:
        first = f"Adjustment alone saves {complete - adjusted:,} of {complete:,} {word}, and rerandomization {further}."
    else:
        first = f"Adjustment saves no {word} here, and rerandomization saves {f'{saved:,}' if saved > 0 else 'none'}."
    closer = 1 - math.sqrt(sizes.rerandomized.curve.imbalance_kept)
    if closer < 0.005 or not sizes.scenario.r_squared:
        return first
    return (
        f"{first} It brings the adjusted and the unadjusted estimate {closer:.0%} closer together, so the answer "
        "hangs less on the analyst's model."
    )


def power_caption(scenario: Scenario) -> str:
    """All that is needed to calculate a figure again."""
    if scenario.risks:
        outcome = f"risks of {scenario.risks[0] * 100:g}% in the control arm and {scenario.risks[1] * 100:g}% treated"
    else:
        outcome = f"effect {number(scenario.effect)}, SD {number(scenario.sd)}"
    facts = [
        f"{scenario.n_treated:,} treated and {scenario.n_control:,} control {scenario.word} of {scenario.n_arms} arms",
        outcome,
        f"R² = {scenario.r_squared:.3g} from r = {scenario.rank} directions",
        f"acceptance {scenario.acceptance:g}",
        f"two-sided α = {scenario.alpha:g}",
        f"dropout {scenario.dropout * 100:g}%",
    ]
    if scenario.clustered:
        facts.append(f"clusters of {scenario.cluster_size:g} with intraclass correlation {scenario.icc:.3g}")
    return f"Power by formula: {'; '.join(facts)}. Adjusted is Lin's regression. Rerand {__version__}."
