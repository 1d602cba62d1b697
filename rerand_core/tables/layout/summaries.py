"""Rows of totals, means and counts among the units, known by their shape and their numbers in any language.

A row is a candidate if its label is unlike the others. It is a summary if its numbers are statistics of the rows
beside it, and a unit would hardly have those numbers by chance.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cells import MISSING_MARKS, Mask, filled_cells
from ..grid import Grid, Positions
from ..values.numerals import read_numbers
from .footer import MEAN, STATISTIC, TOTAL
from .survey import Survey, is_value, shape_of

Floats = NDArray[np.float64]

_CERTAIN, _DOUBTFUL = 1e-3, 1e-2
_CHECKED_COLUMNS, _SCREENED_COLUMNS = 8, 2
_LAST_ROWS, _LAST_STATISTICS = 12, 6
_NESTED_BLOCKS = 8
# Bounds on the work: the rows among which any may be a sum, the candidates, and candidates × rows.
_FEW_ROWS, _MOST_CANDIDATES, _MOST_WORK = 5_000, 500, 5_000_000
_TOTAL_LABEL = f"{TOTAL}(?:[ :].*)?|.* {TOTAL.removeprefix('(?i)')} ?:?|mean|average"


@dataclass(frozen=True)
class _Candidate:
    """`chances` tells for each column how likely a unit is to have this very number; `prior` scales their product."""

    at: int
    label: str
    odd: bool
    named: bool
    claimed: Floats
    slack: Floats
    chances: Floats
    prior: float


def find_summaries(grid: Grid, rows: Positions, survey: Survey, *, above_footer: bool) -> tuple[Positions, Positions]:
    """Those of `rows` that certainly summarize others, and those that may. `survey` describes the units."""
    if len(rows) < 3 or not survey.columns:
        return rows[:0], rows[:0]
    first = min(survey.columns)
    places = sorted(survey.quantities - {first})[:_CHECKED_COLUMNS]
    odd, called_total, anywhere = _odd_rows(grid, rows, survey, first)
    if not places or not (odd.any() or anywhere):
        return rows[:0], rows[called_total]
    values, slack = _numbers(grid, rows, places if odd.any() else places[:_SCREENED_COLUMNS])
    if anywhere and len(gaps := np.flatnonzero(np.diff(rows) > 1)) == 1 and gaps[0] >= len(rows) - _LAST_ROWS:
        odd = odd | (rows > rows[gaps[0]])  # set apart under the table
    suspect = odd.copy()
    if anywhere:
        suspect[_running_sums(values, slack)] = True
        suspect[_first_of_last_statistics(values, slack, suspect) :] = True
    positions = np.flatnonzero(suspect & ~np.isnan(values).all(axis=1)).tolist()
    positions = positions[-min(_MOST_CANDIDATES, max(_MOST_WORK // len(rows), _LAST_ROWS)) :]
    with np.errstate(all="ignore"):
        units = values[~suspect]
        candidates = [_candidate(grid, rows, at, bool(odd[at]), survey, values, slack, units) for at in positions]
        chances = _judged(candidates, values, above_footer)
    certain = chances < _CERTAIN
    doubtful = called_total | ((chances < _DOUBTFUL) & odd)
    for at in (0, -1):
        # Units of measure under the header, or ranges under the table: text wherever the units have numbers.
        cells = [cell for place, cell in enumerate(grid.row(rows[at])) if place in places and cell not in MISSING_MARKS]
        doubtful[at] |= odd[at] and len(cells) > 1 and not any(is_value(cells))
    # Odd rows under a summary at the end of the table, such as a range or an interval.
    at_end = np.logical_and.accumulate((odd | certain)[::-1])[::-1]
    doubtful |= np.logical_or.accumulate(certain & at_end)
    return rows[certain], rows[doubtful & ~certain]


def _odd_rows(grid: Grid, rows: Positions, survey: Survey, first: int) -> tuple[Mask, Mask, bool]:
    """Which rows are shaped unlike units, which are called a total, and whether shape tells nothing."""
    labels, sample = grid.text(first, rows).str.strip(), survey.columns[first]
    shapes = Counter(map(shape_of, sample)).most_common(8)
    usual = {shape: n for shape, n in shapes if "#" in shape and (n >= len(sample) / 2 or (n > 1 and " " not in shape))}
    called_total = np.zeros(len(rows), dtype=bool)
    if sum(usual.values()) >= len(sample) / 2:
        pattern = "|".join(re.escape(shape).replace(r"\#", "[0-9#]+") for shape in usual)
        odd = ~labels.str.fullmatch(f"(?:{pattern})").to_numpy()
        if odd.any():
            unusual = labels[odd]
            called_total[odd] = unusual.str.fullmatch(_TOTAL_LABEL).to_numpy()
            if first in survey.quantities:
                odd[odd] = ~np.array(is_value(unusual.tolist()))
        return _unless_common(odd, called_total, labels), called_total, False
    called_total = labels.str.fullmatch(_TOTAL_LABEL).to_numpy(copy=True)
    words = [place for place in survey.columns if place != first and place not in survey.quantities]
    words = [place for place in words if len(survey.columns[place]) > survey.rows / 2][:_CHECKED_COLUMNS]
    wordless = np.full(len(rows), bool(words))
    for place in words:
        wordless &= ~grid.filled(place, rows)
    if words and called_total.any():
        # "Total Corn Flakes" is a unit if it is described as fully as the others.
        described = np.all([grid.filled(place, rows) for place in words], axis=0)
        called_total &= ~described | labels.str.fullmatch(f"{TOTAL} ?:?").to_numpy()
    odd = called_total | wordless | (labels == "").to_numpy()
    if called_total.mean() >= 0.3:
        called_total[:] = False  # a level, as in "total" knee replacement
    return _unless_common(odd, called_total, labels), called_total, not words and len(rows) <= _FEW_ROWS


def _unless_common(odd: Mask, called_total: Mask, labels: pd.Series) -> Mask:
    """A label that the next row shares is a level, and a shape that many rows have is a unit's."""
    if odd.sum() > max(_LAST_ROWS, len(odd) / 3):
        return called_total
    at = np.flatnonzero(odd)
    text = labels.iloc[at].to_numpy()
    shared = (np.diff(at) == 1) & (text[1:] == text[:-1]) & (text[1:] != "")
    odd = odd.copy()
    odd[at[1:][shared]] = odd[at[:-1][shared]] = False
    return odd


