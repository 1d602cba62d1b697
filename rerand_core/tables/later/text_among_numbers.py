"""Numbers out of a column of text: words among them are asked about, and units of measure are set aside."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Floats
from ...errors import InputError
from ..cells import as_text, filled_cells
from ..values.doubts import number_doubt
from ..values.levels import read_truth
from ..values.mixtures import Mixture, bare_numbers, reading_as, signed_numbers
from ..values.quantities import number_readings
from .questions import Review, with_ids

# Beyond so many different words, they are asked about all at once.
_ONE_BY_ONE = 5


def numbers_from(column: pd.Series, ids: NDArray[np.str_], review: Review) -> tuple[Floats, list[str]] | None:
    """The numbers, and each cell's unit or "". None while a question is open."""
    name, cells = str(column.name), filled_cells(as_text(column))
    values, units = np.full(len(column), np.nan), pd.Series("", range(len(column)), dtype="str")
    if len(cells) and (truth := read_truth(cells, expected=True)) is not None:
        values[cells.index] = truth
        return values, units.tolist()
    mixture, meant, settled = Mixture.of(cells), dict[str, str](), True
    for words in [mixture.words] if len(mixture.words) > _ONE_BY_ONE else [[word] for word in mixture.words]:
        strays = cells[cells.isin(words)]
        effects = {f"Make {'it' if len(strays) == 1 else 'them'} missing": dict.fromkeys(words, "")}
        if len(bare := bare_numbers(words)) == len(words):
            effects = {reading_as(numbers): numbers for numbers in (bare, bare | signed_numbers(words))} | effects
        found = with_ids((f'"{cell}"' for cell in strays), ids[strays.index])
        answer = review.ask(f'"{name}" holds numbers but also has {found}.', "stray", name, effects)
        settled &= answer is not None
        meant |= answer or {}
    if not settled:
        return None
    unit_of = {cell: cell.removeprefix(number).strip() for cell, number in mixture.measured.items()}
    units[cells.index] = [unit_of.get(cell, "") for cell in cells.tolist()]
    meant |= mixture.measured
    cells = filled_cells(cells.mask(cells.isin(meant), cells.map(meant)).astype("str"))
    if len(cells):
        readings = number_readings(cells, None, None).by_mark
        # Of two readings, 1.234 is taken as it would be in a file with commas between its cells.
        if not readings or (len(readings) > 1 and cells.str.contains(",", regex=False).any()):
            raise InputError(number_doubt(name, cells).message)
        reading = readings.get(".") or readings[","]
        values[cells.index] = reading.values
        if reading.unit:
            units[cells.index] = reading.unit
    return values, units.tolist()
