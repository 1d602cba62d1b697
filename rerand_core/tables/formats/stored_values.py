"""Values that a file holds with their types. They become text too, so that one set of rules serves every format."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ..grid import RawColumn


def damaged(program: str) -> InputError:
    """The refusal of a file that its own format's reader gave up on."""
    return InputError(
        f"The {program} file is damaged, cut off or of a kind that cannot be read. Save it again, or export it as CSV."
    )


@contextmanager
def refusing_damage(program: str) -> Iterator[None]:
    """Turn whatever a reader raises into that refusal."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # on damaged bytes these readers raise nearly every built-in error
        raise damaged(program) from error


def raw_column(name: str, values: pa.Array | pa.ChunkedArray, *, categorical: bool = False) -> RawColumn:
    """The values as text, with missing ones empty."""
    held = values.type
    if pa.types.is_duration(held):
        values = pa.array(values.to_pandas() / pd.Timedelta(days=1))
    elif pa.types.is_timestamp(held):
        values = values.cast(pa.timestamp("us"), safe=False)
    elif pa.types.is_floating(held):
        # Arrow would write an ID of eleven digits with an exponent.
        floats = values.to_numpy(zero_copy_only=False).astype(np.float64)
        known = floats[~np.isnan(floats)]
        if (np.abs(known) <= 2**53).all() and (known == np.trunc(known)).all():
            values = pa.array(floats, from_pandas=True).cast(pa.int64())
    text = pd.Series(values.cast(pa.large_string()).fill_null(""), dtype="str")
    is_number = any(test(held) for test in (pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration))
    return RawColumn(name, text, np.ones(len(text), dtype=bool) if is_number else None, categorical)
