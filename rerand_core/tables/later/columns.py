"""One column of later values, checked against the trial's own and given in its kind."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtrc

from ...arrays import Floats, Mask
from ...errors import InputError, listing
from ..cells import as_text, filled_cells, shortened
from ..values.doubts import is_free_text
from ..values.kinds import is_quantity, unboxed
from .amounts import in_one_unit, on_the_scale, unit_so_far
from .codes import from_the_same_start, has_two_codes, in_two_codes
from .levels import known_levels
from .questions import Review, with_ids
from .text_among_numbers import numbers_from
from .times import on_the_calendar, times_from
from .units import UNCHANGED, Conversion

_FEW = 3
_MOST_CODES = 10
_UNUSUAL = 0.01


def kind_of(column: pd.Series) -> str | None:
    """What a column holds, for telling whether two can be joined.

    Parameters
    ----------
    column : Series

    Returns
    -------
    {"numbers", "dates", "durations", "text"} or None
        None for a column of gaps, which goes with any.
    """
    if isinstance(column.dtype, pd.CategoricalDtype) and len(column.cat.categories):
        return "text"
    if is_quantity(column):
        empty = len(column) and column.isna().all()
        return None if empty else {"M": "dates", "m": "durations"}.get(column.dtype.kind, "numbers")
    if not len(column):
        return None if column.dtype == object else "text"
    return "text" if (as_text(column).str.strip() != "").any() else None


def as_kind(column: pd.Series, kind: str | None) -> pd.Series:
    """The column in the one dtype of its kind, indexed by position.

    Parameters
    ----------
    column : Series
    kind : str or None
        As `kind_of` gives it.

    Returns
    -------
    Series
    """
    if kind == "text":
        text = as_text(column)
        return text.where(text.str.strip() != "")
    if kind_of(column) is None or not len(column):
        dtype = {"dates": "datetime64[us]", "durations": "timedelta64[us]"}.get(kind or "", "float64")
        return pd.Series(index=range(len(column)), dtype=dtype)
    column = column.reset_index(drop=True)
    if kind == "dates":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None)
    return column if kind == "durations" else pd.Series(column.to_numpy(float, na_value=np.nan))


@dataclass(eq=False, kw_only=True)
class ColumnCheck:
    """The check of one column of later values.

    Attributes
    ----------
    earlier : Series
        The trial's values.
    role : {"level", "stratum", "cluster"}
    is_covariate : bool
    remembered : dict
        The trial's conventions for this column. The check adds what it learns.
    ids : ndarray of str
        Those of the given rows.
    new : ndarray of bool
        The given rows whose values are to join the trial.
    review : Review
    recorded : Series, optional
        What the trial has for the other given rows.
    """

    earlier: pd.Series
    role: str
    is_covariate: bool
    remembered: dict[str, Any]
    ids: NDArray[np.str_]
    new: Mask
    review: Review
    recorded: pd.Series | None = None
    name: str = field(init=False)

    def __post_init__(self) -> None:
        self.name, self.earlier = str(self.earlier.name), unboxed(self.earlier)

    def checked(self, given: pd.Series, unit: str | None = None) -> pd.Series:
        """Ask about the given values, and apply the answers.

        Parameters
        ----------
        given : Series
        unit : str, optional
            The unit of measure that its file stated.

        Returns
        -------
        Series
            Indexed by position.
        """
        given = unboxed(given.reset_index(drop=True)).rename(self.name)
        kind = (kind_of(self.earlier) or kind_of(given)) if self.is_covariate else "text"
        given = self._gaps(given)
        if kind_of(given) is None:
            return given
        if kind == "text" or self.role != "level":
            given = self._labels(given)
        if kind == "numbers":
            return self._numbers(given, unit)
        return given if kind == "text" else self._times(given, kind)

    def _gaps(self, given: pd.Series) -> pd.Series:
        """Ask if the newcomers have far more gaps than the trial. Some forms leave "no" empty."""
        empty = self.new & (as_text(given).str.strip() == "").to_numpy()
        gaps, newcomers = int(empty.sum()), int(self.new.sum())
        usual = (self.earlier.isna().sum() + 0.5) / (len(self.earlier) + 1)
        if gaps < 2 or usual >= 0.5 or bdtrc(gaps - 1, newcomers, usual) > _UNUSUAL:
            return given
        who = "all the newcomers" if gaps == newcomers else f"{gaps:,} of the {newcomers:,} newcomers"
        effects = {"It is not known for them": False}
        if kind_of(self.earlier) == "numbers" and self.earlier.min() == 0 and not (as_text(given) == "0").any():
            effects["Read empty cells as 0"] = True
        text = f'"{self.name}" is empty for {who}, though it has mostly been filled in so far.'
        if not self.review.ask(text, "empty", self.name, effects):
            return given
        return as_text(given).mask(empty, "0").rename(self.name)

    def _labels(self, given: pd.Series) -> pd.Series:
        text, earlier = as_text(given), as_text(self.earlier)
        if not self.is_covariate:  # among a covariate's levels, padding counts
            text, earlier = text.str.strip(), earlier.str.strip()
        declared = self.remembered.get("levels", [])
        known = sorted(level for level in {*earlier.unique(), *declared} if level.strip())
        spellings = {old: new for old, new in self.remembered.get("spellings", {}).items() if old not in known}
        if used := {old: new for old, new in spellings.items() if (text[self.new] == old).any()}:
            read = listing(f'"{shortened(old)}" as "{shortened(new)}"' for old, new in used.items())
            self.review.answered.append(f'In "{self.name}", read {read}, as was answered before.')
        read_as = _replaced(text, spellings)
        read_as = _replaced(read_as, self._recoding(read_as, "text") or {})
        new = [label for label in read_as[self.new].unique() if label.strip() and label not in known]
        if new and known:
            any_new = self.role == "cluster" or (len(known) > _MOST_CODES and is_free_text(len(known), len(earlier)))
            meant = known_levels(self.name, known, new, self.review, role=self.role, any_new=any_new)
            read_as = _replaced(read_as, meant)
            # Another file may use the same numbers as other codes, so only words are remembered.
            if words := {old: level for old, level in meant.items() if level and any(map(str.isalpha, old))}:
                self.remembered["spellings"] = self.remembered.get("spellings", {}) | words
        return given if read_as.equals(text) else read_as.where(read_as != "").rename(self.name)

    def _numbers(self, given: pd.Series, unit: str | None) -> pd.Series:
        if kind_of(given) == "numbers":
            values, units = given.to_numpy(float, na_value=np.nan), [unit or ""] * len(given)
        elif kind_of(given) != "text":
            raise self._other_kind(given, "numbers")
        elif read := numbers_from(given, self.ids, self.review):
            values, units = read
        else:
            raise self.review.unsettled()
        if (infinite := np.isinf(values) & self.new).any():
            raise InputError(f'"{self.name}" is infinite for ID {listing(self.ids[infinite])}. Correct it.')
        as_given, asked = values, len(self.review.open)
        earlier = as_kind(self.earlier, "numbers").dropna().to_numpy()
        if "unit" not in self.remembered and (stated := next(filter(None, units), None)):
            later = values[(np.array(units) == stated) & np.isfinite(values)]
            if found := unit_so_far(self.name, earlier, later, stated, self.review):
                self.remembered["unit"] = found
        if wanted := self.remembered.get("unit"):
            values = in_one_unit(self.name, values, units, self.ids, wanted, self.review)
        # One question at a time: the next may go away with the answer to this one.
        for check in (self._as_recorded, self._like_earlier) if self.role == "level" else ():
            if len(self.review.open) == asked:
                values = check(values)
        if is_quantity(given) and np.array_equal(values, as_given, equal_nan=True):
            return given
        return pd.Series(values, name=self.name)

    def _like_earlier(self, values: Floats) -> Floats:
        earlier, new = as_kind(self.earlier, "numbers").dropna().to_numpy(), self.new & np.isfinite(values)
        if not len(earlier) or not new.any():
            return values
        if has_two_codes(earlier):
            return in_two_codes(self.name, earlier, values, new, self.ids, self.remembered, self.review)
        values = from_the_same_start(self.name, earlier, values, new, self.ids, self.review)
        return on_the_scale(self.name, earlier, values, new, self.ids, self.remembered.get("unit"), self.review)

    def _as_recorded(self, values: Floats) -> Floats:
        """Earlier people who are listed again show how the file's numbers relate to the trial's."""
        if self.recorded is None or len(self.recorded) < _FEW:
            return values
        recorded, listed = as_kind(unboxed(self.recorded), "numbers").to_numpy(), values[~self.new]
        if len(np.unique(recorded[~np.isnan(recorded)])) <= _MOST_CODES:
            text = as_text(pd.Series(values))
            if (recoding := self._recoding(text, "numbers")) is not None:
                return pd.to_numeric(_replaced(text, recoding)).to_numpy(float) if recoding else values
        both = np.isfinite(recorded) & np.isfinite(listed) & (listed != 0)
        ratios = recorded[both] / listed[both]
        if len(ratios) < _FEW or np.isclose(factor := np.median(ratios), 1, atol=0.1):
            return values
        if np.isclose(ratios, factor, rtol=0.02).mean() < 0.8:
            return values
        factor = float(f"{factor:.4g}")
        text = (
            f'For earlier participants, the trial\'s "{self.name}" is {factor:g} times what is now given. '
            "The newcomers' values may be in another unit too."
        )
        effects = {f"Multiply by {factor:g}": Conversion(factor), "The newcomers' values are right": UNCHANGED}
        return (self.review.ask(text, "unit", self.name, effects) or UNCHANGED)(values)

    def _recoding(self, text: pd.Series, kind: str) -> dict[str, str] | None:
        """Where most of those who are listed again have other codes, one for each of the trial's. Else None."""
        if self.recorded is None or len(self.recorded) < _FEW or not self.new.any():
            return None
        recorded = as_text(as_kind(unboxed(self.recorded), kind)).str.strip()
        pairs = [pair for pair in zip(text[~self.new].str.strip(), recorded, strict=True) if all(pair)]
        recoding = dict(pairs)
        changed = {old: new for old, new in sorted(recoding.items()) if old != new}
        one_to_one = len(set(pairs)) == len(recoding) == len(set(recoding.values()))
        if not one_to_one or len(recoding) > len(pairs) / 2 or sum(old in changed for old, _ in pairs) < _FEW:
            return None
        read = listing(f'"{shortened(old)}" as "{shortened(new)}"' for old, new in changed.items())
        found = listing(f'"{shortened(old)}" for "{shortened(new)}"' for old, new in changed.items())
        question = f'For earlier participants, "{self.name}" now has {found}. The newcomers may be coded so too.'
        effects = {f"Read {read}": changed, "The newcomers' values are right": {}}
        return self.review.ask(question, "codes", self.name, effects) or {}

    def _times(self, given: pd.Series, kind: str | None) -> pd.Series:
        if kind_of(given) == "text":
            given = times_from(given, kind)
        if kind_of(given) not in (kind, None):
            raise self._other_kind(given, kind)
        earlier, later = as_kind(self.earlier, kind).dropna(), as_kind(given, kind)
        if len(earlier) < _FEW:
            return given
        checked = on_the_calendar(self.name, earlier, later, self.new, self.ids, self.review)
        return given if checked.equals(later) else checked.rename(self.name)

    def _other_kind(self, given: pd.Series, kind: str | None) -> InputError:
        cells = filled_cells(as_text(given))
        if kind_of(given) == "text":
            unread = [cell for cell in cells.unique()[:100] if not is_quantity(times_from(pd.Series([cell]), kind))]
            cells = cells[cells.isin(unread)] if unread else cells
        found = with_ids((f'"{cell}"' for cell in cells), self.ids[cells.index])
        advice = "Write dates as 2024-03-15, or" if kind == "dates" else "Correct those cells, or"
        return InputError(
            f'"{self.name}" holds {kind} in this trial, but the newcomers have {kind_of(given)}: {found}. '
            f"{advice} leave them empty."
        )


def _replaced(text: pd.Series, meant: dict[str, str]) -> pd.Series:
    return text.mask(text.isin(meant), text.map(meant)).astype("str") if meant else text
