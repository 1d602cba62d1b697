"""From the columns of a table to the matrix of numbers that a design balances."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import limits
from ..errors import Caution, InputError, quoted
from ..tables import (
    Mask,
    as_text,
    counted,
    distinct_names,
    doubt_about,
    is_free_text,
    is_quantity,
    mixed_levels,
    rows_at,
    shortened,
    unboxed,
)


@dataclass(frozen=True, eq=False)
class Covariates:
    """Covariates as numbers.

    Attributes
    ----------
    matrix : ndarray of shape (units, encoded columns)
        Finite throughout.
    names : tuple of str
        One unique name an encoded column: "age", "age (missing)", "sex = female".
    sources : tuple of str
        The column of the table that each came from.
    implied : ndarray of bool
        True for the first indicator of each category, which the others determine.
    notes : tuple of str
        What was filled in, and what deserves a second look.
    """

    matrix: NDArray[np.float64]
    names: tuple[str, ...]
    sources: tuple[str, ...]
    implied: Mask
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Levels:
    """A categorical column: the position of each unit's level among the labels."""

    codes: NDArray[np.intp]
    labels: list[str]


def encode_covariates(frame: pd.DataFrame, columns: Sequence[str]) -> Covariates:
    """Encode columns as numbers: numbers as they are, dates as days, one indicator a level.

    Parameters
    ----------
    frame : DataFrame
    columns : sequence of str

    Returns
    -------
    Covariates

    Raises
    ------
    InputError
        For infinity, for text that looks like unread numbers or dates, and past the size limits.

    Examples
    --------
    >>> encode_covariates(pd.DataFrame({"age": [30, None], "sex": ["F", "M"]}), ["age", "sex"]).names
    ('age', 'age (missing)', 'sex = F', 'sex = M')
    """
    positions = _positions(frame, columns)
    sources = [str(column) for column in columns]
    _check_size(len(frame), Counter(sources))
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in frame.dtypes.iloc[positions]):
        matrix = np.array(frame.iloc[:, positions], dtype=np.float64, order="C")
        if np.isfinite(matrix).all():
            names = tuple(distinct_names(sources))
            return Covariates(matrix, names, tuple(sources), np.zeros(len(names), dtype=bool), ())
        del matrix
    return _encode_each(frame, dict(zip(positions, sources, strict=True)))


def _encode_each(frame: pd.DataFrame, chosen: dict[int, str]) -> Covariates:
    notes: list[str] = []
    parts = [(name, _prepare(name, frame.iloc[:, position], notes)) for position, name in chosen.items()]
    _check_size(len(frame), Counter({name: _width(part) for name, part in parts}))

    matrix = np.zeros((len(frame), sum(_width(part) for _, part in parts)))
    implied = np.zeros(matrix.shape[1], dtype=bool)
    names: list[str] = []
    sources: list[str] = []
    for name, part in parts:
        start = len(names)
        if isinstance(part, _Levels):
            matrix[np.arange(len(frame)), start + part.codes] = 1.0
            implied[start] = True
            names += [f"{name} = {label}" for label in part.labels]
        else:
            matrix[:, start] = part
            names.append(name)
            if _width(part) == 2:
                missing = np.isnan(part)
                # Sorted, so that the order of the rows cannot move the last digit.
                matrix[missing, start] = mean = _mean(np.sort(part[~missing]))
                matrix[:, start + 1] = missing
                names.append(f"{name} (missing)")
                notes.append(
                    f'"{name}" has {counted(int(missing.sum()), "missing value")}: filled with the mean '
                    f"({mean:.6g}), and being missing is balanced too."
                )
        sources += [name] * (len(names) - start)
    return Covariates(matrix, _unique(names, sources), tuple(sources), implied, tuple(notes))


def _mean(ascending: NDArray[np.float64]) -> float:
    # Clipped, so that a constant stays exactly constant.
    return float(np.clip((ascending / len(ascending)).sum(), ascending[0], ascending[-1]))


