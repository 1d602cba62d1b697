"""What a reader decides about an outcome before it is analysed: its event, its scale, its times and its gaps."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import Caution, InputError, quoted
from ...tables import as_text, is_quantity, words_of

MOST_SCALE_POINTS = 12
_MOST_UNCUT = 5  # a number with more values than this is cut in two to make subgroups
_TIME_UNITS = ("days", "weeks", "months", "years", "hours", "minutes")
_NO_OUTCOME = re.compile(
    r"withdr[ae]wn?|withdrawal|withdrew consent|lost|lost to follow.?up|ltfu|drop(ped)?.?out|missing|unknown|refused"
    r"|declined|no (answer|data|show)|not (done|known|assessed|available|recorded|measured|evaluable)|\?+|-+",
    re.IGNORECASE,
)
# Only to offer the words of a familiar scale in their likely order. The reader says what the order is.
_RISING = (
    *("never", "none", "not at all", "very poor", "very bad", "very low", "much worse", "strongly disagree"),
    *("rarely", "a little", "mild", "poor", "bad", "low", "worse", "disagree"),
    *("sometimes", "moderate", "fair", "average", "medium", "same", "unchanged", "neutral"),
    *("often", "a lot", "severe", "good", "high", "better", "agree"),
    *("always", "very severe", "very good", "very high", "much better", "strongly agree", "excellent"),
)


def distinct_values(column: pd.Series) -> list[str]:
    """As text: numbers in their order, and words in the alphabet's."""
    values = column.dropna().drop_duplicates()
    return as_text(values.sort_values()).tolist() if is_quantity(values) else sorted(as_text(values))


def _numerals(values: list[str]) -> pd.Series:
    return pd.to_numeric(pd.Series(values, dtype="str"), errors="coerce").notna()


def event_candidates(column: pd.Series) -> list[str]:
    """The values of a yes/no outcome that does not say which is the event. Empty for any other outcome."""
    if column.nunique() > 2:
        return []
    values = distinct_values(column)
    if is_quantity(column):
        return values if len(values) == 2 and not column.dropna().isin([0, 1]).all() else []
    # Numbers with one stray word among them are a fault to report, not a question to ask.
    return values if _numerals(values).nunique() == 1 else []


def as_events(column: pd.Series, events: Collection[str]) -> pd.Series:
    """1 for these values, and 0 for any other."""
    return as_text(column).isin(events).astype(float).where(column.notna().to_numpy())


def words_for_missing(column: pd.Series) -> list[str]:
    """The words in a column, such as "withdrew", that seem to say that there is no outcome."""
    if is_quantity(column):
        return []
    return [value for value in distinct_values(column) if _NO_OUTCOME.fullmatch(value.strip())]


def scale_points(column: pd.Series) -> list[str]:
    """The words of what may be a scale, such as Poor to Excellent, in their likeliest order. Otherwise empty."""
    if is_quantity(column) or not 2 < column.nunique() <= MOST_SCALE_POINTS:
        return []
    values = distinct_values(column)
    if _numerals(values).mean() >= 0.5:
        return []
    places = {word: place for place, word in enumerate(_RISING)}
    return sorted(values, key=lambda value: places.get(value.strip().casefold(), len(places)))


def scores_of(order: list[str], typed: str = "") -> dict[str, float]:
    """Each word's score: 1, 2, 3 and so on, or the numbers typed, with semicolons between them."""
    if not typed.strip():
        return {word: float(place) for place, word in enumerate(order, start=1)}
    scores = pd.to_numeric(pd.Series(typed.replace(",", ".").split(";")).str.strip(), errors="coerce")
    if len(scores) != len(order) or not np.isfinite(scores).all() or scores.nunique() < 2:
        raise InputError(
            f"Give {len(order)} scores, not all the same, for {quoted(order, most=MOST_SCALE_POINTS)}, with semicolons "
            f"between them: {'; '.join(map(str, range(len(order))))}."
        )
    return dict(zip(order, map(float, scores), strict=True))


def as_scores(column: pd.Series, scores: Mapping[str, float]) -> pd.Series:
    return as_text(column).map(scores).astype(float)


def time_unit(name: str) -> str:
    """The unit that a column's name gives, such as "days". Empty if it gives none."""
    # The years in "alive_5_years" are no unit.
    words = words_of(re.sub(r"[0-9]+[\W_]*[^\W\d_]+", " ", name))
    units = [unit for unit in _TIME_UNITS if unit in words]
    return units[0] if len(units) == 1 else ""


def days_between(start: pd.Series, end: pd.Series) -> pd.Series:
    """Whole days by the calendar, so that an event on the day of allocation is at 0, whatever the hour."""
    first, last = (dates.dt.tz_localize(None).dt.normalize() for dates in (start, end))
    return (last - first) / pd.Timedelta(days=1)


def needs_cut(column: pd.Series) -> bool:
    return is_quantity(column) and column.nunique() > _MOST_UNCUT


def as_subgroups(column: pd.Series, cut: float | None = None) -> pd.Series:
    """A number with many values as two groups, split at `cut` or at its median. Any other column as it is."""
    if not needs_cut(column):
        return column
    if cut is None:
        # Where most people have the highest value, the median would leave nobody above it.
        cut = min(column.median(), column[column < column.max()].max())
    elif not column.min() <= cut < column.max():
        raise InputError(
            f'Splitting "{column.name}" at {cut:g} leaves one side empty: its values run from {column.min():,.6g} '
            f"to {column.max():,.6g}. Split it between those."
        )
    return pd.cut(column, [-np.inf, cut, np.inf], labels=[f"{cut:,.6g} or less", f"Over {cut:,.6g}"])


def gaps_by_arm(gaps: pd.Series, assignment: Ints, arms: int) -> list[int]:
    return np.bincount(assignment[gaps], minlength=arms).tolist()


def filling_note(column: pd.Series, value: float) -> str:
    """Says that the gaps get `value`: a caution if that is implausible."""
    note = f'Missing values of "{column.name}" were set to {value:g}. This assumes that is their true value.'
    low, high = column.min(), column.max()
    if column.dropna().isin([0, 1]).all():
        if value not in (0, 1):
            note = Caution(f"{note} It is outside the observed range of this outcome, which is 1 for yes or 0 for no.")
    elif not low <= value <= high:
        note = Caution(
            f"{note} It is outside the observed range, {low:,.6g} to {high:,.6g}, and can decide the result."
        )
    return note
