"""The methods of an analysis: a sentence or two for each result that it has."""

from collections.abc import Iterator

from ...analysis import Analysis
from ...errors import quoted
from ..numbers import number
from .result_wording import with_unit


def _differences(result: Analysis) -> Iterator[str]:
    outcome_results = result.by_outcome.values()
    strata = ", with an intercept for each stratum" if any(each.within_strata for each in outcome_results) else ""
    yield f"Each difference is an average effect, from a least-squares regression of the outcome on the arms{strata}."
    if any(each.adjusted for each in outcome_results):
        terms = ["the balanced covariates"] if any(each.on_design_covariates for each in outcome_results) else []
        if further := dict.fromkeys(name for each in outcome_results for name in each.adjusted_for):
            terms.append(f"the baseline values of {quoted(further, most=99)}")
        yield f"Where adjusted, each arm has slopes of its own on {' and '.join(terms)} (Lin, 2013)."
    draws = f"over all its {result.draws:,} assignments" if result.exact else f"in {result.draws:,} reference draws"
    yield (
        "Standard errors are HC2. Two-sided p-values come from a randomization test of the estimate over its standard "
        f"error, which repeats the whole design {draws}. The interval holds the effects that this test does not "
        "reject, unless a note says otherwise."
    )
    if result.arms["arm"].nunique() > 2:
        yield (
            "The test that no arm differs is exact. With more than two arms, the test of a single comparison is "
            "approximate (Wu and Ding, 2021)."
        )
    if len(result.effects) > 1:
        yield (
            f"The p-values that allow for all {len(result.effects):,} comparisons are Westfall and Young's, by the "
            "step-down method on the same draws. The intervals are not widened for their number."
        )


def _risk_ratios(result: Analysis) -> Iterator[str]:
    by_contrast = (ratios for each in result.by_outcome.values() if each.yes_no for ratios in each.ratios.values())
    methods = {ratio.method for ratios in by_contrast for ratio in ratios}
    if "delta method" in methods:
        yield (
            "Risk and odds ratios come from the same estimates of the arms' risks as the difference, with intervals "
            "by the delta method on the log scale."
        )
    if "score interval" in methods:
        yield "Where an arm has few events, the ratios are those of the plain risks, with score intervals."


def _times(result: Analysis, clustered: bool) -> Iterator[str]:
    timed = {name: each.survival for name, each in result.by_outcome.items() if each.survival is not None}
    if not timed:
        return
    stratified = any(result.by_outcome[name].within_strata for name in timed)
    cox = "Efron's method for ties"
    if stratified:
        cox += ", in the design's strata"
    if clustered:
        cox += ", with robust errors for the clusters"
    yield (
        "Times to an event are shown as Kaplan–Meier curves, with pointwise log-log bands, from which the medians are "
        "read. The log-rank test is a randomization test of the log-rank scores, on the same draws. Hazard ratios are "
        f"from Cox's model ({cox}), and their intervals rest on its proportional hazards. The difference is that of "
        "the restricted mean times, by jackknife pseudo-values, and needs no such model. Censoring is taken to say "
        "nothing about a person's risk."
    )
    if any(result.by_outcome[name].adjusted for name in timed):
        yield "Adjustment applies to the log-rank scores and the pseudo-values, and not to Cox's model."
    for name, survival in timed.items():
        source = "as chosen" if survival.horizon_given else "the last time at which every arm had enough people at risk"
        yield f'The horizon for "{name}" is {with_unit(number(survival.horizon), result, name)}, {source}.'


def _further(result: Analysis) -> Iterator[str]:
    if any(each.verdicts for each in result.by_outcome.values()):
        yield (
            f"Non-inferiority is read from the two-sided {100 * (1 - result.alpha):g}% interval, which is a one-sided "
            f"test at {100 * result.alpha / 2:g}%; its p-value is the level at which the interval would touch the "
            "margin. Everyone is analysed as allocated."
        )
    if len(result.subgroups):
        yield (
            "A subgroup's effect is the same analysis of its people alone, with the whole design replayed. The test "
            "of interaction is a Wald test of the levels' estimates, and does not allow for the number of subgroups."
        )


def methods_paragraphs(result: Analysis, clustered: bool) -> list[str]:
    parts = (_differences(result), _risk_ratios(result), _times(result, clustered), _further(result))
    return [paragraph for part in parts if (paragraph := " ".join(part))]
