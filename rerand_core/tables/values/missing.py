"""Numbers and dates that stand for "missing". Real outliers and long tails must not be taken for them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import listing
from ..cells import Mask, shortened
from ..fixes import Fix, FixableCaution
from ..places import rows_at
from .dates import Moments

_NINES = [10**digits - 1 for digits in range(2, 9)]
_LONG = [code for nines in _NINES[1:] for code in (nines, nines - 1, nines - 2, nines // 9 * 8, nines // 9 * 7)]
_USUAL = frozenset({99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, *_LONG})
_USUAL |= {-code for code in (*_USUAL, 98, 97, 88, 77, 66, 9)}
# Codes too, but as often real values: they need a wider gap, or the company of a usual code.
_POSSIBLE = frozenset({66, 77, 88, 95, 96, 97, 98, 555, 666, 995, 996, 6666, 9995, 9996, -55, -96, -666, *range(-8, 0)})
_CODES = _USUAL | _POSSIBLE
# Day 0 or 1 of spreadsheets and statistics programs, and days that people choose for "never".
_ZERO_DAYS = np.array(
    [
        *("1111-11-11", "1582-10-14", "1753-01-01", "1800-01-01"),
        *("1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01", "1960-01-01", "1970-01-01"),
        *("1909-09-09", "1999-09-09", "2099-01-01", "2099-09-09", "2099-12-31", "2100-01-01"),
    ],
    dtype="datetime64[D]",
)
_YEAR = np.timedelta64(365, "D")


def coded_numbers(values: NDArray[np.float64]) -> Mask | None:
    """Which values are codes such as -99, or 97, 98 and 99, well outside the rest of the column."""
    lowest, highest = float(values.min()), float(values.max())
    if highest == 9 and lowest >= 0:
        return _after_a_scale(values)
    if lowest not in _CODES and highest not in _CODES:
        return None
    suspect = np.isin(values, list(_CODES))
    rest = values[~suspect & np.isfinite(values)]
    counts = dict(zip(*np.unique(values[suspect], return_counts=True), strict=True))
    if len(rest) < 3:
        codes = [
            code for code in counts if code in _USUAL and not -99 < code < 100 and (np.abs(rest) < abs(code) / 3).all()
        ]
    else:
        codes = _beyond(rest, counts, 1) + _beyond(rest, counts, -1)
    return np.isin(values, codes) if codes else None


def coded_dates(dates: Moments) -> Mask | None:
    """Which dates are days such as 9999-09-09 or 1900-01-01, far from the rest of the column."""
    days = dates.astype("datetime64[D]")
    coded = (days < np.datetime64("1000")) | (days >= np.datetime64("2150"))
    if not (suspect := coded | np.isin(days, _ZERO_DAYS)).any():
        return None
    if len(rest := days[~suspect]) > max(2, suspect.sum() / 10):
        margin = max((rest.max() - rest.min()) // 4, 10 * _YEAR)
        coded |= suspect & ((days < rest.min() - margin) | (days > rest.max() + margin))
    return coded if coded.any() else None


def coded_caution(name: str, cells: pd.Series) -> FixableCaution:
    """The caution about these cells, which look like codes for "missing"."""
    codes = sorted(cells.unique(), key=lambda cell: (len(cell), cell))
    shown = listing(shortened(code.removesuffix(" 00:00:00")) for code in codes)
    return FixableCaution(
        f'Column "{name}" has {shown} in {rows_at(cells.index)}, far from its other values. '
        'If that means "missing", add it to the codes (missing_codes).',
        Fix(f"Make {shown} missing", {"missing_codes": {name: codes}}),
    )


def _beyond(rest: NDArray[np.float64], counts: dict[float, int], sign: int) -> list[float]:
    """The codes past one end of the rest. Those close to it are real values, and move the end."""
    rest = sign * rest
    start, end = float(rest.min()), float(rest.max())
    # A long tail makes a lone far value likely.
    tail = end - float(np.quantile(rest, 0.9))
    outer = sorted((code for code in counts if sign * code > end and sign * code > 0), key=abs)
    for at, code in enumerate(outer):
        gap, spread = abs(code) - end, end - start
        company = [other for other in outer[at:] if abs(other - code) <= max(abs(code) / 3, 8)]
        usual = any(other in _USUAL for other in company)
        repeated = sum(counts[other] for other in company) > 2
        if sign < 0 and end <= 0:
            # Everything else is positive.
            far = usual or (end <= -1 and (counts[code] > 1 or gap > spread / 4))
            # A change or a bipolar scale runs on through zero, or has many values on both sides of it.
            small = [counts[other] for other in outer if other >= -9]
            both_sides = len(small) > 1 and sum(small) >= len(rest) / 2
            far = far and not (gap <= 6 if both_sides else end == 0 and gap <= 2)
        else:
            far = gap > spread * (0.5 if usual else 1.5 if repeated else 4) and (repeated or gap > 5 * tail)
            # Percentages and oxygen saturations crowd under 100.
            far = far and gap > abs(code) * (0.1 if sum(counts[other] for other in outer) < len(rest) else 0.4)
        if far and (usual or (spread > 0 and counts[code] < len(rest))):
            return outer[at:]
        end = abs(code)
    return []


def _after_a_scale(values: NDArray[np.float64]) -> Mask | None:
    """9, perhaps with 7 and 8, after answers that are 0 and 1, or that run from 1 to at most 5."""
    coded = values >= 7
    answers = np.unique(values[~coded]).tolist()
    two_answers = answers in ([0, 1], [1, 2])
    scale = 2 < len(answers) <= 5 and answers == list(range(1, len(answers) + 1)) and (values == 9).sum() > 1
    whole = np.isin(values[coded], (7, 8, 9)).all()
    apart = bool(answers) and values[coded].min() - answers[-1] > 2
    return coded if (two_answers or scale) and whole and apart and len(values) >= 8 and coded.mean() < 0.4 else None
