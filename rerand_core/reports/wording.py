"""A design in words, for the reports and the pages alike."""

from dataclasses import asdict

import numpy as np

from ..design import Allocation, Design, Factorial
from ..errors import listing
from ..records import stated_threshold
from ..version import __version__
from .numbers import count_of, number

SAMPLE_MARK = "Sample data, not a real trial"
WAVE_CAUTIONS = (
    "Someone who knows the earlier arms can often guess a lone newcomer's. Keep the lists from those who recruit.",
    "With unequal arms, small waves can move a person's chance of an arm away from the ratio: by 7 percentage "
    "points in a simulation at 1:2, and it can be more. With equal arms everyone's chance stays equal.",
)
_SEQUENTIAL = "Zhou and others, 2018"
REFERENCES = {
    _SEQUENTIAL: "Zhou Q, Ernst PA, Morgan KL, Rubin DB, Zhang A. Sequential rerandomization. Biometrika "
    "2018;105:745–752.",
    "Morgan and Rubin, 2012": "Morgan KL, Rubin DB. Rerandomization to improve covariate balance in experiments. "
    "Annals of Statistics 2012;40:1263–1282.",
    "Ribeiro Junior, 2026": "Ribeiro Junior ACH. Langevin-Gradient Rerandomization. arXiv:2604.07524, 2026.",
    "Zhu and Liu, 2023": "Zhu K, Liu H. Pair-switching rerandomization. Biometrics 2023;79:2127–2142.",
    "Lu and others, 2025": "Lu J, Liu D, and others. Fast rerandomization via the BRAIN. arXiv:2312.17230, 2025.",
    "CONSORT 2025": "Hopewell S, Chan AW, Collins GS, and others. CONSORT 2025 statement: updated guideline for "
    "reporting randomised trials. BMJ 2025;389:e081123.",
}


def settings_text(design: Design) -> str:
    """The method and its tuning: "Langevin gradient (LGR): temperature 0.5, …"."""
    chosen = {name: value for name, value in asdict(design.method).items() if value is not None}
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


def _unit_counts(allocation: Allocation) -> list[int]:
    units = allocation.assignment[allocation.design.model.structure.first_row]
    return np.bincount(units, minlength=len(allocation.arm_names)).tolist()


def _ratio(design: Design) -> str:
    return ":".join(f"{part:g}" for part in design.model.structure.arms.ratio)


def _arms_text(design: Design, allocation: Allocation | None) -> str:
    """Without an allocation, the sizes that waves will give are not known."""
    names, word = allocation.arm_names if allocation else design.arm_names, design.model.structure.unit_word
    if allocation is None and (design.more_to_come or design.n_waves > 1):
        return f"{'; '.join(names)}, in the ratio {_ratio(design)}"
    sizes = _unit_counts(allocation) if allocation else design.arm_sizes
    if names == ("Control", "Treatment"):
        return f"{sizes[1]:,} treated and {sizes[0]:,} control {word}"
    return "; ".join(f"{name} ({size:,} {word})" for name, size in zip(names, sizes, strict=True))


def _factors_text(factorial: Factorial) -> str:
    return " × ".join(f"{name} ({', '.join(levels)})" for name, levels in factorial.factors.items())


def _strata_text(design: Design) -> str:
    return f"{listing(design.strata, most=99)} ({count_of(len(design.model.structure.sizes), 'stratum', 'strata')})"


def design_facts(design: Design, allocation: Allocation | None = None) -> dict[str, str]:
    first, people = design.first, count_of(len(design.model.frame), "participant")
    in_waves = design.more_to_come or design.n_waves > 1
    limit = f"at most {number(stated_threshold(first))}"
    if in_waves and first.acceptance is not None:
        limit = f"with acceptance probability {first.acceptance:g}"
    facts = {
        "Arms": _arms_text(design, allocation),
        "Factors": isinstance(design.arms, Factorial) and _factors_text(design.arms),
        "Enrolment": in_waves and f"{people} in {count_of(design.n_waves, 'wave')} so far",
        "Clusters": design.clusters and f"{design.clusters} ({people})",
        "Strata": design.strata and _strata_text(design),
        "Covariates": listing(design.covariates, most=60),
        "Method": settings_text(design),
        "Criterion": design.method.balances and f"{metric_text(design)} {limit}",
    }
    return {name: text for name, text in facts.items() if isinstance(text, str) and text}


def _balanced_on(design: Design) -> str:
    size = ["cluster size"] if design.clusters and len(set(design.model.structure.rows_per_unit)) > 1 else []
    between = "between the arms'" if len(design.arm_names) == 2 else "among all the arms'"
    return f"the {metric_text(design)} {between} means of {listing([*design.covariates, *size], most=10_000)}"


