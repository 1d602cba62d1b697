"""Refusals for input past the limits."""

from .. import limits
from ..errors import InputError

# Room for the header, titles and notes while it is not yet known which rows are data.
SPARE_ROWS = 100


def check_file(size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {limits.MAX_FILE_BYTES // 2**20:,} MB. "
            "Keep only the ID and the baseline columns."
        )


def check_unpacked(size: int) -> None:
    """Refuse a compressed file that unpacks to too many bytes."""
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**20:,} MB. "
            "Keep only the ID and the baseline columns, or save it as CSV."
        )


def check_shape(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, noun in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), limits.MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table has more than the limit of {limit:,} {noun}. "
                "Keep only the units of the trial, their ID and their baseline columns."
            )