def _numbers(grid: Grid, rows: Positions, places: list[int]) -> tuple[Floats, Floats]:
    """The numbers in these columns, and how far rounding may have moved each."""
    values, slack = np.full((2, len(rows), len(places)), np.nan)
    for column, place in enumerate(places):
        # Of "46.8 (11.9)" and "46.8 ± 11.9", the first number.
        cells = filled_cells(grid.text(place, rows)).str.replace(r"([0-9]) ?[(±].*", r"\1", regex=True)
        mark, read = ".", read_numbers(cells, ".").values
        if np.isnan(read).any() and np.isnan(other := read_numbers(cells, ",").values).sum() < np.isnan(read).sum():
            mark, read = ",", other
        decimals = cells.str.replace(f"^[^{mark}]*[{mark}]?([0-9]*).*$", r"\1", regex=True).str.len().to_numpy()
        values[cells.index, column] = np.where(np.isfinite(read), read, np.nan)
        slack[cells.index, column] = np.maximum(0.501 * 10.0**-decimals, 1e-9 * np.abs(read))
    return values, slack


def _running_sums(values: Floats, slack: Floats) -> list[int]:
    """The rows that hold the sum of those since the last such row."""
    found: list[int] = []
    start, known = 0, np.nan_to_num(values)
    while len(found) < _MOST_CANDIDATES:
        fits = np.abs(np.cumsum(known[start:], axis=0) - 2 * known[start:]) <= slack[start:]
        hits = np.flatnonzero(fits.sum(axis=1)[2:] > values.shape[1] / 2)
        if not len(hits):
            break
        found.append(start + 2 + int(hits[0]))
        start = found[-1] + 1
    return found


