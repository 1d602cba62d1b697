"""The design that the current settings describe, and the work that several pages share."""

import math
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Generic, TypeVar

import streamlit as st

import rerand_core as rc
from rerand_core.design import METRICS, Metric, allocate
from rerand_core.errors import TooFewUnits
from rerand_core.runtime import Progress
from rerand_core.samplers import METHODS, Method
from rerand_core.studies import Outlook, outlook
from rerand_core.tables import pointing_at

from . import jobs
from .arms import ChosenArms, adopt_arms, chosen_arms
from .datasets import Dataset, active_dataset, role_settings
from .state import Setting

Value = TypeVar("Value")


@dataclass(frozen=True)
class Switchable(Generic[Value]):
    """A setting that a button can switch while a chart is live.

    The chart's next frame may already be on its way with the old widget's value, so a switch makes a new widget.
    """

    name: str
    default: Value

    @property
    def _latest(self) -> Setting[tuple[int, Value]]:
        return Setting(f"{self.name}-switch", (0, self.default))

    @property
    def setting(self) -> Setting[Value]:
        """For the widget. Its default is the value last switched to, which a slider adds to its stops."""
        switches, start = self._latest.value
        return Setting(f"{self.name}-{switches}", start)

    @property
    def value(self) -> Value:
        return self.setting.value

    def switch(self, value: Value) -> None:
        if value != self.value:
            self._latest.set((self._latest.value[0] + 1, value))


METHOD = Switchable("method", rc.LangevinGradient.key)
ACCEPTANCE = Switchable("acceptance", 0.01)
THRESHOLD: Switchable[float | None] = Switchable("threshold", None)
CALIBRATION = Setting("calibration", "chi2")
METRIC = Setting("metric", rc.Mahalanobis.key)
RIDGE_PENALTY: Setting[float | None] = Setting("ridge-penalty", None)
COMPONENTS: Setting[int | None] = Setting("components", None)
MORE_TO_COME = Setting("more-to-come", False)
SEED = Setting("seed", 7)
DESIGNED = Setting("designed", False)  # once the visitor has seen or chosen a method, the lock takes that one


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
    arms: ChosenArms
    more_to_come: bool


@dataclass(frozen=True)
class Plan:
    criterion: Criterion
    acceptance: float | None
    threshold: float | None
    calibration: str
    method: Method

    def build(self, progress: Progress | None = None) -> rc.Design:
        with pointing_at(self.criterion.dataset.table.rows):
            return self._design(progress)

    def _design(self, progress: Progress | None) -> rc.Design:
        chosen = self.criterion
        labels = tuple(name for name in (chosen.id_column, chosen.clusters) if name is not None)
        frame = chosen.dataset.frame_with_labels(labels)
        arms, n_treated = chosen.arms, chosen.n_treated
        if n_treated is not None and arms.option() is not None:
            # A design takes names or a number treated, so the number becomes the named arms' ratio.
            plain = rc.CompleteRandomization()
            unnamed = rc.Design(frame, covariates=(), clusters=chosen.clusters, n_treated=n_treated, method=plain)
            arms, n_treated = replace(arms, ratio=unnamed.model.structure.arms.ratio), None
        return rc.Design(
            frame,
            covariates=chosen.covariates,
            id_column=chosen.id_column,
            strata=chosen.strata,
            clusters=chosen.clusters,
            n_treated=n_treated,
            arms=arms.option(),
            more_to_come=chosen.more_to_come,
            metric=chosen.metric,
            method=self.method,
            acceptance=self.acceptance,
            threshold=self.threshold,
            calibration=self.calibration,
            progress=progress,
        )

    @property
    def dataset(self) -> Dataset:
        return self.criterion.dataset

    @property
    def settings(self) -> Criterion:
        return self.criterion

    def but(self, **changes: Any) -> "Plan":
        """With other settings, named as `Design` names them."""
        if isinstance(arms := changes.get("arms"), dict):
            changes |= {"arms": ChosenArms(tuple(arms), tuple(arms.values())), "n_treated": None}
        own = {item.name: changes.pop(item.name) for item in fields(self) if item.name in changes}
        return replace(self, criterion=replace(self.criterion, **changes), **own)

    @property
    def at_once(self) -> "Plan":
        """Everyone in the table allocated together."""
        return self.but(more_to_come=False)

    @property
    def untuned(self) -> "Plan":
        """Changing the method or its tuning needs no new criterion or threshold."""
        return replace(self, method=rc.LangevinGradient() if self.method.balances else self.method)


