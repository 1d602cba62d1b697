"""Headers of several rows: groups above the names, or units of measure and labels below them."""

import itertools
import re
from collections import Counter

from ..cells import MISSING_MARKS
from ..naming import is_id_name, words_of
from .survey import Survey, is_value, shape_of


def is_machine_row(row: list[str]) -> bool:
    """Whether every cell is a JSON object, as in the third row that Qualtrics writes."""
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and all(cell.startswith('{"') and cell.endswith("}") for cell in cells)


def completes(upper: list[str], lower: list[str], below: Survey) -> bool:
    """Whether two rows are one header, each with names that the other lacks or repeats."""
    places = sorted(below.columns)
    upper, lower = ([row[place] if place < len(row) else "" for place in places] for row in (upper, lower))
    if not places or not any(lower) or any(is_value(upper)) or _could_be_unit(places, lower, below):
        return False
    labelled = lower[0] in ("", upper[0]) or is_id_name(lower[0])
    numbered = is_value(lower)
    if not labelled and not any(numbered) and len(set(lower[1:]) - MISSING_MARKS) < 2:
        # Too few words to be names: a unit with missing values, unless numbered IDs show that it is none.
        unmeasured = upper[0] and MISSING_MARKS.issuperset(lower[1:])
        if unmeasured or not _are_numbered(below.columns[places[0]]):
            return False
    if not upper[0] and lower[0] and not any(lower[1:]):
        return True  # pandas puts the name of its index in a row of its own
    if sum(map(bool, upper)) < 2 and not is_id_name(upper[0]) and upper[0]:
        return False  # a title
    groups = _groups(upper)
    if all(upper) and len(set(groups)) == len(groups):
        return False
    if any(numbered):
        return _are_occasions(groups, places, lower, below, labelled=labelled or not upper[0])
    lacking = any(above and name in ("", above) for above, name in zip(upper, lower, strict=True))
    named = [name for name in lower if name]
    return lacking or len(set(named)) < len(named)


def describes(names: list[str], row: list[str], below: Survey) -> bool:
    """Whether a row with no numbers certainly says more about the columns, such as their units, and is no unit."""
    first = min(below.columns, default=0)
    if first >= len(row) or _could_be_unit(list(range(first, len(row))), row[first:], below):
        return False
    ids = below.columns.get(first, [])
    if not row[first]:
        return len(ids) == below.rows
    if any(a and a == b for a, b in zip(names, row, strict=False)):
        return True
    # "Pilot, unknown, refused" is a unit with an odd ID. A description speaks of an ID, or repeats its column's name.
    echoes = any(set(words_of(a)) & set(words_of(b)) for a, b in zip(names, row, strict=False))
    return _are_numbered(ids) and (echoes or is_id_name(row[first]))


def numbers_columns(row: list[str], below: Survey) -> bool:
    """Whether a row only counts the columns, 1, 2, 3, as printed forms do."""
    ids = below.columns.get(0, [])
    counts = len(row) > 2 and row == [str(number) for number in range(1, len(row) + 1)]
    return counts and bool(ids) and ((ids[0] == "1" and len(set(ids)) == len(ids) > 2) or not ids[0][0].isdigit())


def joined(upper: list[str], lower: list[str]) -> list[str]:
    """One name a column: the lower one, with the upper one in front where it is not enough."""
    upper, lower = map(list, zip(*itertools.zip_longest(upper, lower, fillvalue=""), strict=True))
    groups, counts = _groups(upper), Counter(lower)
    sizes = Counter(groups)
    # Where names are missing below, an upper name above a single column is its name, and no group's.
    mixed = any(above and name in ("", above) for above, name in zip(upper, lower, strict=True))
    names = []
    for above, group, name, is_number in zip(upper, groups, lower, is_value(lower), strict=True):
        if name in ("", above):
            names.append(above)
        elif counts[name] > 1 or is_number or (mixed and sizes[group] == 1):
            names.append(f"{group} {name}".strip())
        else:
            names.append(name)
    return names


def _groups(upper: list[str]) -> list[str]:
    """A name that spans columns stands in the first of them."""
    last = ""
    return [last := name or last for name in upper]


def _are_numbered(ids: list[str]) -> bool:
    return all("#" in shape_of(cell) for cell in ids)


def _could_be_unit(places: list[int], row: list[str], below: Survey) -> bool:
    """Whether the first cell is like the IDs under it, or a word is among the levels under it."""
    shape = shape_of(row[0])
    if "#" in shape and shape in map(shape_of, below.columns.get(places[0], [])):
        return True
    return any(
        cell not in MISSING_MARKS and place not in below.quantities and cell in below.columns.get(place, [])
        for place, cell in zip(places, row, strict=True)
    )


def _are_occasions(groups: list[str], places: list[int], row: list[str], below: Survey, *, labelled: bool) -> bool:
    """Whether the numbers in a row count years, weeks or doses within each group of columns.

    A unit too can have rising numbers, so 0, 6, 12 counts only where the first cell is `labelled` as a header.
    """
    numbered = is_value(row)
    series: dict[str, list[str]] = {}
    for group, cell in itertools.compress(zip(groups, row, strict=True), numbered):
        series.setdefault(group, []).append(cell)
    if not all(re.fullmatch("[0-9]{1,4}", cell) for cells in series.values() for cell in cells):
        # Dates above columns of numbers.
        cells = [(place, cell) for place, cell in itertools.compress(zip(places, row, strict=True), numbered)]
        return all(
            shape_of(cell).count("#") > 2 and shape_of(cell) not in map(shape_of, below.columns[place])
            for place, cell in cells
        )
    runs = [[int(cell) for cell in cells] for cells in series.values()]
    if not all(len(run) > 1 and all(a < b for a, b in itertools.pairwise(run)) for run in runs):
        return False
    alike = len(runs) > 1 and all(run == runs[0] for run in runs)
    counted = all((labelled and run[0] in (0, 1)) or 1900 < run[0] < 2100 for run in runs)
    return alike or counted or (not row[0] and len(runs[0]) > 2)
