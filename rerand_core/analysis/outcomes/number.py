"""An outcome that is a number, analysed as it stands."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...errors import Caution
from .kind import FEW_EVENTS, Outcome
from .results import Effect, Ratio

# Skewness matters from here on, in arms of fewer units than this many times its square. An exponential law has 2.
_MUCH_SKEW, _UNITS_A_SQUARED_SKEW = 3.0, 10


class Number(Outcome):
    def _skewness(self) -> float:
        """Of the units' values about their arms' means, in all arms together: a small arm may have missed the tail."""
        y, arms = self.response.y, self.plan.z[self.response.kept]
        residuals = y - (np.bincount(arms, y) / np.maximum(np.bincount(arms), 1))[arms]
        return float((residuals**3).mean() / max((residuals**2).mean(), 1e-12) ** 1.5)

    def doubt_about_interval(self) -> str | None:
        response = self.response
        if response.constant:
            return Caution("This outcome is the same for everyone, so its interval says nothing. Check the column.")
        exceptions = response.count_by_arm(response.by_row != np.median(response.by_row[response.analysed]))
        if exceptions.sum() < response.analysed.sum() / 4 and exceptions.min() < FEW_EVENTS:
            p_value = ", and the p-value too small" if len(exceptions) > 2 else ""
            return Caution(
                f"Most people have the same value, and an arm has fewer than {FEW_EVENTS} with another. The interval "
                f"can be far too narrow{p_value}. Consider a yes/no outcome, whose interval allows for few events."
            )
        return None

    def notes(self, effects: Mapping[str, Effect], ratios: Mapping[str, tuple[Ratio, ...]]) -> Iterator[str]:
        skewness, smallest = abs(self._skewness()), int(self.response.arm_sizes.min())
        if doubt := self.doubt_about_interval():
            yield doubt
        elif skewness > _MUCH_SKEW and smallest < _UNITS_A_SQUARED_SKEW * skewness**2:
            yield Caution(
                f"This outcome is very skewed (skewness {skewness:.1f}) for an arm of {smallest:,}, so a few extreme "
                "values decide its mean, and the interval can be too narrow. Check those values, and consider "
                "analysing a logarithm as well."
            )
