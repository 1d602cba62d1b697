"""Whether later numbers are in the unit and on the scale of the earlier ones."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from ...arrays import Floats, Mask
from ..cells import cell_text
from ..values.missing import coded_numbers
from .questions import Review, with_ids
from .units import UNCHANGED, Conversion, conversions, other_units, possible_conversions, same_unit

# Earlier values, before their range is trusted.
_ENOUGH = 10
# Chances, were the later values like the earlier ones.
_USUAL, _UNUSUAL, _RARE, _INCREDIBLE = 0.05, 0.01, 1e-3, 1e-6
_MOST_CONVERSIONS = 2
_MISSING = Conversion(np.nan)


def in_one_unit(
    name: str, values: Floats, units: list[str], ids: NDArray[np.str_], wanted: str, review: Review
) -> Floats:
    """Ask about each stated unit that is not the one `wanted`."""
    values = values.copy()
    for unit in dict.fromkeys(units):
        stated = (np.array(units) == unit) & ~np.isnan(values)
        if unit and stated.any() and not same_unit(unit, wanted):
            found = with_ids(map(_shown, values[stated]), ids[stated])
            text = f'"{name}" is in {wanted} for others, but has values in {unit}: {found}.'
            effects = conversions(unit, wanted) | {f"The numbers are in {wanted} as they stand": UNCHANGED}
            if conversion := review.ask(text, "unit", name, effects):
                values[stated] = conversion(values[stated])
    return values


def unit_so_far(name: str, earlier: Floats, later: Floats, stated: str, review: Review) -> str | None:
    """The unit of `earlier` values that stated none, now that `later` ones do. None while the question is open."""
    if not len(earlier) or not len(later) or not (others := other_units(stated)):
        return stated
    middle = np.median(later, keepdims=True)
    distances = {
        unit: abs(conversion(middle)[0] - np.median(earlier))
        for unit, conversion in ({stated: UNCHANGED} | others).items()
    }
    effects = {f"The earlier values are in {unit}": unit for unit in sorted(distances, key=distances.__getitem__)}
    text = f"{_so_far(name, earlier, None)} It had no unit, and is now given in {stated}."
    return review.ask(text, "unit", name, effects)


def on_the_scale(
    name: str, earlier: Floats, values: Floats, new: Mask, ids: NDArray[np.str_], unit: str | None, review: Review
) -> Floats:
    """Ask about the `new` values that do not go with the `earlier` ones. What converts them converts the rest too."""
    values, so_far, possible = values.copy(), _so_far(name, earlier, unit), possible_conversions(name, unit)
    if (fitting := _shifted(earlier, values[new], unit, possible)) is not None:
        text = f"{so_far} The new values may be in another unit: {with_ids(map(_shown, values[new]), ids[new])}."
        conversion = review.ask(text, "unit", name, fitting | {"They are right as they stand": UNCHANGED})
        if conversion in (None, UNCHANGED):
            return values
        values = conversion(values)
    far = new.copy()
    far[new] = _far(earlier, values[new]) | _coded(earlier, values[new])
    # A code for "missing" and a slip of the decimal point want different answers, so each value has its question.
    distinct = np.unique(values[far])
    for cells in [far] if len(distinct) > 3 else [far & (values == value) for value in distinct]:
        one = cells.sum() == 1
        effects = {"It is right" if one else "They are right": UNCHANGED}
        effects[f"Make {'it' if one else 'them'} missing"] = _MISSING
        text = f"{so_far} Far outside that: {with_ids(map(_shown, values[cells]), ids[cells])}."
        # In a few cells, a slip of the decimal point is likelier than another unit.
        mends = sorted(
            _fitting(earlier, values[cells], possible).items(), key=lambda mend: mend[0].startswith("Convert")
        )
        if conversion := review.ask(text, "far", name, dict(mends) | effects):
            values[cells] = conversion(values[cells])
    return values


def _chances(earlier: Floats, later: Floats, count: int = 1) -> Floats:
    """The p-value of Student's t for each of `later`, as the mean of `count` values.

    Positive values may be skewed, so they are judged on the log scale too, and the larger p-value counts.
    """
    if len(earlier) < 3 or not np.ptp(earlier):
        return np.ones(len(later))

    def chances(before: Floats, after: Floats) -> Floats:
        error = before.std(ddof=1) * np.sqrt(1 / count + 1 / len(before))
        return 2 * stdtr(len(before) - 1, -np.abs(after - before.mean()) / error)

    with np.errstate(all="ignore"):
        plain = chances(earlier, later)
        if earlier.min() < 0:
            return plain
        # A column with zeros, such as earnings, has its tail in the values above zero.
        positive = earlier[earlier > 0]
        if len(positive) < 3 or not np.ptp(positive):
            return plain
        return np.fmax(plain, chances(np.log(positive), np.log(later)))


def _fitting(earlier: Floats, later: Floats, possible: dict[str, Conversion]) -> dict[str, Conversion]:
    """The conversions that would make `later` usual, the best first."""
    middles = np.array([conversion(np.median(later, keepdims=True))[0] for conversion in possible.values()])
    margin = np.ptp(earlier) / 4
    inside = (earlier.min() - margin <= middles) & (middles <= earlier.max() + margin)
    chances = dict(zip(possible, _chances(earlier, middles) * inside, strict=True))
    best = sorted(possible, key=lambda label: -chances[label])[:_MOST_CONVERSIONS]
    return {label: possible[label] for label in best if chances[label] > _UNUSUAL}


def _shifted(
    earlier: Floats, later: Floats, unit: str | None, possible: dict[str, Conversion]
) -> dict[str, Conversion] | None:
    """If the later values as a whole lie off the earlier ones, the conversions that would mend that. Else None."""
    low, high = earlier.min(), earlier.max()
    if unit == "%" and np.abs(later).max() <= 1 < low and later.any():
        return {"Multiply by 100": Conversion(100)}
    outside = max((later < low).mean(), (later > high).mean())
    if len(later) < 2 or outside <= 0.5:
        return None
    middle = np.median(later, keepdims=True)
    (chance,) = _chances(earlier, middle, len(later))
    if chance > _RARE and not _far(earlier, middle)[0]:
        return None
    if fitting := _fitting(earlier, later, possible):
        return fitting
    # A running number or a day of enrolment always moves on.
    rising = (np.diff(earlier) >= 0).all() and middle[0] > high
    return {} if chance < _INCREDIBLE and len(np.unique(later)) > 2 and not rising else None


def _far(earlier: Floats, later: Floats) -> Mask:
    """Which values lie further outside the earlier range than a long tail would explain."""
    low, high = earlier.min(), earlier.max()
    chances, beyond = _chances(earlier, later), np.maximum(later - high, low - later)
    if len(earlier) < _ENOUGH:
        return (beyond > 5 * (high - low)) & (chances < _USUAL / 2)
    far = (beyond > high - low) & (chances < _UNUSUAL)
    # Positive values have little room below them: 6.5 among ages of 31 to 70 is within one range of them.
    if low > 0 and np.ptp(earlier):
        logs = np.log(earlier)
        with np.errstate(all="ignore"):
            steps = (logs.mean() - np.log(np.maximum(later, 0))) / logs.std(ddof=1)
        far |= (later < low / 3) & (steps > 6) & (low > (high - low) / 10)
    return far


def _coded(earlier: Floats, later: Floats) -> Mask:
    """Which values would be taken for codes for "missing", had they been in the first file."""
    coded = coded_numbers(np.append(earlier, later)) if len(earlier) >= _ENOUGH else None
    return np.zeros(len(later), bool) if coded is None else coded[len(earlier) :] & ~np.isin(later, earlier)


def _shown(value: float) -> str:
    return cell_text(float(f"{value:.6g}"))


def _so_far(name: str, earlier: Floats, unit: str | None) -> str:
    after = "" if unit is None else unit if unit == "%" else f" {unit}"
    return f'"{name}" has so far run from {_shown(earlier.min())} to {_shown(earlier.max())}{after}.'
