"""Studies in words: what each found, and all that is needed to cite it."""

import math
import platform
from typing import Any, NamedTuple

import pandas as pd

from ..design import Design
from ..errors import listing
from ..studies import DONE, OUT_OF_BUDGET, OUT_OF_REACH, OUT_OF_TIME, PAPER_UNITS, REFERENCE_DRAWS, paper_size
from ..version import __version__
from .numbers import count_of, number
from .wording import metric_text

SIMULATED = "simulated, with independent normal covariates"
_VARIED = {"d": "covariates", "n": "units", "acceptance": "threshold_rule"}


class Citation(NamedTuple):
    """How a study was run."""

    data: str
    units: str
    covariates: str
    threshold_rule: str
    runs: str = ""
    seed: int = 0
    columns: str = ""  # the names of the covariates: too long for a caption

    @property
    def text(self) -> str:
        threshold = f"Threshold: {self.threshold_rule}. " if self.threshold_rule else ""
        return (
            f"Data: {self.data}; {self.units}; {self.covariates}. {threshold}"
            f"Runs: {self.runs}; seed {self.seed}. Rerand {__version__}."
        )

    def beside(self, table: pd.DataFrame) -> pd.DataFrame:
        """On every row, so that the file stays a plain table and several can be stacked."""
        facts = {name: value for name, value in self._asdict().items() if value != ""}
        facts |= {"rerand_version": __version__, "computer": f"{platform.system()} {platform.machine()}"}
        return table.assign(**facts)

    def varying(self, axis: str, arms: int) -> "Citation":
        """For a study whose designs differ in d, n or the acceptance probability, and so in their thresholds."""
        texts = {
            "d": "d varied",
            "n": f"n varied, in {arms} arms",
            "acceptance": "Mahalanobis distance, χ² quantile at each acceptance",
        }
        changes: dict[str, Any] = {"threshold_rule": self.threshold_rule.partition(", so ")[0]}
        changes[_VARIED[axis]] = texts[axis]
        return self._replace(**changes)


def cite_design(design: Design, data: str) -> Citation:
    """For a study on one design, without its runs and seed. `data` is their name."""
    structure = design.model.structure
    strata = f", within {count_of(len(structure.sizes), 'stratum', 'strata')}" if design.strata else ""
    sizes = listing([f"{size:,}" for size in design.arm_sizes], most=16)
    quantile = "χ²" if design.calibration == "chi2" else "simulated"
    rule = "set by hand" if design.acceptance is None else f"{quantile} quantile at acceptance {design.acceptance:g}"
    return Citation(
        data=data,
        units=f"{design.n_units:,} {structure.unit_word} in arms of {sizes}{strata}",
        covariates=f"{count_of(len(design.covariates), 'covariate')} (r = {design.rank})",
        threshold_rule=f"{metric_text(design)}, {rule}, so M ≤ {number(design.threshold)}",
        columns="" if data == SIMULATED else ", ".join(design.covariates),
    )


def runs_text(draws: int, allowance: float) -> str:
    """The effort that each method was given."""
    return f"{count_of(draws, 'draw')} each, or as many as {allowance:g} s allow"


def cite_paper(preset: str, full: bool) -> Citation:
    """For a `paper_study`."""
    dimensions, runs, allowance = paper_size(preset, full)
    trials = f"{runs:,} trials each, tested with {REFERENCE_DRAWS} reference draws"
    return Citation(
        data=f"{SIMULATED}, one sample for each d",
        units=f"{PAPER_UNITS} units in equal arms",
        covariates=f"d = {dimensions[0]} to {dimensions[-1]}",
        threshold_rule="Mahalanobis distance, simulated quantile at acceptance 0.01",
        runs=trials if preset == "inference" else runs_text(runs, allowance),
    )


def with_margin(value: float, margin: float, scale: float, digits: int, unit: str = "") -> str:
    """The figure times `scale`, with half of its 95% interval."""
    if math.isnan(value):
        return "–"
    if math.isnan(margin):
        return f"{scale * value:.{digits}f}{unit}"
    # Rounded up, so that no simulated figure looks exact.
    shown = math.ceil(round(scale * margin * 10**digits, 6)) / 10**digits
    return f"{scale * value:.{digits}f}{unit} ± {shown:.{digits}f}"


