"""The methods paragraph: how the sequence was generated and restricted (CONSORT 2025, items 17a and 17b)."""

from collections.abc import Iterator

from ...design import Allocation, Design, Factorial, ratio_text
from ...errors import listing
from ...records import drawn_with, stated_threshold
from ..numbers import count_of, number
from .facts import factors_text, metric_text, settings_text, strata_text, unit_counts, uses_method

_SEQUENTIAL = "Zhou and others, 2018"
_SLOTS = "Kuznetsova and Tymofyeyev, 2012"
REFERENCES = {
    _SEQUENTIAL: "Zhou Q, Ernst PA, Morgan KL, Rubin DB, Zhang A. Sequential rerandomization. Biometrika "
    "2018;105:745–752.",
    "Morgan and Rubin, 2012": "Morgan KL, Rubin DB. Rerandomization to improve covariate balance in experiments. "
    "Annals of Statistics 2012;40:1263–1282.",
    "Ribeiro Junior, 2026": "Ribeiro Junior ACH. Langevin-Gradient Rerandomization. arXiv:2604.07524, 2026.",
    "Zhu and Liu, 2023": "Zhu K, Liu H. Pair-switching rerandomization. Biometrics 2023;79:2127–2142.",
    "Lu and others, 2025": "Lu J, Liu D, and others. Fast rerandomization via the BRAIN. arXiv:2312.17230, 2025.",
    "Atkinson, 1982": "Atkinson AC. Optimum biased coin designs for sequential clinical trials with prognostic "
    "factors. Biometrika 1982;69:61–67.",
    "Pocock and Simon, 1975": "Pocock SJ, Simon R. Sequential treatment assignment with balancing for prognostic "
    "factors in the controlled clinical trial. Biometrics 1975;31:103–115.",
    _SLOTS: "Kuznetsova OM, Tymofyeyev Y. Preserving the allocation ratio at every allocation with biased coin "
    "randomization and minimization in studies with unequal allocation. Statistics in Medicine 2012;31:701–723.",
    "CONSORT 2025": "Hopewell S, Chan AW, Collins GS, and others. CONSORT 2025 statement: updated guideline for "
    "reporting randomised trials. BMJ 2025;389:e081123.",
}


def _balanced_on(design: Design) -> str:
    columns = list(design.covariates)
    if design.clusters and len(set(design.model.structure.rows_per_unit)) > 1:
        columns.append("cluster size")
    between = "between the arms'" if len(design.arm_names) == 2 else "among all the arms'"
    if design.model.slots:
        between = "among the slots'"
    return f"the {metric_text(design)} {between} means of {listing(columns, most=10_000)}"


def _search(design: Design) -> str:
    source = design.method.source
    if design.model.problem.n_arms > 2 and source == "Ribeiro Junior, 2026":
        source += ", extended by Rerand to several arms"
    return f"{settings_text(design)} ({source})" if source else settings_text(design)


def _quantile(design: Design, law: str) -> str:
    quantile = f"the {design.acceptance:g} quantile of {law}"
    if design.model.slots is None:
        return quantile
    rule = f"the value that balances the arms as closely as {quantile} would without slots"
    return f"{rule}, loosened to one that could be reached" if design.model.as_drawn.loosened else rule


def _restriction(design: Design) -> str:
    rule = "a threshold fixed in advance"
    if design.acceptance is not None:
        law = f"the χ² distribution with {count_of(design.first.model.degrees, 'degree')} of freedom"
        rule = _quantile(
            design, law if design.calibration == "chi2" else "its distribution under complete randomization"
        )
    return (
        "Randomization was restricted by rerandomization (Morgan and Rubin, 2012): an assignment was acceptable "
        f"only if {_balanced_on(design)} was at most {number(design.threshold)}, {rule}. "
        f"One acceptable assignment was drawn at random by {_search(design)}."
    )


def _sequential_restriction(design: Design) -> str:
    law = "its distribution given the earlier waves"
    if design.acceptance is not None:
        rule = _quantile(design, law)
    else:
        rule = (
            f"{number(stated_threshold(design.first))} in the first wave, a threshold fixed in advance. In later waves "
            f"the limit was the quantile of {law} at the acceptance probability that this threshold implies"
        )
    lead, fallback = "Randomization was restricted", "A wave with few possible assignments, or whose search ran out,"
    if design.newcomers:
        lead, fallback = "A wave with 10,000 possible assignments or more was drawn", "A wave whose search ran out"
    return (
        f"{lead} by sequential rerandomization (after {_SEQUENTIAL}): with all earlier arms fixed, a wave's assignment "
        f"was acceptable if {_balanced_on(design)}, over everyone enrolled so far, was at most {rule}. It was drawn "
        f"by {_search(design)}. {fallback} took the best balanced of a number of candidates."
    )


