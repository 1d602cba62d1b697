"""A design in words that need no statistics."""

import rerand_core as rc
from rerand_core.design import MOST_ARMS
from rerand_core.errors import listing
from rerand_core.reports import count_of

from .text import literal


def who(design: rc.Design) -> str:
    """Such as "60 participants" or "44 clusters"."""
    return count_of(design.n_units, "cluster" if design.clusters else "participant")


def arms_text(design: rc.Design) -> str:
    """Such as "Control (30) and Treatment (30)". Where people join over time, only the ratio is known."""
    names, sizes = [literal(name) for name in design.arm_names], design.arm_sizes
    if isinstance(design.arms, rc.Factorial):
        return f"{len(names)} equal arms ({' × '.join(map(literal, design.arms.factors))})"
    if design.more_to_come:
        ratio = ":".join(f"{part:g}" for part in design.model.structure.arms.ratio)
        return f"{listing(names, most=MOST_ARMS)} ({ratio})"
    return listing((f"{name} ({size:,})" for name, size in zip(names, sizes, strict=True)), most=MOST_ARMS)


def _best_splits(acceptance: float | None) -> str:
    if acceptance is None:
        return "the ways to split them that are balanced enough"
    share = f"{100 * acceptance:.3g}%" if acceptance >= 1e-6 else "sliver"
    return f"the best-balanced {share} of all the ways to split them"


def design_sentence(design: rc.Design) -> str:
    """What the lock will do, in one sentence of Markdown."""
    covariates = literal(listing(design.covariates, most=8))
    start = f"**{who(design)}** go at random to **{arms_text(design)}**"
    if design.more_to_come:
        start = f"As people join, they go at random to **{arms_text(design)}**"
    if design.strata:
        start += f" within each {literal(listing(design.strata))}"
    if not design.method.balances:
        return f"{start}, with no attempt to make the arms alike."
    return f"{start}, by one draw from {_best_splits(design.acceptance)}, so that the arms are alike in {covariates}."
