"""Newcomers whose values are those of someone else, more closely than chance would have it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from ...arrays import Floats, Ints

_MOST_COLUMNS = 40
# The chance of a false alarm in one wave, for equal rows and for rows that differ in one value.
_FALSE_ALARM, _FALSE_ALARM_BUT_ONE = 0.01, 0.001


class Match(NamedTuple):
    row: int
    earlier_row: int
    differs_in: str | None


def close_matches(frame: pd.DataFrame, earlier: int) -> list[Match]:
    """The later rows that repeat a row above them, in all values or all but one, beyond chance.

    Parameters
    ----------
    frame : DataFrame
        Everyone, without their IDs.
    earlier : int
        How many of the first rows were in the trial already.

    Returns
    -------
    list of Match
        Each with its `row`, the `earlier_row`, and the column that it `differs_in`, if any.
    """
    frame = frame.iloc[:, :_MOST_COLUMNS]
    if frame.empty:
        return []
    codes = np.array([pd.factorize(column, use_na_sentinel=False)[0] for _, column in frame.items()])
    # A row's hash is the sum of its cells' hashes, so a column can be left out by subtraction.
    cells = pd.util.hash_array((codes + len(frame) * np.arange(len(codes))[:, None]).ravel()).reshape(codes.shape)
    whole, log_chances, found = cells.sum(axis=0), None, dict[int, Match]()
    for place in (None, *range(len(codes))):
        groups = pd.factorize(whole if place is None else whole - cells[place])[0]
        first = np.unique(groups, return_index=True)[1][groups]
        repeated = np.flatnonzero(first < np.arange(len(frame))).tolist()
        rows = [row for row in repeated if row >= earlier and row not in found]
        if not rows:
            continue
        if log_chances is None:
            log_chances = np.log([_chances(frame.iloc[:, at], own) for at, own in enumerate(codes)])
        compared = log_chances.sum(axis=0) - (0 if place is None else log_chances[place])
        expected = np.minimum((len(frame) - 1) * np.exp(compared), 1)
        # Columns that depend on each other match more often. The earlier rows show how much more.
        repeats = np.count_nonzero(first[:earlier] < np.arange(earlier))
        if repeats > 1:
            expected *= max(1, 2 * repeats / max(expected[:earlier].sum(), 1e-300))
        limit = _FALSE_ALARM if place is None else _FALSE_ALARM_BUT_ONE / len(codes)
        for row in _beyond_chance(rows, expected, len(frame) - earlier, limit):
            differs = place is not None and codes[place, row] != codes[place, first[row]]
            found[row] = Match(int(row), int(first[row]), str(frame.columns[place]) if differs else None)
    return sorted(found.values())


def _beyond_chance(rows: list[int], expected: Floats, newcomers: int, limit: float) -> list[int]:
    """The least likely matches, as many as are together too many for a Poisson count."""
    rows = sorted(rows, key=lambda row: expected[row])
    tails = pdtrc(np.arange(len(rows)), newcomers * expected[rows])
    unlikely = np.flatnonzero((tails < limit) & (expected[rows] < 0.25))
    return rows[: unlikely[-1] + 1] if len(unlikely) else []


def _chances(column: pd.Series, codes: Ints) -> Floats:
    """For each row, how likely someone else is to have its value. The row and its match are no evidence of that."""
    others, rest = np.maximum(np.bincount(codes)[codes] - 2, 0), max(len(codes) - 2, 0)
    chances, filled = (others + 1) / (rest + 1), column.notna().to_numpy()
    if column.dtype.kind in "iufMm":
        values = pd.to_numeric(column[filled]).to_numpy(float)
        if len(distinct := np.unique(values)) > 2:
            # The peak of a bell curve, over one step of the scale.
            spread = min(values.std(), np.subtract(*np.quantile(distinct, [0.75, 0.25])))
            by_step = min(np.diff(distinct).min() / (2.5 * spread), 1)
            chances = np.maximum(others / max(rest, 1), max(by_step, 1e-12))
    # Gaps come in runs, so a shared one is no evidence.
    return np.where(filled, chances, 1)
