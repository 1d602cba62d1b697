"""Dates that can be read, but may not be the ones that were meant."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import Caution
from ..cells import Mask, examples
from ..fixes import Fix, FixableCaution
from ..naming import is_birth_name
from ..places import rows_at
from .dates import Moments, has_open_order

_CENTURY = 100


def converted_dates(cells: pd.Series, dates: Moments) -> Mask:
    """Which dates are spelled as a spreadsheet stores them, and would be dates with day and month swapped too."""
    return cells.str.match("[0-9]{4}-").to_numpy() & (pd.DatetimeIndex(dates).day <= 12)


def with_day_for_month(dates: Moments, chosen: Mask) -> Moments:
    """Swap day and month in the chosen dates."""
    months, days = dates.astype("datetime64[M]"), dates.astype("datetime64[D]")
    year = dates.astype("datetime64[Y]").astype("datetime64[M]")
    swapped = (year + (days - months).astype(np.int64)).astype("datetime64[D]") + (months - year).astype(np.int64)
    return np.where(chosen, swapped + (dates - days), dates)


def half_converted(name: str, cells: pd.Series, dates: Moments) -> FixableCaution | None:
    """A spreadsheet that expects the month first turns 01/03 into 3 January, and leaves 13/03 as it was typed."""
    stored = cells.str.match("[0-9]{4}-").to_numpy()
    if stored.all() or not stored.any() or not has_open_order(cells[~stored]):
        return None
    changed = with_day_for_month(dates, stored) != dates
    if (converted_dates(cells, dates) != stored).any() or not changed.any():
        return None
    meant = pd.Timestamp(with_day_for_month(dates, stored)[changed][0])
    read = pd.Timestamp(dates[changed][0])
    return FixableCaution(
        f'Column "{name}" mixes dates that a spreadsheet converted ({rows_at(cells.index[stored])}) with dates left '
        f"as typed, such as {examples(cells[~stored], 1)}. It may have swapped day and month in the first kind, so "
        f"that {read.day} {read:%B %Y} should be {meant.day} {meant:%B %Y}. If so, swap them back (swapped_dates).",
        Fix("Swap day and month back", {"swapped_dates": [name]}),
    )


def no_later_than(dates: Moments, last_year: int) -> Moments:
    """Move dates of the century after `last_year` back by a century."""
    years = _years(dates)
    late = (years > last_year) & (years <= last_year + _CENTURY)
    moved = dates.copy()
    moved[late] = (pd.DatetimeIndex(dates[late]) - pd.DateOffset(years=_CENTURY)).to_numpy()
    return moved


def wrong_century(name: str, cells: pd.Series, dates: Moments, *, short_years: bool) -> FixableCaution | None:
    """Births in the future, and two-digit years that would lie close to the others a century earlier."""
    birth = is_birth_name(name)
    if not len(dates) or not (birth or short_years):
        return None
    years = _years(dates)
    late = (dates > np.datetime64("now") + np.timedelta64(366, "D") * (not birth)) & (birth or years.min() < 2000)
    distinct = np.unique(years)
    if len(gaps := np.flatnonzero(np.diff(distinct) > _CENTURY / 2)) and distinct[gaps[-1] + 1] >= 2000:
        late |= years > distinct[gaps[-1]]
    if not late.any():
        return None
    first = int(years[late].min())
    when = "in the future" if dates[late][0] > np.datetime64("now") else "long after the rest"
    return FixableCaution(
        f'Column "{name}" has {examples(cells[late], 1)} in {rows_at(cells.index[late][:1])}, read as the year '
        f"{years[late][0]}. That is {when}. If {rows_at(cells.index[late])} should be a century earlier, "
        "give the last possible year (last_year).",
        Fix(f"Read {first} and later as {first - _CENTURY} and later", {"last_year": {name: first - 1}}),
    )


def centuries_early(name: str, cells: pd.Series, dates: Moments) -> Caution | None:
    """A few dates that lie centuries before all the others, as 1182 does when 1982 was meant."""
    years = _years(dates)
    distinct = np.unique(years)
    for last, following in pairwise(distinct):
        early = years <= last
        if following - last > max(1.5 * _CENTURY, distinct[-1] - following) and early.mean() < 0.25:
            return Caution(
                f'Column "{name}" has {examples(cells[early])} in {rows_at(cells.index[early])}, '
                f"{following - last} years or more before its other dates. Check the year."
            )
    return None


def _years(dates: Moments) -> np.ndarray:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970
