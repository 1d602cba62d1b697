"""Balance metrics. Each says how much every principal direction of the covariates counts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ...arrays import Floats
from ...checks import positive_number, real_number, whole_number
from ...errors import InputError, quoted


@dataclass(frozen=True)
class Metric(ABC):
    key: ClassVar[str]  # its name in design records; never changes
    label: ClassVar[str]
    summary: ClassVar[str]
    chi_squared: ClassVar[bool]  # whether M is about χ² under complete randomization

    def column_weights(self, names: Sequence[str], sources: Sequence[str]) -> Floats:
        return np.ones(len(names))

    @abstractmethod
    def variances(self, eigenvalues: Floats, scale: float) -> Floats:
        """Each direction's share of M, given the falling eigenvalues of the weighted correlation matrix.

        `scale`, n/(n₁n₀), turns them into eigenvalues of the mean difference's covariance.
        A shorter result drops the last directions.
        """


@dataclass(frozen=True)
class Mahalanobis(Metric):
    """Every direction counts equally. Needs clearly fewer covariates than units.

    Attributes
    ----------
    label, summary : str
        Its name, and one sentence on when to use it. Every metric has these.

    References
    ----------
    Morgan and Rubin (2012), Annals of Statistics 40:1263–1282.
    """

    key = "mahalanobis"
    label = "Mahalanobis"
    summary = "Every covariate counts equally, allowing for their correlations."
    chi_squared = True

    def variances(self, eigenvalues: Floats, scale: float) -> Floats:
        return np.ones(len(eigenvalues))


@dataclass(frozen=True, kw_only=True)
class Ridge(Metric):
    """A principal direction with eigenvalue e counts e / (e + λ), so the main directions count most.

    Parameters
    ----------
    penalty : float, optional
        λ, on the scale of the mean difference's covariance. Default: the mean eigenvalue.

    References
    ----------
    Branson and Shao, Ridge rerandomization, arXiv:1808.04513.
    """

    key = "ridge"
    label = "Ridge"
    summary = "The main directions count most. For many or strongly correlated covariates."
    chi_squared = False

    penalty: float | None = None

    def __post_init__(self) -> None:
        if self.penalty is not None:
            object.__setattr__(self, "penalty", positive_number(self.penalty, "The ridge penalty", 1e9))

    def variances(self, eigenvalues: Floats, scale: float) -> Floats:
        penalty = eigenvalues.mean() if self.penalty is None else self.penalty / scale
        return eigenvalues / (eigenvalues + penalty)


@dataclass(frozen=True, kw_only=True)
class PrincipalComponents(Metric):
    """The Mahalanobis distance on the first principal components alone. For more covariates than units.

    Parameters
    ----------
    components : int, optional
        How many count. Components with equal eigenvalues stay or go together.
    variance : float
        Without `components`, the share of the variance that they must hold.

    References
    ----------
    Zhang, Yin and Rubin, PCA rerandomization, arXiv:2102.12262.
    """

    key = "principal_components"
    label = "Principal components"
    summary = "Only the main directions count. For more covariates than units."
    chi_squared = True

    components: int | None = None
    variance: float = 0.95

    def __post_init__(self) -> None:
        if self.components is not None:
            object.__setattr__(self, "components", whole_number(self.components, "components", 1))
        object.__setattr__(self, "variance", positive_number(self.variance, "The share of variance", 1))

    def variances(self, eigenvalues: Floats, scale: float) -> Floats:
        shares = np.cumsum(eigenvalues) / eigenvalues.sum()
        kept = self.components or int(np.searchsorted(shares, self.variance - 1e-9)) + 1
        last = eigenvalues[min(kept, len(eigenvalues)) - 1]
        # Equal eigenvalues have no order, so they stay or go together.
        return np.ones(np.count_nonzero(eigenvalues >= last * (1 - 1e-7)))


@dataclass(frozen=True)
class WeightedEuclidean(Metric):
    """The weighted sum of squared standardized differences.

    Parameters
    ----------
    weights : dict, optional
        By column name, such as ``{"age": 3}``. Other columns count 1.
    """

    key = "weighted_euclidean"
    label = "Weighted Euclidean"
    summary = "You say which covariates matter most."
    chi_squared = False

    weights: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.weights, Mapping):
            raise InputError('Give the weights by column name, such as {"age": 3}.')
        checked = {
            str(name): real_number(weight, f'The weight of "{name}"', 0, 1e6) for name, weight in self.weights.items()
        }
        object.__setattr__(self, "weights", checked)

    def column_weights(self, names: Sequence[str], sources: Sequence[str]) -> Floats:
        if unknown := [name for name in self.weights if name not in names and name not in sources]:
            raise InputError(f"There are weights for {quoted(unknown)}, but the covariates are {quoted(names)}.")
        pairs = zip(names, sources, strict=True)
        return np.array([self.weights.get(name, self.weights.get(source, 1.0)) for name, source in pairs])

    def variances(self, eigenvalues: Floats, scale: float) -> Floats:
        return eigenvalues


_IN_ORDER: tuple[type[Metric], ...] = (Mahalanobis, Ridge, PrincipalComponents, WeightedEuclidean)
METRICS = {metric.key: metric for metric in _IN_ORDER}
