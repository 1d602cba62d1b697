"""Strata that defeat their own purpose, and the coarser ones that would not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import Caution, quoted
from ...tables import as_text
from .structure import Structure

_LONE_SHARE = 0.05
_WIDE_SWING, _WIDE_SHARE = 3, 0.15  # of one group's count in one arm


class WeakStrata(NamedTuple):
    note: str
    keep: tuple[str, ...]  # the strata to keep
    balance: tuple[str, ...]  # the columns to balance as covariates instead


def _faults(labels: pd.DataFrame, arm_sizes: Ints, word: str, arm_names: tuple[str, ...]) -> Iterator[str]:
    """`labels` holds each unit's value in each column of the strata."""
    cells, n = labels.value_counts(sort=False), len(labels)
    if (lone := int((cells == 1).sum())) >= max(2, _LONE_SHARE * n):
        yield f"{lone:,} of {n:,} {word} are alone in their stratum, so chance alone decides their arm, unbalanced."
        return
    if labels.shape[1] < 2:
        return
    floors, rests = np.divmod(np.outer(cells, arm_sizes), n)
    spare, uneven, swings = rests.sum(axis=0) // n, (rests > 0).sum(axis=0), []
    for column in labels:
        levels = cells.index.get_level_values(column)
        sizes = cells.groupby(levels).sum()
        bases, opens = (pd.DataFrame(table).groupby(levels).sum().to_numpy() for table in (floors, rests > 0))
        least, most = bases + np.maximum(0, spare - (uneven - opens)), bases + np.minimum(opens, spare)
        for level, arm in np.argwhere(most - least >= np.maximum(_WIDE_SWING, _WIDE_SHARE * sizes.to_numpy()[:, None])):
            low, high, size = least[level, arm], most[level, arm], sizes.iloc[level]
            swings.append(((high - low) / size, arm, low, high, size, column, sizes.index[level]))
    if swings:
        _, arm, low, high, size, column, level = max(swings, key=lambda swing: swing[:2])
        yield (
            f'The strata do not split evenly, so "{arm_names[arm]}" may get anywhere from {low:,} to {high:,} of the '
            f'{size:,} {word} whose "{column}" is "{level}".'
        )


def find_weak_strata(frame: pd.DataFrame, strata: tuple[str, ...], structure: Structure) -> tuple[WeakStrata, ...]:
    if not strata or structure.in_waves:  # later waves fill the strata up
        return ()
    labels = pd.DataFrame({name: as_text(frame[name]).str.strip() for name in strata}).iloc[structure.first_row]

    def faults(columns: list[str]) -> list[str]:
        return list(_faults(labels[columns], structure.arm_sizes, structure.unit_word, structure.arms.names))

    if not (found := faults(list(strata))):
        return ()
    coarse = sorted(strata, key=lambda name: labels[name].nunique())[:-1]
    while coarse and faults(coarse):
        coarse.pop()
    keep, balance = (tuple(name for name in strata if (name in coarse) == kept) for kept in (True, False))
    fix = f"Stratify by {quoted(keep)} alone, and balance" if keep else "Do without strata, and balance"
    advice = f"{fix} {quoted(balance)} as {'covariates' if len(balance) > 1 else 'a covariate'}."
    return tuple(WeakStrata(Caution(f"{fault} {advice}"), keep, balance) for fault in found)
