"""The design that the current settings describe, and the work that several pages share."""

from dataclasses import dataclass, fields, replace
from typing import Any

import rerand_core as rc
from rerand_core.design import METRICS, Metric, Progress, allocate
from rerand_core.reports import Bundle
from rerand_core.samplers import METHODS, Method

from . import jobs
from .datasets import Dataset, active_dataset, role_settings
from .state import Setting, kept

_METHOD_SWITCHES = Setting("method-switches", 0)
ACCEPTANCE = Setting("acceptance", 0.01)
THRESHOLD: Setting[float | None] = Setting("threshold", None)
CALIBRATION = Setting("calibration", "chi2")
METRIC = Setting("metric", rc.Mahalanobis.key)
RIDGE_PENALTY: Setting[float | None] = Setting("ridge-penalty", None)
COMPONENTS: Setting[int | None] = Setting("components", None)
SEED = Setting("seed", 7)


@dataclass(frozen=True)
class Criterion:
    """All that fixes the distance M: runs that share it can be compared."""

    dataset: Dataset
    id_column: str | None
    covariates: tuple[str, ...]
    strata: tuple[str, ...]
    clusters: str | None
    n_treated: int | None
    metric: Metric


@dataclass(frozen=True)
class Plan:
    criterion: Criterion
    acceptance: float | None
    threshold: float | None
    calibration: str
    method: Method

    def build(self, progress: Progress | None = None) -> rc.Design:
        chosen = self.criterion
        labels = tuple(name for name in (chosen.id_column, chosen.clusters) if name is not None)
        return rc.Design(
            chosen.dataset.frame_with_labels(labels),
            covariates=chosen.covariates,
            id_column=chosen.id_column,
            strata=chosen.strata,
            clusters=chosen.clusters,
            n_treated=chosen.n_treated,
            metric=chosen.metric,
            method=self.method,
            acceptance=self.acceptance,
            threshold=self.threshold,
            calibration=self.calibration,
            progress=progress,
        )

    @property
    def untuned(self) -> "Plan":
        """Changing the method or its tuning needs no new criterion or threshold."""
        return replace(self, method=rc.LangevinGradient() if self.method.balances else self.method)


def tuning_settings(method: type[Method]) -> dict[str, Setting[Any]]:
    return {item.name: Setting(f"{method.key}-{item.name}", item.default) for item in fields(method)}


def method_setting() -> Setting[str]:
    return Setting(f"method-{_METHOD_SWITCHES.value}", rc.LangevinGradient.key)


def choose_method(method: Method) -> None:
    # A new key, because a live chart's next frame may already be on its way with the old widget's value.
    _METHOD_SWITCHES.set(_METHOD_SWITCHES.value + 1)
    method_setting().set(method.key)
    for name, setting in tuning_settings(type(method)).items():
        setting.set(getattr(method, name))


def treated_setting() -> Setting[int | None]:
    roles = role_settings(active_dataset())
    return Setting(f"treated-{roles.id_column.key}-{roles.clusters.value}", None)


def priority_setting() -> Setting[list[str]]:
    return Setting(f"priorities-{role_settings(active_dataset()).covariates.key}", [])


def weight_setting(covariate: str) -> Setting[float]:
    return Setting(f"weight-{priority_setting().key}-{covariate}", 3.0)


def chosen_covariates() -> tuple[str, ...]:
    roles = role_settings(active_dataset())
    others = (roles.id_column.value, roles.clusters.value, *roles.strata.value)
    return tuple(name for name in roles.covariates.value if name not in others)


def _metric() -> Metric:
    weights = {name: weight_setting(name).value for name in priority_setting().value if name in chosen_covariates()}
    options: dict[str, dict[str, Any]] = {
        rc.Ridge.key: {"penalty": RIDGE_PENALTY.value},
        rc.PrincipalComponents.key: {"components": COMPONENTS.value},
        rc.WeightedEuclidean.key: {"weights": weights},
    }
    return METRICS[METRIC.value](**options.get(METRIC.value, {}))


def current_plan() -> Plan:
    dataset, method = active_dataset(), METHODS[method_setting().value]
    roles = role_settings(dataset)
    criterion = Criterion(
        dataset=dataset,
        id_column=roles.id_column.value,
        covariates=chosen_covariates(),
        strata=tuple(roles.strata.value),
        clusters=roles.clusters.value,
        n_treated=treated_setting().value,
        metric=_metric(),
    )
    tuning = {name: setting.value for name, setting in tuning_settings(method).items()}
    acceptance = ACCEPTANCE.value if THRESHOLD.value is None else None
    return Plan(criterion, acceptance, THRESHOLD.value, CALIBRATION.value, method(**tuning))


def design_of(plan: Plan) -> rc.Design | None:
    """None while it is being built or if it cannot be; the reason is then shown."""
    design = jobs.result_of("design", plan.untuned, plan.untuned.build, "Preparing the design")
    return design and design.with_method(plan.method)


def preview_of(plan: Plan, design: rc.Design) -> rc.Allocation:
    """The allocation that the Design page's first chain ends in."""
    seed = SEED.value
    return jobs.require("preview", (plan, seed), lambda progress: allocate(design, seed, progress), "Drawing")


def randomness_of(plan: Plan, design: rc.Design) -> rc.RandomnessCheck | None:
    def check(progress: Progress) -> rc.RandomnessCheck:
        return rc.randomness_check(design, progress=progress)

    return jobs.result_of("randomness", plan, check, "Checking whether the design is still random enough")


@dataclass
class Vault:
    """The locked allocation. A background draw fills it, so that leaving the page cannot lose it."""

    bundle: Bundle | None = None
    plan: Plan | None = None


def vault() -> Vault:
    return kept("vault", Vault)