def _first_of_last_statistics(values: Floats, slack: Floats, left_out: Mask) -> int:
    """The first of the last rows that holds the sum, mean or count of all above it; else the number of rows."""
    units = np.where(left_out[:, None], np.nan, values)
    counts, totals = np.cumsum(~np.isnan(units), axis=0), np.nancumsum(units, axis=0)
    for at in range(max(len(values) - _LAST_ROWS, (len(values) + 1) // 2), len(values)):
        statistics = np.array([totals[at - 1], totals[at - 1] / np.maximum(counts[at - 1], 1), counts[at - 1]])
        if ((np.abs(statistics - values[at]) <= slack[at]).any(axis=0) | np.isnan(values[at])).all():
            return at
    return len(values)


def _candidate(
    grid: Grid, rows: Positions, at: int, odd: bool, survey: Survey, values: Floats, slack: Floats, units: Floats
) -> _Candidate:
    cells = grid.row(rows[at])
    label = next((cell for cell in cells[: min(survey.columns) + 2] if cell and not cell[0].isdigit()), "")
    claimed, counts = values[at], np.count_nonzero(~np.isnan(units), axis=0)
    shared = np.count_nonzero(np.abs(units - claimed) <= slack[at], axis=0) / np.maximum(counts, 1)
    # The density of a bell curve at its peak is 1 / (2.5 SD).
    spread = np.sqrt(np.nansum((units - np.nansum(units, axis=0) / counts) ** 2, axis=0) / counts)
    chances = np.fmin(np.maximum(shared, 2 * slack[at] / (2.5 * spread)), 1)
    outside = ~((units + spread >= claimed).any(axis=0) & (units - spread <= claimed).any(axis=0)) & ~np.isnan(claimed)
    chances = np.maximum(chances, 1e-3) * np.where(outside & (counts > 3), 0.01, 1)

    prior = 1.0 if odd else 1e3
    if not outside.any() and at < len(rows) - _LAST_STATISTICS:
        prior *= 30  # ordinary numbers in the middle of the table
    if named := bool(re.fullmatch(_TOTAL_LABEL, label) or MEAN.fullmatch(label) or STATISTIC.fullmatch(label)):
        prior = min(prior, 10) * 0.05
    if at and rows[at] - rows[at - 1] > 1:
        prior *= 0.1
    if re.fullmatch(r"\S*[0-9]\S*", label):
        prior *= 10  # an ID of another series
    described = [place for place in survey.columns if place not in survey.quantities and place > min(survey.columns)]
    if described and all(place < len(cells) and cells[place] for place in described):
        prior *= 100
    return _Candidate(at, label, odd, named, claimed, slack[at], chances, prior)


def _judged(candidates: list[_Candidate], values: Floats, above_footer: bool) -> Floats:
    """For each row, how likely a unit would be to fit as well as it does."""
    chances = np.ones(len(values))
    suspect = np.zeros(len(values), dtype=bool)
    suspect[[candidate.at for candidate in candidates if candidate.odd]] = True
    tries = max(1, len(candidates) / 10)
    # A summary that is found vouches for its neighbours, and no longer counts among the rows that they summarize.
    for _ in range(_LAST_ROWS):
        found = np.count_nonzero(chances < _CERTAIN)
        words = {word for other in candidates if chances[other.at] < _CERTAIN for word in other.label.split()}
        for candidate in candidates:
            at, summary = candidate.at, chances < _CERTAIN
            if summary[at]:
                continue
            last = above_footer and at == len(values) - 1
            kin = candidate.odd and (
                last
                or summary[at - 1 if at else 0 : at + 2].any()
                or any(len(word) > 3 and word in words for word in candidate.label.split())
            )
            blocks = [block for block in _blocks(at, summary, suspect) if len(block) > (0 if kin else 1)]
            vouched = bool(kin or candidate.named)
            best = min((_chance(candidate, values[block], vouched) for block in blocks), default=np.inf)
            # Each further row and block that is tried is one more chance of an accident.
            accidents = tries if vouched else tries * max(1, len(blocks))
            chances[at] = min(1, best * candidate.prior * (0.05 if kin else accidents))
        if found == np.count_nonzero(chances < _CERTAIN):
            break
    return chances


def _blocks(at: int, summary: Mask, suspect: Mask) -> Iterator[Positions]:
    """The sets of rows that row `at` may summarize: the last groups above it, all above, and the same below."""
    seen = set()
    for left_out in (summary, summary | suspect):
        units = np.flatnonzero(~left_out)
        for side in (units[units < at][::-1], units[units > at]):
            ends = np.flatnonzero(np.abs(np.diff(side)) > 1)[:_NESTED_BLOCKS] + 1
            for end in (*ends, len(side)):
                if end and (key := (side[0], side[end - 1], end)) not in seen:
                    seen.add(key)
                    yield side[:end]


def _chance(candidate: _Candidate, block: Floats, vouched: bool) -> float:
    """Infinite unless nearly all of the candidate's numbers are one kind of statistic of `block`.

    A unit often has its neighbours' values, so those are evidence only in a row that its name or another summary
    has `vouched` for. So are spreads and quantiles, which never come alone.
    """
    shared = (np.abs(block - candidate.claimed) <= candidate.slack).any(axis=0)
    chances = candidate.chances if vouched else np.where(shared, 1, candidate.chances)
    known = ~np.isnan(block)
    count, total = known.sum(axis=0), np.where(known, block, 0).sum(axis=0)
    # A row of totals often has the mean or the count where a sum makes no sense.
    kinds = [[total, total / count, count], *(_spreads_and_quantiles(block, count, total / count) if vouched else ())]
    claims, best = np.count_nonzero(~np.isnan(candidate.claimed)), np.inf
    for statistics in kinds:
        fits = (np.abs(np.array(statistics) - candidate.claimed) <= candidate.slack).any(axis=0)
        if fits.sum() >= 0.75 * claims:
            best = min(best, float(chances[fits].prod()) * 10.0 ** (claims - fits.sum()))
    return best


def _spreads_and_quantiles(block: Floats, count: Positions, mean: Floats) -> Iterator[list[Floats]]:
    squares = np.nansum((block - mean) ** 2, axis=0)
    variance, ordered = squares / (count - 1), np.sort(block, axis=0)
    yield [variance**0.5, (squares / count) ** 0.5, (variance / count) ** 0.5]
    yield [variance]
    for share in (0, 0.25, 0.5, 0.75, 1):
        rank, columns = share * np.maximum(count - 1, 0), np.arange(block.shape[1])
        low, high = ordered[np.floor(rank).astype(int), columns], ordered[np.ceil(rank).astype(int), columns]
        yield [low + (high - low) * (rank % 1)]