def _generation(allocation: Allocation) -> str:
    waves = allocation.waves
    origins = dict.fromkeys(
        "supplied by the trial team" if wave.seed_given else "drawn from the operating system's entropy"
        for wave in waves
    )
    start, end = waves[0].created[:10], waves[-1].created[:10]
    when = f"on {end}" if start == end else f"from {start} to {end}"
    return (
        f"[Name and role] generated the allocation sequence {when} with Rerand "
        f"{listing(drawn_with(allocation), most=99)}, using the PCG64 random number generator with "
        f"{'seeds' if len(waves) > 1 else 'a seed'} {' or '.join(origins)}."
    )


def _enrolment(allocation: Allocation) -> Iterator[str]:
    design, ratio = allocation.design, ratio_text(allocation.design.model.structure.arms.ratio)
    who = count_of(len(design.model.frame), "participant")
    if design.clusters:
        who = f"{count_of(design.n_units, 'cluster')} ({design.clusters}; {who})"
    arms = [f"{size:,} to {name}" for name, size in zip(allocation.arm_names, unit_counts(allocation), strict=True)]
    at_once = design.model.waves is None
    # Where the ratio is named, the arms follow its order.
    split = listing(arms[::-1] if design.model.fixed_counts and len(arms) == 2 else arms, most=99)
    if isinstance(design.arms, Factorial):
        split = f"in a factorial design of {factors_text(design.arms)}: {'; '.join(arms)}"
    sizes = [wave.rows for wave in allocation.waves if wave.rows]
    if at_once:
        yield f"All {who} were allocated at one time, {split}."
        return
    if not sizes:
        yield f"Allocation follows enrolment, aiming at the ratio {ratio}. Nobody has been enrolled yet."
        return
    when = "in a first wave"
    if len(sizes) > 1:
        spread = listing(map("{:,}".format, sizes), most=8) if len(sizes) <= 8 else f"{min(sizes):,} to {max(sizes):,}"
        when = f"in {len(sizes):,} waves (of {spread} participants)" if max(sizes) > 1 else "one at a time"
    yield f"Allocation followed enrolment, aiming at the ratio {ratio}: {who} {when}, {split}."
    if design.newcomers is None:
        whose = "its arm sizes" if design.more_to_come else "after the first its arm sizes"
        yield (
            f"Each wave had a seed of its own, and {whose} were drawn at random, leaning towards the arms that were "
            "short."
        )
    elif max(sizes) > 1:
        yield "Those who enrolled together were taken in the order of their IDs."
    if design.clusters:
        yield "A newcomer to a known cluster took that cluster's arm."


def _searched(design: Design) -> bool:
    """Whether the design's method drew any wave."""
    if design.newcomers is None or not uses_method(design):
        return design.newcomers is None
    return design.model.waves is not None and design.model.waves.any_searched


def _sentences(allocation: Allocation) -> Iterator[str]:
    design, model = allocation.design, allocation.design.model
    yield _generation(allocation)
    yield from _enrolment(allocation)
    if model.slots:
        yield (
            f"To give everyone exactly the ratio {ratio_text(model.slots.ratio)}, participants were allocated to "
            f"{model.slots.count} equal slots, which were given to the arms at random (after {_SLOTS})."
        )
    if design.newcomers:
        yield design.newcomers.described(model.register)
    if _searched(design):
        if design.strata:
            yield (
                f"Randomization was stratified by {strata_text(design)}; where a stratum's share was not a whole "
                "number, it was rounded up or down at random."
            )
        if not design.method.balances:
            where = " to large waves" if design.newcomers else ""
            yield f"No balance criterion was applied{where} (complete randomization)."
        else:
            yield _sequential_restriction(design) if model.waves else _restriction(design)
    analysis = "The analysis will use a randomization test that repeats this design"
    if model.waves:
        analysis += ", wave by wave"
    if model.amendments:
        analysis += ", on the data as they stood at each draw"
    if design.clusters:
        analysis += ", with the cluster as the unit: the effect is the average over clusters"
    yield f"{analysis}."


def methods_paragraph(allocation: Allocation) -> str:
    return " ".join(_sentences(allocation))


def references_for(design: Design) -> list[str]:
    cited = [design.newcomers.source] if design.newcomers else []
    if _searched(design) and design.method.balances:
        cited += [_SEQUENTIAL if design.model.waves else "Morgan and Rubin, 2012", design.method.source]
    if design.model.slots:
        cited.append(_SLOTS)
    return [REFERENCES[key] for key in dict.fromkeys([*cited, "CONSORT 2025"]) if key in REFERENCES]
