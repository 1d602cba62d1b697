"""The rules for newcomers from their definitions, slowly. Each gives the last row's chance of each slot."""

from itertools import product

import numpy as np
from scipy.special import softmax


def coin(x, site, earlier, slots, strength=4.0, chance=0.2):
    centred = x - x.mean(axis=0)
    likeness = 3 / len(x) + (centred @ np.linalg.pinv(centred, rcond=1e-9))[-1, :-1]  # a row of the hat matrix
    if site is not None:
        likeness += (site[:-1] == site[-1]) / (np.sum(site[:-1] == site[-1]) + 21)
    crowded = np.array([likeness[earlier == slot].sum() for slot in range(slots)])
    return (1 - chance) * softmax(-strength * slots * crowded) + chance / slots


def minimization(levels, earlier, slots, preferred=0.8):
    totals = np.array([np.sum(levels[:-1][earlier == slot] == levels[-1]) for slot in range(slots)])
    best = totals == totals.min()
    if best.all():
        return np.full(slots, 1 / slots)
    return np.array([preferred / best.sum() if chosen else (1 - preferred) / np.sum(~best) for chosen in best])


def block_sequences(length, ratio, sizes):
    """The chance of every sequence of this length, by listing whole blocks."""
    if length <= 0:
        return {(): 1.0}
    law = {}
    for size in sizes:
        wanted = [part * size // sum(ratio) for part in ratio]
        every = product(range(len(ratio)), repeat=size)
        blocks = [block for block in every if np.bincount(block, minlength=len(ratio)).tolist() == wanted]
        for block, (rest, chance) in product(blocks, block_sequences(length - size, ratio, sizes).items()):
            sequence = (block + rest)[:length]
            law[sequence] = law.get(sequence, 0) + chance / len(blocks) / len(sizes)
    return law
