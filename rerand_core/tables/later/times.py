"""Whether later dates and durations go with the earlier ones."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Mask
from ..cells import as_text, cell_text, filled_cells
from ..values.date_checks import with_day_for_month
from ..values.dates import read_dates
from .questions import Review, with_ids

_DECADE, _MONTH = pd.Timedelta(days=3653), pd.Timedelta(days=31)


def times_from(column: pd.Series, kind: str | None) -> pd.Series:
    """Text as dates or durations, if every cell can be read in one way only.

    Parameters
    ----------
    column : Series
    kind : {"dates", "durations"}

    Returns
    -------
    Series
        The column itself if it cannot.
    """
    cells = filled_cells(as_text(column))
    if kind == "dates":
        readings = [read_dates(cells, day_first=order) for order in (True, False)]
        readings = [dates for dates in readings if not np.isnat(dates).any()]
        if not readings or (readings[0] != readings[-1]).any():
            return column
        times = pd.Series(readings[0], cells.index)
    else:
        # A bare number would be taken for nanoseconds.
        times = pd.to_timedelta(cells.where(cells.str.contains("[a-z:]")), errors="coerce")
    return column if times.isna().any() else times.reindex(range(len(column))).rename(column.name)


def on_the_calendar(
    name: str, earlier: pd.Series, later: pd.Series, new: Mask, ids: NDArray[np.str_], review: Review
) -> pd.Series:
    """Ask about `new` values whose day and month seem swapped, and about those far from the `earlier` ones."""
    new, low, high = new & later.notna().to_numpy(), earlier.min(), earlier.max()
    so_far = f'"{name}" has so far run from {cell_text(low)} to {cell_text(high)}.'
    if later.dtype.kind == "M" and new.any() and (later[new].dt.day <= 12).all():
        swapped = later.copy()
        swapped[new] = with_day_for_month(later[new].to_numpy(), np.ones(new.sum(), bool))
        if _fit_better(swapped[new], later[new], earlier):
            text = f"{so_far} Day and month may be swapped in {with_ids(as_text(later[new]), ids[new])}."
            swap = review.ask(text, "codes", name, {"Swap day and month": True, "The dates are right": False})
            if swap is None:
                return later
            later = swapped if swap else later
    margin = max(high - low, _DECADE)
    if not (far := new & ((later - high > margin) | (low - later > margin)).to_numpy()).any():
        return later
    text = f"{so_far} Far outside that: {with_ids(as_text(later[far]), ids[far])}."
    effects = {"The values are right": False, "Make them missing": True}
    return later.mask(far) if review.ask(text, "far", name, effects) else later


def _fit_better(swapped: pd.Series, given: pd.Series, earlier: pd.Series) -> bool:
    """Whether the given dates stray months from the earlier ones, and the swapped dates stay close."""
    if (earlier.dt.day <= 12).all():
        return False  # such as the first of each month

    def straying(dates: pd.Series) -> pd.Timedelta:
        return max(dates.max() - earlier.max(), earlier.min() - dates.min(), pd.Timedelta(0))

    return straying(given) > _MONTH + 3 * straying(swapped)
