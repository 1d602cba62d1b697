"""Table 1: who is in each arm, as a trial's report prints it."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats, Mask
from ...design import Design, model_of
from ...errors import InputError
from ...tables import as_text, distinct_names, is_quantity, unboxed
from .balance import arm_moments, missing_cells, observed_columns, widest_gaps

_NONE = "–"
_SKEWED = 1.0  # beyond this skewness, a mean and an SD describe a column poorly
_MOST_STRATA = 20  # more are pairs or blocks, not a characteristic


class _Line(NamedTuple):
    label: str
    values: Floats  # NaN where missing
    describe: Callable[[Floats], str]  # one arm's observed values, if it has any
    compared: bool = True


def smd_text(smd: float) -> str:
    return _NONE if math.isnan(smd) else f"{smd:z.3f}".replace("-", "−").replace("inf", "∞")


def _share(held: Floats) -> str:
    decimals = 0 if held.min() == held.max() else 1  # nobody, or everybody
    return f"{held.sum():,.0f} ({held.mean():.{decimals}%})"


def _writer(values: Floats) -> Callable[[float], str]:
    """One number of decimals for a whole characteristic, enough to show its spread."""
    largest = float(np.abs(values).max())
    scale = float(values.std()) if np.ptp(values) > 1e-13 * largest else largest or 1.0
    if not 1e-6 < scale <= largest + 1 < 1e15:
        return lambda value: f"{value:.3g}".replace("-", "−")
    decimals = 0 if scale >= 100 else max(1, 1 - math.floor(math.log10(scale)))
    return lambda value: f"{value:z,.{decimals}f}".replace("-", "−")


def _date(days: float) -> str:
    return str(np.datetime64(math.floor(days), "D"))


def _quartiles(write: Callable[[float], str]) -> Callable[[Floats], str]:
    return lambda values: "{} ({} to {})".format(*map(write, np.quantile(values, [0.5, 0.25, 0.75])))


def _is_skewed(values: Floats) -> bool:
    centred = values - values.mean()
    centred /= np.abs(centred).max() or 1.0
    return bool(np.ptp(values) > 0 and abs(np.mean(centred**3)) > _SKEWED * np.mean(centred**2) ** 1.5)


def _quantity_lines(name: str, values: Floats) -> Iterator[_Line]:
    known = values[np.isfinite(values)]
    write = _writer(known)

    def mean_and_sd(arm: Floats) -> str:
        return f"{write(arm.mean())} ({write(arm.std(ddof=1)) if len(arm) > 1 else _NONE})"

    yield _Line(f"{name}, mean (SD)", values, mean_and_sd)
    if _is_skewed(known):
        yield _Line(f"{name}, median (quartiles)", values, _quartiles(write), compared=False)


def _level_lines(name: str, column: pd.Series, missing: Mask, is_stratum: bool) -> Iterator[_Line]:
    text = as_text(column)
    if is_quantity(column) or isinstance(column.dtype, pd.CategoricalDtype):
        levels = list(as_text(column[~missing].sort_values()).unique())
    else:
        levels = sorted(text[~missing].unique(), key=lambda level: level.zfill(20) if level.isdigit() else level)
    for no, yes in (("0", "1"), ("False", "True")):
        # A lone stratum called 1 is more likely the first site than a yes.
        if set(levels) == {no, yes} or (set(levels) < {no, yes} and not is_stratum):
            yield _Line(f"{name}, n (%)", np.where(missing, np.nan, text == yes), _share)
            return
    for level in levels:
        yield _Line(f"{name} = {level}, n (%)", np.where(missing, np.nan, text == level), _share)


def _lines(frame: pd.DataFrame, name: str, is_stratum: bool) -> Iterator[_Line]:
    column = unboxed(frame[name])
    missing = missing_cells(column)
    if missing.all():
        pass
    elif is_stratum or not is_quantity(column) or (column.dtype.kind in "biuf" and column.dropna().isin([0, 1]).all()):
        yield from _level_lines(name, column, missing, is_stratum)
    elif column.dtype.kind == "M":
        yield _Line(f"{name}, median (quartiles)", observed_columns(frame, name)[:, 0], _quartiles(_date))
    else:
        label = f"{name} in days" if column.dtype.kind == "m" else name
        yield from _quantity_lines(label, observed_columns(frame, name)[:, 0])
    if missing.any():
        yield _Line(f"{name} missing, n (%)", missing.astype(float), _share)


def _cells(line: _Line, z: Arms, n_arms: int) -> list[str]:
    known = np.isfinite(line.values)
    arms = (line.values[known & (z == arm)] for arm in range(n_arms))
    cells = [line.describe(values) if len(values) else _NONE for values in arms]
    if not line.compared:
        return [line.label, *cells, ""]
    smd = float(widest_gaps(arm_moments(line.values[:, None], z, n_arms)).smd[0])
    return [line.label, *cells, smd_text(smd if n_arms == 2 else abs(smd))]


def baseline_table(design: Design, assignment: ArrayLike, *, arm_names: Sequence[str] | None = None) -> pd.DataFrame:
    """Table 1: the participants of each arm, by covariate and by stratum column.

    Numbers get their mean and SD, and skewed ones their median and quartiles too. Categories and 0/1 columns get counts
    and percentages. All are among those whose value is known; the rest have a row of their own. Corrections
    count, and anyone who was allocated in error is left out.

    Parameters
    ----------
    design : Design
    assignment : array or Series of int
        An arm for each of the table's rows.
    arm_names : list of str, optional
        In place of the design's.

    Returns
    -------
    DataFrame
        Text, indexed by characteristic, with a column for each arm and one for the standardized difference: treated
        less control, or with more arms the largest between any two.

    Examples
    --------
    >>> design = Design(pd.DataFrame({"age": [30, 41, 50, 47, 38, 52]}))
    >>> baseline_table(design, [0, 0, 0, 1, 1, 1]).loc["age, mean (SD)"].tolist()
    ['40.3 (10.0)', '45.7 (7.1)', '0.614']
    """
    model = model_of(design)
    frame, structure, n_arms = model.frame[~model.in_error], model.structure, len(design.arm_names)
    names = design.arm_names if arm_names is None else tuple(map(str, arm_names))
    if isinstance(arm_names, str) or len(names) != n_arms:
        raise InputError(f"arm_names needs one name for each of the {n_arms} arms, not {arm_names!r}.")
    z, units = model.unit_assignment(assignment), structure.unit_of_row[~model.in_error]
    by_row, by_unit = z[units], z[model.counted_units]

    def head_count(label: str, z: Arms) -> list[str]:
        return [label, *(f"{count:,}" for count in np.bincount(z, minlength=n_arms)), ""]

    rows = [head_count("Participants, n", by_row)]
    if design.clusters and len(frame):
        sizes = _quantity_lines("Cluster size", np.unique(units, return_counts=True)[1].astype(float))
        rows += [head_count("Clusters, n", by_unit), *(_cells(line, by_unit, n_arms) for line in sizes)]
    strata = [name for name in design.strata if frame[name].nunique() <= _MOST_STRATA]
    for name in dict.fromkeys([*design.covariates, *strata]):
        rows += [_cells(line, by_row, n_arms) for line in _lines(frame, name, name in strata)]

    last = "Standardized difference" if n_arms == 2 else "Largest standardized difference"
    index = pd.Index(distinct_names(row[0] for row in rows), name="Characteristic")
    return pd.DataFrame([row[1:] for row in rows], index=index, columns=distinct_names([*names, last]), dtype="str")