def _positions(frame: pd.DataFrame, columns: Sequence[str]) -> list[int]:
    places = {label: position for position, label in enumerate(frame.columns)}
    if unknown := [column for column in columns if column not in places]:
        raise InputError(f"The table has no column {quoted(unknown)}. It has {quoted(places, most=20)}.")
    held, asked = Counter(frame.columns), Counter(columns)
    if repeated := [column for column in asked if held[column] > 1]:
        raise InputError(f"More than one column is called {quoted(repeated)}. Give each its own name.")
    if repeated := [column for column in asked if asked[column] > 1]:
        raise InputError(f"The covariates name {quoted(repeated)} more than once. List each once.")
    return [places[column] for column in columns]


def _prepare(name: str, column: pd.Series, notes: list[str]) -> NDArray[np.float64] | _Levels:
    column = unboxed(column)
    if column.dtype.kind == "c":
        raise InputError(f'Column "{name}" holds complex numbers. Use real numbers, or leave it out.')
    if is_quantity(column):
        values = _quantities(name, column)
        if not np.isnan(values).all():
            return values
    else:
        text = as_text(column)
        if not isinstance(column.dtype, pd.CategoricalDtype) and (doubt := doubt_about(name, text)):
            raise InputError(doubt.message)
        missing = (text.str.strip() == "").to_numpy()
        if not missing.all():
            if not isinstance(column.dtype, pd.CategoricalDtype) and (mixed := mixed_levels(name, text[~missing])):
                notes.append(mixed)
            return _levels(name, text, missing, notes)
    notes.append(f'"{name}" has no values, so it adds nothing to the balance.')
    return np.zeros(len(column))


def _quantities(name: str, column: pd.Series) -> NDArray[np.float64]:
    if column.dtype.kind == "M":
        moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
        return (moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    if column.dtype.kind == "m":
        return column.astype("timedelta64[us]").to_numpy() / np.timedelta64(1, "D")
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f'Column "{name}" is infinite in {rows_at(np.flatnonzero(infinite))}. Correct the file, '
            'list "inf" and "-inf" as missing codes (missing_codes), or leave the column out.'
        )
    return values


def _levels(name: str, text: pd.Series, missing: Mask, notes: list[str]) -> _Levels:
    found, levels = pd.factorize(text[~missing], sort=True)
    labels = levels.tolist()
    codes = np.full(len(text), len(labels), dtype=np.intp)
    codes[~missing] = found
    if is_free_text(len(labels), len(found)):
        notes.append(
            Caution(
                f'"{name}" has {len(labels):,} different values in {counted(len(text), "row")}. Names and '
                "free text cannot be balanced: leave it out, or group its values."
            )
        )
    elif len(found) > 4 and (lone := [shortened(labels[code]) for code in np.flatnonzero(np.bincount(found) == 1)]):
        notes.append(
            Caution(
                f'In "{name}", only one unit has {"each of " if len(lone) > 1 else ""}{quoted(lone)}. '
                "Such a level cannot be balanced: consider merging it with another."
            )
        )
    if missing.any():
        labels.append("(missing)")
        notes.append(f'"{name}" has {counted(int(missing.sum()), "missing value")}: treated as a level of its own.')
    return _Levels(codes, labels)


def _width(part: NDArray[np.float64] | _Levels) -> int:
    return len(part.labels) if isinstance(part, _Levels) else 1 + bool(np.isnan(part).any())


def _unique(names: list[str], sources: list[str]) -> tuple[str, ...]:
    """Where a made-up name meets a column's own, the column keeps it."""
    order = sorted(range(len(names)), key=lambda position: names[position] != sources[position])
    renamed = dict(zip(order, distinct_names(names[position] for position in order), strict=True))
    return tuple(renamed[position] for position in range(len(names)))


def _check_size(rows: int, widths: Counter[str]) -> None:
    if rows > limits.MAX_ROWS:
        raise InputError(f"The table has {rows:,} rows; the limit is {limits.MAX_ROWS:,}. Split it.")
    allowed = min(limits.MAX_ENCODED_COLUMNS, limits.MAX_CELLS // max(rows, 1))
    if widths.total() > allowed:
        name, width = widths.most_common(1)[0]
        culprit = f' "{name}" alone has {width:,} levels.' if width > 2 else ""
        raise InputError(
            f"The covariates make {widths.total():,} columns of numbers; the limit for {rows:,} rows is "
            f"{allowed:,}.{culprit} Choose fewer covariates, or group rare levels."
        )
