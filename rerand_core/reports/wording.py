"""A design in words, for the reports and the pages alike."""

from dataclasses import asdict

from ..design import Allocation, Design
from ..errors import listing
from ..version import __version__
from .numbers import number

REFERENCES = {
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


def design_facts(design: Design) -> dict[str, str]:
    structure, control = design.model.structure, design.n_units - design.n_treated
    facts = {
        "Arms": f"{design.n_treated:,} treated and {control:,} control {structure.unit_word}",
        "Clusters": design.clusters and f"{design.clusters} ({len(design.model.frame):,} participants)",
        "Strata": design.strata and f"{listing(design.strata, most=99)} ({len(structure.sizes):,} strata)",
        "Covariates": listing(design.covariates, most=60),
        "Method": settings_text(design),
        "Criterion": design.method.balances and f"{metric_text(design)} at most {number(design.threshold)}",
    }
    return {name: text for name, text in facts.items() if isinstance(text, str) and text}


def _restriction(design: Design) -> str:
    if not design.method.balances:
        return "No balance criterion was applied (complete randomization)."
    rule = "a threshold fixed in advance"
    if design.acceptance is not None:
        law = f"the χ² distribution with {design.rank} degrees of freedom"
        law = law if design.calibration == "chi2" else "its distribution under complete randomization"
        rule = f"the {design.acceptance:g} quantile of {law}"
    size = ["cluster size"] if design.clusters and len(set(design.model.structure.rows_per_unit)) > 1 else []
    return (
        "Randomization was restricted by rerandomization (Morgan and Rubin, 2012): an assignment was acceptable "
        f"only if the {metric_text(design)} between the arms' means of "
        f"{listing([*design.covariates, *size], most=10_000)} was at most {number(design.threshold)}, {rule}. "
        f"One acceptable assignment was drawn at random by {settings_text(design)} ({design.method.source})."
    )


def methods_paragraph(allocation: Allocation) -> str:
    """How the sequence was generated and restricted: CONSORT 2025 items 17a and 17b."""
    design, (control, treatment) = allocation.design, allocation.arm_names
    who = f"{design.n_units:,} participants"
    if design.clusters:
        who = f"{design.n_units:,} clusters ({design.clusters}; {len(design.model.frame):,} participants)"
    origin = "supplied by the trial team" if allocation.seed_given else "drawn from the operating system's entropy"
    sentences = [
        f"[Name and role] generated the allocation sequence on {allocation.created[:10]} with Rerand {__version__}, "
        f"using the PCG64 random number generator with a seed {origin}.",
        f"All {who} were allocated at one time, {design.n_treated:,} to {treatment} and "
        f"{design.n_units - design.n_treated:,} to {control}.",
        design.strata
        and f"Randomization was stratified by {listing(design.strata, most=99)} ({len(design.model.structure.sizes):,} "
        "strata); where a stratum's share was not a whole number, it was rounded up or down at random.",
        _restriction(design),
        "The analysis will use a randomization test that repeats this design"
        + (", with the cluster as the unit: the effect is the average over clusters." if design.clusters else "."),
    ]
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))


def references_for(design: Design) -> list[str]:
    cited = ["Morgan and Rubin, 2012", design.method.source] if design.method.balances else []
    return [REFERENCES[key] for key in dict.fromkeys([*cited, "CONSORT 2025"]) if key in REFERENCES]