def _search(design: Design) -> str:
    extended = len(design.arm_names) > 2 and design.method.source == "Ribeiro Junior, 2026"
    return f"{settings_text(design)} ({design.method.source}{', extended by Rerand to several arms' * extended})"


def _restriction(design: Design) -> str:
    rule = "a threshold fixed in advance"
    if design.acceptance is not None:
        law = f"the χ² distribution with {count_of(design.model.degrees, 'degree')} of freedom"
        law = law if design.calibration == "chi2" else "its distribution under complete randomization"
        rule = f"the {design.acceptance:g} quantile of {law}"
    return (
        "Randomization was restricted by rerandomization (Morgan and Rubin, 2012): an assignment was acceptable "
        f"only if {_balanced_on(design)} was at most {number(design.threshold)}, {rule}. "
        f"One acceptable assignment was drawn at random by {_search(design)}."
    )


def _sequential_restriction(design: Design) -> str:
    first = design.first
    rule = f"a threshold fixed in advance ({number(stated_threshold(first))})"
    if first.acceptance is not None:
        rule = f"the {first.acceptance:g} quantile of its distribution given the earlier waves"
    return (
        f"Randomization was restricted by sequential rerandomization (after {_SEQUENTIAL}): with all earlier arms "
        f"fixed, a wave's assignment was acceptable if {_balanced_on(design)}, over everyone enrolled so far, was at "
        f"most {rule}. It was drawn by {_search(design)}. A wave with few possible assignments, or whose search "
        "ran out, took the best balanced of a number of random candidates."
    )


def _enrolment(allocation: Allocation) -> str:
    design, waves = allocation.design, allocation.waves
    who = count_of(len(design.model.frame), "participant")
    if design.clusters:
        who = f"{count_of(design.n_units, 'cluster')} ({design.clusters}; {who})"
    arms = [f"{size:,} to {name}" for name, size in zip(allocation.arm_names, _unit_counts(allocation), strict=True)]
    at_once = len(waves) == 1 and not design.more_to_come
    split = listing(arms[::-1] if at_once and len(arms) == 2 else arms, most=99)  # in waves, in the ratio's order
    if isinstance(design.arms, Factorial):
        split = f"in a factorial design of {_factors_text(design.arms)}: {'; '.join(arms)}"
    if at_once:
        return f"All {who} were allocated at one time, {split}."
    sizes = [wave.rows for wave in waves]
    spread = listing(map("{:,}".format, sizes), most=8) if len(sizes) <= 8 else f"{min(sizes):,} to {max(sizes):,}"
    when = f"{len(waves):,} waves (of {spread} participants)" if len(waves) > 1 else "a first wave"
    whose = "its arm sizes" if design.more_to_come else "after the first its arm sizes"
    return (
        f"Allocation followed enrolment, aiming at the ratio {_ratio(design)}: {who} in {when}, {split}. "
        f"Each wave had a seed of its own, and {whose} were drawn at random, leaning towards the arms that were "
        "short." + " A newcomer to a known cluster took that cluster's arm." * bool(design.clusters)
    )


def methods_paragraph(allocation: Allocation) -> str:
    """How the sequence was generated and restricted: CONSORT 2025 items 17a and 17b."""
    design, waves = allocation.design, allocation.waves
    in_waves = design.more_to_come or len(waves) > 1
    origins = dict.fromkeys(
        "supplied by the trial team" if wave.seed_given else "drawn from the operating system's entropy"
        for wave in waves
    )
    start, end = waves[0].created[:10], waves[-1].created[:10]
    when = f"on {end}" if start == end else f"from {start} to {end}"
    restriction = _sequential_restriction if in_waves else _restriction
    sentences = [
        f"[Name and role] generated the allocation sequence {when} "
        f"with Rerand {__version__}, using the PCG64 random number generator with "
        f"{'seeds' if len(waves) > 1 else 'a seed'} {' or '.join(origins)}.",
        _enrolment(allocation),
        design.strata
        and f"Randomization was stratified by {_strata_text(design)}; where a stratum's share was not a whole "
        "number, it was rounded up or down at random.",
        restriction(design) if design.method.balances else "No balance criterion was applied (complete randomization).",
        f"The analysis will use a randomization test that repeats this design{', wave by wave' * in_waves}"
        + (", with the cluster as the unit: the effect is the average over clusters." if design.clusters else "."),
    ]
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))


def references_for(design: Design) -> list[str]:
    basis = _SEQUENTIAL if design.more_to_come or design.n_waves > 1 else "Morgan and Rubin, 2012"
    cited = [basis, design.method.source] if design.method.balances else []
    return [REFERENCES[key] for key in dict.fromkeys([*cited, "CONSORT 2025"]) if key in REFERENCES]
