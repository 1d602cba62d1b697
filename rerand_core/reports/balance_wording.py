"""Balance and the randomness check in words, for the report and the page alike."""

import math
from collections.abc import Sequence

import pandas as pd

from ..analysis.diagnostics import RandomnessCheck, arm_suffixes, smd_text
from ..design import CORRECTION, Design, Wave
from .numbers import count_of, number, rough


def balance_text(design: Design, table: pd.DataFrame, arm_names: Sequence[str]) -> pd.DataFrame:
    """A balance table as text, under headings for a reader. Each mean has its n beside it."""
    columns = {
        f"{name}: mean (n)": [
            f"{number(mean)} ({n:,})" for mean, n in zip(table[f"mean_{suffix}"], table[f"n_{suffix}"], strict=True)
        ]
        for name, suffix in zip(arm_names, arm_suffixes(design), strict=True)
    }
    columns["Standardized difference"] = [smd_text(smd) for smd in table["smd"]]
    if "pair" in table:
        columns["Worst pair"] = table["pair"].fillna("–").tolist()
    columns["Variance ratio"] = [number(ratio, 3) for ratio in table["variance_ratio"]]
    return pd.DataFrame(columns, index=table.index.rename("Covariate"), dtype="str")


def _difference_note(design: Design) -> str:
    which = "the treated mean less the control mean" if len(design.arm_names) == 2 else "the worst pair's gap in means"
    return f"The standardized difference is {which}, over √((s₁² + s₀²)/2)."


def balance_note(design: Design) -> str:
    """What stands under the balance table."""
    clusters = " Figures are over clusters." if design.clusters else ""
    return f"{_difference_note(design)} A level's mean is the share that has it. Missing values are left out.{clusters}"


def baseline_note(design: Design) -> str:
    """What stands under Table 1."""
    clusters = " Figures are over participants, but for the clusters' number and size." if design.clusters else ""
    return f"Figures are among those whose value is known. {_difference_note(design)}{clusters}"


def amendments_note(design: Design) -> str:
    """How amendments bear on the balance figures. Empty if they do not."""
    model, sentences = design.model, []
    if any(amendment.kind == CORRECTION for amendment in model.amendments):
        sentences.append("Corrected values are used.")
    if withdrawn := int(model.withdrawn.sum()):
        sentences.append(f"Still counted: {count_of(withdrawn, 'participant')} who withdrew.")
    if in_error := int(model.in_error.sum()):
        sentences.append(f"Left out: {count_of(in_error, 'participant')} allocated in error.")
    return " ".join(sentences)


def waves_note(design: Design, waves: Sequence[Wave]) -> str:
    """What stands under the chart of M after each wave."""
    done = count_of(len(waves), "wave")
    if design.newcomers:
        done = count_of(sum(wave.rows for wave in waves), "participant")
    return (
        f"Each point is M of everyone so far, on the data as they stood then. After {done} M is "
        f"{number(waves[-1].distance, 3)}, where complete randomization averages {number(waves[-1].by_chance, 3)}."
    )


def _chances_text(check: RandomnessCheck, design: Design) -> dict[str, str]:
    outside = f"{check.units_outside:,} of {design.n_units:,} outside the Monte Carlo bounds"
    if len(design.arm_names) == 2:
        low, high = check.chance_bounds
        span = f"{check.chances.min():.0%} to {check.chances.max():.0%}"
        return {"Chance of treatment": f"{span}; {outside} ({low:.0%} to {high:.0%})"}
    intended = design.model.structure.shares.round(2)
    alike = {share: check.arm_chances[:, intended == share] for share in intended}
    spans = (f"{found.min():.0%} to {found.max():.0%} where {share:.0%} is intended" for share, found in alike.items())
    return {"Chance of each arm": "; ".join([*spans, outside])}


def randomness_facts(check: RandomnessCheck, design: Design) -> dict[str, str]:
    if not design.n_units:
        return {}
    facts = _chances_text(check, design)
    if check.pairs_checked:
        facts["Pairs in the same arm"] = (
            f"{check.together_range[0]:.0%} to {check.together_range[1]:.0%} of draws; "
            f"{check.pairs_flagged:,} of {count_of(check.pairs_checked, 'pair')} nearly always together or apart"
        )
    count = "more than 10³⁰⁸" if check.acceptable == math.inf else f"about {rough(check.acceptable)}"
    so_far = " so far" if design.model.waves else ""
    facts[f"Acceptable assignments{so_far}"] = f"exactly {check.acceptable:,.0f}" if check.acceptable_exact else count
    smallest = number(check.smallest_p, 2) if check.smallest_p >= 1e-6 else "below one in a million"
    return facts | {f"Smallest possible p-value{so_far}": smallest}
