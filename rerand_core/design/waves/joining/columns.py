"""Put later values into a trial's columns, so that no earlier value, and nothing computed from one, changes."""

import numpy as np
import pandas as pd

from ....arrays import Mask
from ....tables import ColumnCheck, Conventions, Review, as_kind, as_text, conventions_of, kind_of, unboxed
from ...inputs import Declaration


def conventions_with_levels(recorded: pd.DataFrame) -> Conventions:
    """A trial's conventions. They take up levels that nobody has yet, which a joined column would forget."""
    conventions = conventions_of(recorded)
    for name, column in recorded.items():
        own = conventions.setdefault(str(name), {})
        if isinstance(column.dtype, pd.CategoricalDtype) and column.nunique() < len(column.cat.categories):
            own["levels"] = sorted({*own.get("levels", ()), *as_text(column.cat.categories.to_series())})
    return conventions


def column_check(
    earlier: pd.Series,
    declared: Declaration,
    conventions: Conventions,
    ids: list[str],
    new: Mask,
    review: Review,
    recorded: pd.Series | None = None,
) -> ColumnCheck:
    """The check that suits the column's role."""
    name = str(earlier.name)
    return ColumnCheck(
        earlier=earlier,
        role="cluster" if name == declared.clusters else "stratum" if name in declared.strata else "level",
        is_covariate=name in declared.covariates,
        remembered=conventions[name],
        ids=np.array(ids, dtype=str),
        new=new,
        review=review,
        recorded=recorded,
    )


def joined(recorded: pd.Series, given: pd.Series, *, is_covariate: bool) -> pd.Series:
    """Both columns in one, the recorded values first. `given` has passed its check."""
    if not is_covariate:
        return pd.concat([as_text(recorded), as_text(given)], ignore_index=True)
    recorded, given = unboxed(recorded), unboxed(given)
    kind = kind_of(recorded) or kind_of(given)
    if kind != "text" and recorded.dtype == given.dtype:
        return pd.concat([recorded, given], ignore_index=True)
    column = pd.concat([as_kind(recorded, kind), as_kind(given, kind)], ignore_index=True)
    # As a category, no later value can make the column look like numbers that were misread.
    return column.astype("category") if kind == "text" else column
