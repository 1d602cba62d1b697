"""Random streams. One seed gives each purpose, and each block of draws, a stream of its own."""

import secrets
from enum import IntEnum

import numpy as np

from ..checks import whole_number
from ..errors import InputError


class Purpose(IntEnum):
    """These numbers are part of what a seed means: never change one."""

    ALLOCATION = 0
    POOL = 1
    REFERENCE = 2
    CALIBRATION = 3
    DIAGNOSTICS = 4
    SIMULATION = 5
    SLOTS = 6


def stream(seed: int, purpose: Purpose, block: int = 0) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), block))
    return np.random.Generator(np.random.PCG64(sequence))


def parse_seed(text: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 80):
        raise InputError(f'The seed must be a whole number of up to 80 digits, such as 20260314, not "{digits}".')
    return int(digits)


def resolve_seed(seed: int | None) -> int:
    """The seed given, or a fresh one. Fresh seeds have 15 digits at most, to survive spreadsheets and JSON."""
    return secrets.randbelow(10**15) if seed is None else whole_number(seed, "The seed", 0)
