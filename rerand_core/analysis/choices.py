"""The options that both front doors share, checked once."""

from dataclasses import dataclass

import numpy as np

from ..checks import one_of, real_number, whole_number
from ..errors import InputError
from ..limits import MAX_DRAWS

CONTRASTS = {"control": "Each arm against control", "pairs": "All pairs", "factorial": "Main effects and interactions"}


@dataclass(frozen=True)
class Choices:
    """The options of `analyse`, checked."""

    adjust: bool | str = "auto"
    contrasts: str | None = None
    cluster_weights: str = "equal"
    missing: str = "error"
    draws: int = 9_999
    seed: int | None = 1
    alpha: float = 0.05

    def __post_init__(self) -> None:
        automatic = isinstance(self.adjust, str) and self.adjust == "auto"
        if not automatic and not isinstance(self.adjust, bool | np.bool_):
            raise InputError(f'adjust cannot be {self.adjust!r}. The choices are "auto", True and False.')
        if self.contrasts is not None:
            one_of(self.contrasts, "contrasts", CONTRASTS)
        one_of(self.cluster_weights, "cluster_weights", ("equal", "size"))
        one_of(self.missing, "missing", ("error", "exclude"))
        object.__setattr__(self, "draws", whole_number(self.draws, "The number of draws", 1, MAX_DRAWS))
        object.__setattr__(self, "alpha", real_number(self.alpha, "alpha", 1e-6, 0.999))
