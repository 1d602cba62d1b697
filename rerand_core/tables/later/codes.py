"""Whether later answers are in the codes of the earlier ones: 0 and 1 or 1 and 2, a scale from 0 or from 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Mask
from ...errors import listing
from ..cells import cell_text
from .questions import Review, with_ids

# Earlier values, before two codes are taken for the only two; and at the end of a scale, before it is taken for one.
_ENOUGH, _ENOUGH_AT_THE_END = 6, 4
_LONGEST_SCALE = 7
_RARE = 1e-3


def has_two_codes(earlier: Floats) -> bool:
    """Whether these finite values are answers coded 0 and 1, or 1 and 2."""
    return len(earlier) >= _ENOUGH and np.unique(earlier).tolist() in ([0, 1], [1, 2])


def in_two_codes(
    name: str, earlier: Floats, values: Floats, new: Mask, ids: NDArray[np.str_], own: dict[str, Any], review: Review
) -> Floats:
    """Ask about `new` values that may be in the other pair of codes. `own` are the column's conventions."""
    codes = np.unique(earlier).tolist()
    others = [1.0, 2.0] if codes[0] == 0 else [0.0, 1.0]
    so_far, odd = f'"{name}" has so far been {codes[0]:g} or {codes[1]:g}', new & ~np.isin(values, codes)
    # Both pairs have a 1, so a wave of nothing else does not show which pair it uses.
    only_ones = (values[new] == 1).all()
    if odd.any():
        text = f"{so_far}, and now has {with_ids(map(cell_text, values[odd]), ids[odd])}."
    elif only_ones and "other codes" in own:
        text = f"{so_far}, but an earlier wave came coded {own['other codes']}. It is now 1 for ID {listing(ids[new])}."
    elif only_ones and ((earlier == 1).sum() + 1) / (len(earlier) + 2) < _RARE ** (1 / new.sum()):
        text = f"{so_far}, and is now 1 for all {new.sum():,} newcomers. They may be coded {listing(map(int, others))}."
    else:
        return values

    effects: dict[str, dict[float, float]] = {}
    if np.isin(values[new], others).all():
        for meant in (codes, codes[::-1]):
            recoding = dict(zip(others, meant, strict=True))
            effects["Read " + listing(f"{old:g} as {now:g}" for old, now in recoding.items())] = recoding
    if strange := np.unique(values[odd]).tolist():
        effects[f"Make {listing(map(cell_text, strange))} missing"] = dict.fromkeys(strange, np.nan)
    effects["The values are right"] = {}
    chosen = review.ask(text, "codes", name, effects)
    if chosen is None:
        return values
    if 1 in chosen:
        own["other codes"] = listing(map(int, others))
    elif not chosen:
        own.pop("other codes", None)
    return np.array([chosen.get(value, value) for value in values.tolist()])


def from_the_same_start(
    name: str, earlier: Floats, values: Floats, new: Mask, ids: NDArray[np.str_], review: Review
) -> Floats:
    """Ask if the `new` answers of a short scale seem to count from 1 and the earlier ones from 0, or the reverse."""
    codes, counts = np.unique(earlier, return_counts=True)
    if not 2 < len(codes) <= _LONGEST_SCALE or codes[0] not in (0, 1) or (np.diff(codes) != 1).any():
        return values
    step, end = (-1, counts[-1]) if codes[0] == 0 else (1, counts[0])
    odd = new & ~np.isin(values, codes)
    # A count thins out at its end, and a new record is no surprise there.
    if not odd.any() or end < _ENOUGH_AT_THE_END or not np.isin(values[new] + step, codes).all():
        return values
    text = (
        f'"{name}" has so far run from {codes[0]:g} to {codes[-1]:g}, and now has '
        f"{with_ids(map(cell_text, values[odd]), ids[odd])}. The new values may count from {codes[0] - step:g}."
    )
    effects = {"The values are right": 0, "Add 1 to each" if step > 0 else "Take 1 from each": step}
    return values + (review.ask(text, "codes", name, effects) or 0)
