"""A design in words that need no statistics."""

import rerand_core as rc
from rerand_core.design import MOST_ARMS, ratio_text
from rerand_core.errors import listing
from rerand_core.reports import count_of

from .text import literal


def who(design: rc.Design) -> str:
    """Such as "60 participants" or "44 clusters"."""
    return count_of(design.n_units, "cluster" if design.clusters else "participant")


def arms_text(design: rc.Design) -> str:
    """Such as "Control (30) and Treatment (30)". With waves or slots, only the ratio is known."""
    names, sizes = [literal(name) for name in design.arm_names], design.arm_sizes
    if isinstance(design.arms, rc.Factorial):
        return f"{len(names)} equal arms ({' × '.join(map(literal, design.arms.factors))})"
    if not design.model.fixed_counts:
        ratio = literal(ratio_text(design.model.structure.arms.ratio))
        return f"{listing(names, most=MOST_ARMS)} ({ratio})"
    return listing((f"{name} ({size:,})" for name, size in zip(names, sizes, strict=True)), most=MOST_ARMS)


def _best_splits(acceptance: float | None) -> str:
    if acceptance is None:
        return "the ways to split them that are balanced enough"
    share = f"{100 * acceptance:.3g}%" if acceptance >= 1e-6 else "sliver"
    return f"the best-balanced {share} of all the ways to split them"


def balances_covariates(design: rc.Design) -> bool:
    if design.newcomers is None:
        return design.method.balances
    return bool(design.covariates) and not isinstance(design.newcomers, rc.PermutedBlocks)


def _means(design: rc.Design) -> str:
    if isinstance(design.newcomers, rc.BalancingCoin):
        return "by a coin that leans toward the arm with the fewest people like them"
    if design.newcomers:
        return f"by {design.newcomers.label.lower()}"
    if design.more_to_come:
        return "wave by wave"
    if not design.method.balances:
        return ""
    if design.model.slots:
        return "by one balanced draw that gives everyone exactly those chances"
    return f"by one draw from {_best_splits(design.acceptance)}"


def design_sentence(design: rc.Design) -> str:
    """What the lock will do, in one sentence of Markdown."""
    start = "As people join, they" if design.more_to_come else f"**{who(design)}**"
    start += f" go at random to **{arms_text(design)}**"
    if design.strata:
        start += f" within each {literal(listing(design.strata))}"
    aim = "with no attempt to make the arms alike"
    if balances_covariates(design):
        aim = f"so that the arms are alike in {literal(listing(design.covariates, most=8))}"
    return f"{', '.join(filter(None, [start, _means(design), aim]))}."
