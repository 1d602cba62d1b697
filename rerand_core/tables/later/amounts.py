"""Whether later numbers are in the unit, on the scale and in the codes of the earlier ones."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from ...arrays import Floats, Mask
from ...errors import listing
from ..cells import cell_text
from .questions import Review, with_ids
from .units import UNCHANGED, Conversion, conversions, possible_conversions, same_unit

# Earlier values, before their range is trusted; and before two values are taken for the only two.
_ENOUGH, _ENOUGH_FOR_CODES = 10, 6
# Chances, were the later values like the earlier ones.
_USUAL, _UNUSUAL, _RARE, _INCREDIBLE = 0.05, 0.01, 1e-3, 1e-6
_MOST_CONVERSIONS = 2
_MISSING = Conversion(np.nan)


def in_one_unit(name: str, values: Floats, units: list[str], wanted: str, review: Review) -> Floats:
    """Ask about each stated unit that is not the one `wanted`."""
    values = values.copy()
    for unit in dict.fromkeys(units):
        stated = (np.array(units) == unit) & ~np.isnan(values)
        if unit and stated.any() and not same_unit(unit, wanted):
            text = f'"{name}" has been in {wanted} so far, and is now given in {unit}.'
            effects = conversions(unit, wanted) | {f"The numbers are in {wanted} as they stand": UNCHANGED}
            if conversion := review.ask(text, "unit", name, effects):
                values[stated] = conversion(values[stated])
    return values


def on_the_scale(
    name: str, earlier: Floats, values: Floats, new: Mask, ids: NDArray[np.str_], unit: str | None, review: Review
) -> Floats:
    """Ask about the `new` values that do not go with the `earlier` ones. What recodes them all recodes the rest too."""
    earlier, values, new = earlier[np.isfinite(earlier)], values.copy(), new & np.isfinite(values)
    if not len(earlier) or not new.any():
        return values
    codes = np.unique(earlier)
    if len(earlier) >= _ENOUGH_FOR_CODES and codes.tolist() in ([0, 1], [1, 2]):
        return _in_two_codes(name, codes, values, new, ids, review)
    so_far = f'"{name}" has so far run from {_shown(codes[0])} to {_shown(codes[-1])}{_after_number(unit)}.'
    if (fitting := _shifted(earlier, values[new], unit)) is not None:
        text = f"{so_far} The new values may be in another unit: {with_ids(map(_shown, values[new]), ids[new])}."
        conversion = review.ask(text, "unit", name, fitting | {"They are right as they stand": UNCHANGED})
        if conversion in (None, UNCHANGED):
            return values
        values = conversion(values)
    far = new.copy()
    far[new] = _far(earlier, values[new])
    # A code for "missing" and a slip of the decimal point want different answers, so each value has its question.
    distinct = np.unique(values[far])
    for cells in [far] if len(distinct) > 3 else [far & (values == value) for value in distinct]:
        one = cells.sum() == 1
        effects = {"It is right" if one else "They are right": UNCHANGED}
        effects[f"Make {'it' if one else 'them'} missing"] = _MISSING
        text = f"{so_far} Far outside that: {with_ids(map(_shown, values[cells]), ids[cells])}."
        if conversion := review.ask(text, "far", name, _fitting(earlier, values[cells], unit) | effects):
            values[cells] = conversion(values[cells])
    return values


def _in_two_codes(name: str, codes: Floats, values: Floats, new: Mask, ids: NDArray[np.str_], review: Review) -> Floats:
    """Yes and no are coded 0 and 1 by some and 1 and 2 by others, either way round."""
    odd = new & ~np.isin(values, codes)
    if not odd.any():
        return values
    effects: dict[str, dict[float, float]] = {}
    others = [1.0, 2.0] if codes[0] == 0 else [0.0, 1.0]
    if np.isin(values[new], others).all():
        for meant in (codes, codes[::-1]):
            recoding = dict(zip(others, meant.tolist(), strict=True))
            effects["Read " + listing(f"{old:g} as {now:g}" for old, now in recoding.items())] = recoding
    strange = np.unique(values[odd]).tolist()
    effects[f"Make {listing(map(_shown, strange))} missing"] = dict.fromkeys(strange, np.nan)
    effects["The values are right"] = {}
    found = with_ids(map(_shown, values[odd]), ids[odd])
    text = f'"{name}" has so far been {codes[0]:g} or {codes[1]:g}, and now has {found}.'
    chosen = review.ask(text, "codes", name, effects) or {}
    return np.array([chosen.get(value, value) for value in values.tolist()])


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


def _fitting(earlier: Floats, later: Floats, unit: str | None) -> dict[str, Conversion]:
    """The conversions that would make `later` usual, the best first."""
    possible = possible_conversions(unit)
    middles = np.array([conversion(np.median(later, keepdims=True))[0] for conversion in possible.values()])
    inside = (earlier.min() <= middles) & (middles <= earlier.max())
    chances = dict(zip(possible, _chances(earlier, middles) * inside, strict=True))
    best = sorted(possible, key=lambda label: -chances[label])[:_MOST_CONVERSIONS]
    return {label: possible[label] for label in best if chances[label] > _USUAL}


def _shifted(earlier: Floats, later: Floats, unit: str | None) -> dict[str, Conversion] | None:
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
    if fitting := _fitting(earlier, later, unit):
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


def _shown(value: float) -> str:
    return cell_text(float(f"{value:.6g}"))


def _after_number(unit: str | None) -> str:
    return "" if unit is None else unit if unit == "%" else f" {unit}"