def timing_table(table: pd.DataFrame) -> pd.DataFrame:
    """A `summary_table` as text, for a reader."""
    rows = [
        (
            row["method"],
            number(row["ms_per_draw"], 2),
            number(row["mean_iterations"], 3),
            with_margin(row["mean_distance"], row["distance_margin"], 1, 3),
            with_margin(row["variance_reduction"], row["reduction_margin"], 100, 1, "%"),
            f"{row['draws']:,}" if row["status"] == DONE else f"{row['draws']:,} ({row['status']})",
        )
        for row in table.to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["Method", "ms a draw", "Mean iterations", "Mean M", "Variance removed", "Draws"])


def _name(row: dict[str, Any]) -> str:
    return str(row["method"]) + ("" if row["tuning"] == "default" else f" ({row['tuning']})")


def _ranking(rivals: pd.DataFrame) -> list[str]:
    if rivals.empty:
        return []
    first, *others = rivals.sort_values("ms_per_draw").to_dict("records")
    sentences = [f"{_name(first)} is fastest here, at {number(first['ms_per_draw'], 2)} ms a draw."]
    if others:
        ratio = others[0]["ms_per_draw"] / first["ms_per_draw"]
        close = "" if others[0]["ms_low"] > first["ms_high"] else ", which may be noise"
        deepest, next_deepest, *_ = rivals.sort_values("mean_distance").to_dict("records")
        lead = next_deepest["mean_distance"] - deepest["mean_distance"]
        clear = lead > math.hypot(deepest["distance_margin"], next_deepest["distance_margin"])
        rival = "" if clear else f", within noise of {_name(next_deepest)}"
        sentences += [
            f"{_name(others[0])} takes {ratio:,.1f} times as long{close}.",
            f"{_name(deepest)} has the lowest mean distance{rival}.",
        ]
    return sentences


def outcome_sentence(table: pd.DataFrame) -> str:
    """Who was fastest, and who dropped out. Complete randomization is the baseline, not a rival."""
    sentences = _ranking(table[(table["key"] != "complete") & (table["status"] != OUT_OF_BUDGET)].query("draws > 0"))
    for status, ending in ((OUT_OF_BUDGET, "spent the iteration budget"), (OUT_OF_TIME, "ran out of time")):
        if names := [_name(row) for row in table[table["status"] == status].to_dict("records")]:
            sentences.append(f"{listing(names, most=10)} {ending}.")
    return " ".join(sentences)


def sweep_sentence(table: pd.DataFrame) -> str:
    """The outcome at the last value within reach. The first column holds what was varied."""
    axis = table.columns[0]
    beyond = table[axis][table["status"] == OUT_OF_REACH].unique()
    within, sentences = table[~table[axis].isin(beyond)], []
    if len(within):
        last = within[axis].iloc[-1]
        sentences.append(f"At {axis} = {last:g}: {outcome_sentence(within[within[axis] == last])}")
    if len(beyond):
        values = listing([f"{value:g}" for value in beyond], most=10)
        sentences.append(f"At {axis} = {values}, the threshold is probably out of reach, whatever the method.")
    return " ".join(sentences)


def _inference_sentence(table: pd.DataFrame) -> str:
    fewest = table[table["d"] == table["d"].min()]
    powers = ", ".join(
        f"{r.method} {r.power:.0%} ({r.power_low:.0%} to {r.power_high:.0%})" for r in fewest.itertuples()
    )
    rivals = fewest[fewest["key"] != "complete"]
    unranked = len(rivals) > 1 and rivals["power_low"].max() <= rivals["power_high"].min()
    return (
        f"The 95% intervals covered the true effect in {table['coverage'].min():.0%} to "
        f"{table['coverage'].max():.0%} of runs. Power at d = {table['d'].min()}: {powers}."
    ) + (f" The gap between {listing(rivals['method'])} may be noise." if unranked else "")


def paper_sentence(preset: str, table: pd.DataFrame) -> str:
    """What a study's results so far say."""
    if preset == "inference":
        return _inference_sentence(table)
    if preset == "sensitivity":
        times = table["ms_per_draw"][(table["d"] == table["d"].max()) & (table["key"] == "langevin")]
        return (
            f"At d = {table['d'].max()}, LGR takes {number(times.min(), 2)} to {number(times.max(), 2)} ms a draw, "
            "by its tuning."
        )
    return sweep_sentence(table)