def tuning_settings(method: type[Method]) -> dict[str, Switchable[Any]]:
    return {item.name: Switchable(f"{method.key}-{item.name}", item.default) for item in fields(method)}


def choose_method(method: Method) -> None:
    DESIGNED.set(True)
    METHOD.switch(method.key)
    for name, setting in tuning_settings(type(method)).items():
        setting.switch(getattr(method, name))


def choose_acceptance(acceptance: float) -> None:
    DESIGNED.set(True)
    THRESHOLD.switch(None)
    ACCEPTANCE.switch(acceptance)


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
    dataset, method = active_dataset(), METHODS[METHOD.value]
    roles, arms = role_settings(dataset), chosen_arms()
    criterion = Criterion(
        dataset=dataset,
        id_column=roles.id_column.value,
        covariates=chosen_covariates(),
        strata=tuple(roles.strata.value),
        clusters=roles.clusters.value,
        n_treated=treated_setting().value if arms.two_equal else None,
        metric=_metric(),
        arms=arms,
        more_to_come=MORE_TO_COME.value,
    )
    tuning = {name: setting.value for name, setting in tuning_settings(method).items()}
    acceptance = ACCEPTANCE.value if THRESHOLD.value is None else None
    return Plan(criterion, acceptance, THRESHOLD.value, CALIBRATION.value, method(**tuning))


def _adopt_metric(design: rc.Design) -> None:
    metric = design.metric
    METRIC.set(metric.key)
    if isinstance(metric, rc.Ridge):
        RIDGE_PENALTY.set(metric.penalty)
    elif isinstance(metric, rc.PrincipalComponents):
        # No control sets the share of variance, but the number of directions that it gave comes to the same.
        COMPONENTS.set(metric.components if metric.variance == rc.PrincipalComponents.variance else design.rank)
    elif isinstance(metric, rc.WeightedEuclidean):
        priority_setting().set(list(metric.weights))
        for name, weight in metric.weights.items():
            weight_setting(name).set(weight)


def adopt(design: rc.Design) -> None:
    """Give the active data the design's roles and settings. Call it from a callback, or before their widgets."""
    roles = role_settings(active_dataset())
    roles.id_column.set(design.id_column)
    roles.covariates.set(list(design.covariates))
    roles.strata.set(list(design.strata))
    roles.clusters.set(design.clusters)
    adopt_arms(design)
    half = design.arms is not None or design.model.structure.arms.ratio == (1, 1)
    treated_setting().set(None if half else design.n_treated)
    MORE_TO_COME.set(design.more_to_come)
    _adopt_metric(design)
    if design.metric.chi_squared:
        CALIBRATION.set(design.calibration)
    threshold = design.first.model.terms.threshold  # as declared: each wave has its own
    if design.acceptance is not None or math.isinf(threshold):
        choose_acceptance(design.acceptance or 1.0)
    else:
        THRESHOLD.switch(threshold)
    if design.method.key in METHODS:  # a record may name a method that is not installed
        choose_method(design.method)


def design_of(plan: Plan) -> rc.Design | None:
    """None while it is being built or if it cannot be; the reason is then shown."""
    design = jobs.result_of("design", plan.untuned, plan.untuned.build, "Preparing the design")
    if (job := jobs.find("design")) and isinstance(job.error, TooFewUnits) and not plan.criterion.more_to_come:
        help = "Start the trial with these few, and add the others as they join."
        st.button("More people will join", on_click=MORE_TO_COME.set, args=[True], help=help)
    return design and design.with_method(plan.method)


def outlook_of(plan: Plan, design: rc.Design) -> Outlook | None:
    """None until it is ready; the progress is then shown."""
    work = partial(outlook, design.with_method(plan.untuned.method))
    return jobs.result_of("outlook", plan.untuned, work, "Weighing the methods")


def preview_of(plan: Plan, design: rc.Design) -> rc.Allocation:
    """The allocation that the Design page's first chain ends in."""
    seed = SEED.value
    return jobs.require("preview", (plan, seed), lambda progress: allocate(design, seed, progress), "Drawing")


def randomness_of(plan: Plan, design: rc.Design) -> rc.RandomnessCheck | None:
    def check(progress: Progress) -> rc.RandomnessCheck:
        return rc.randomness_check(design, progress=progress)

    return jobs.result_of("randomness", plan, check, "Checking whether the design is still random enough")
