"""How a message points at cells: by the row that a spreadsheet shows, wherever that is known."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .cells import numbered

_FILE_ROWS: ContextVar[NDArray[np.int64] | None] = ContextVar("file_rows", default=None)


@contextmanager
def pointing_at(rows: NDArray[np.int64] | None) -> Iterator[None]:
    """A block inside which messages about a frame give the rows of its file.

    Parameters
    ----------
    rows : ndarray or None
        As in `Table.rows`. With None, messages count data rows from 1.
    """
    token = _FILE_ROWS.set(rows)
    try:
        yield
    finally:
        _FILE_ROWS.reset(token)


def rows_at(positions: ArrayLike) -> str:
    """Rows for a message, such as "rows 3 and 8".

    Parameters
    ----------
    positions : array_like of int
        Positions in a frame, from 0.

    Returns
    -------
    str
        Rows of the file inside `pointing_at`; otherwise "data rows", counted from 1.
    """
    at, rows = np.asarray(positions, dtype=np.int64), _FILE_ROWS.get()
    if rows is None or (at >= len(rows)).any():
        return numbered("data row", (at + 1).tolist())
    return numbered("row", rows[at].tolist())
