"""An outcome that is a number, analysed as it stands."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...errors import Caution
from .kind import FEW_EVENTS, Effect, Outcome


class Number(Outcome):
    def notes(self, effects: Mapping[str, Effect]) -> Iterator[str]:
        response = self.response
        exceptions = response.count_by_arm(response.by_row != np.median(response.by_row[response.analysed]))
        if response.constant:
            yield Caution("This outcome is the same for everyone, so its interval says nothing. Check the column.")
        elif exceptions.sum() < response.analysed.sum() / 4 and exceptions.min() < FEW_EVENTS:
            p_value = ", and the p-value too small" if len(exceptions) > 2 else ""
            yield Caution(
                f"Most people have the same value, and an arm has fewer than {FEW_EVENTS} with another. The interval "
                f"can be far too narrow{p_value}. Consider a yes/no outcome, whose interval allows for few events."
            )
