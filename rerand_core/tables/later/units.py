"""Units of measure, and the conversions that are offered between them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..naming import words_of
from ..values.mixtures import unit_key


class Conversion(NamedTuple):
    factor: float
    offset: float = 0.0

    def __call__(self, values: Floats) -> Floats:
        if self == UNCHANGED:
            return values
        # Rounded, so that 0.29 becomes 29 and not 28.999999999999996.
        return np.array([float(f"{value:.12g}") for value in values * self.factor + self.offset])


UNCHANGED = Conversion(1.0)

# For each quantity: the spellings of a unit, and what turns it into the first one.
_QUANTITIES: tuple[dict[str, float], ...] = (
    {"kg kilo kilogram кг 公斤": 1, "g gram": 1e-3, "mg": 1e-6, "lb pound": 0.45359237, "oz ounce": 0.028349523125}
    | {"st stone": 6.35029318},
    {"cm centimetre centimeter см 厘米": 1, "m metre meter": 100, "mm": 0.1, "in inch inche": 2.54, "ft feet": 30.48},
    {"days d": 1, "weeks wk": 7, "months mo": 30.4375, "years yr y yo лет 岁 歳": 365.25},
    {"min minute": 1, "s sec second": 1 / 60, "ms": 1 / 60_000, "h hr hour": 60},
    {"l litre liter": 1, "dl": 0.1, "ml": 1e-3},
    {"g/l": 1, "g/dl": 10, "mg/dl": 0.01, "mg/l": 1e-3},
    {"mmol/l": 1, "μmol/l umol/l": 1e-3, "nmol/l": 1e-6},
    {"mmHg": 1, "kPa": 7.50062},
    {"°C": 1, "°F": 5 / 9},
    {"%": 1, "fractions": 100},
)
_ZEROS = {"°F": 32}
# Where no unit is stated: the pairs that are most often confused, under the words that name their quantity.
_CONFUSED = {
    "weight wt mass gewicht poids peso": [("lb", "kg")],
    "height ht length waist größe taille altura": [("in", "cm")],
    "age duration alter âge edad": [("months", "years"), ("days", "years")],
    "temperature temp temperatur": [("°F", "°C")],
}


class _Unit(NamedTuple):
    name: str
    quantity: int
    size: float


_UNITS = {
    unit_key(spelling): _Unit(spellings.split()[0], quantity, size)
    for quantity, units in enumerate(_QUANTITIES)
    for spellings, size in units.items()
    for spelling in spellings.split()
}


def same_unit(one: str, other: str) -> bool:
    """Whether two spellings, such as "yrs" and "Years", name one unit."""
    one, other = unit_key(one), unit_key(other)
    return _UNITS.get(one, one) == _UNITS.get(other, other)


def conversions(given: str, wanted: str) -> dict[str, Conversion]:
    """The conversion between two units under its label; nothing if none is known."""
    source, target = _UNITS.get(unit_key(given)), _UNITS.get(unit_key(wanted))
    if source is None or target is None or source.quantity != target.quantity or source == target:
        return {}
    factor = source.size / target.size
    offset = _ZEROS.get(target.name, 0) - factor * _ZEROS.get(source.name, 0)
    return {f"Convert from {given} to {wanted}": Conversion(factor, offset)}


def other_units(given: str) -> dict[str, Conversion]:
    """The other units of the same quantity, each with the conversion into it."""
    return {unit.name: conversion for unit in _UNITS.values() for conversion in conversions(given, unit.name).values()}


def possible_conversions(name: str, wanted: str | None) -> dict[str, Conversion]:
    """What may bring a column's numbers that state no unit into the unit `wanted`, which may be unknown too."""
    if wanted is None:
        hinted = [pairs for words, pairs in _CONFUSED.items() if set(words.split()).intersection(words_of(name))]
        pairs = [pair for confused in hinted or _CONFUSED.values() for pair in confused]
        pairs += [(target, source) for source, target in pairs]
    else:
        pairs = [(unit.name, wanted) for unit in _UNITS.values()]
    found = {label: conversion for pair in pairs for label, conversion in conversions(*pair).items()}
    named = [conversion.factor for conversion in found.values()]
    for power in (10, 100, 1000):
        for label, factor in ((f"Multiply by {power:,}", power), (f"Divide by {power:,}", 1 / power)):
            if not np.isclose(named, factor).any():
                found[label] = Conversion(factor)
    return found
