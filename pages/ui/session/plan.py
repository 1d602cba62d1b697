"""The design that the current settings describe, and the work that several pages share."""

import math
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import streamlit as st

import rerand_core as rc
from rerand_core.design import METRICS, Metric, Settings, allocate, ratio_text
from rerand_core.errors import ExactChancesUnavailable, TooFewUnits
from rerand_core.runtime import Progress
from rerand_core.samplers import METHODS, Method
from rerand_core.studies import Outlook, outlook, usable_with
from rerand_core.tables import pointing_at

from ..widgets.text import literal, show_error
from . import jobs
from .arms import EXACT_CHANCES, adopt_arms, choose_ratio, chosen_arms, unequal_arms
from .datasets import Dataset, active_dataset, role_settings
from .newcomers import MORE_TO_COME, RULE, WAVE_BY_WAVE, adopt_rule, chosen_rule, people_join
from .state import Setting, Switchable

METHOD = Switchable("method", rc.LangevinGradient.key)
ACCEPTANCE = Switchable("acceptance", 0.01)
THRESHOLD: Switchable[float | None] = Switchable("threshold", None)
CALIBRATION = Setting("calibration", "chi2")
METRIC = Setting("metric", rc.Mahalanobis.key)
RIDGE_PENALTY: Setting[float | None] = Setting("ridge-penalty", None)
COMPONENTS: Setting[int | None] = Setting("components", None)
SEED = Setting("seed", 7)
DESIGNED = Setting("designed", False)  # once the visitor has seen or chosen a method, the lock takes that one


@dataclass(frozen=True, eq=False)
class Plan:
    """Data and settings. It is cheap to make and to compare, so it tells a job whether its result is current."""

    dataset: Dataset
    settings: Settings
    refusal: str | None = None  # why a control's value cannot be a setting

    def __eq__(self, other: object) -> bool:
        """The order of the arms numbers them, so it counts. Two dicts would be equal in any order."""
        return isinstance(other, Plan) and vars(self) == vars(other) and self._arm_order == other._arm_order

    @property
    def _arm_order(self) -> list[str]:
        return list(self.settings.arms) if isinstance(self.settings.arms, dict) else []

    def build(self, progress: Progress | None = None) -> rc.Design:
        if self.refusal:
            raise rc.InputError(self.refusal)
        labels = tuple(name for name in (self.settings.id_column, self.settings.clusters) if name is not None)
        with pointing_at(self.dataset.table.rows):
            return rc.Design(self.dataset.frame_with_labels(labels), **self.settings.keywords(), progress=progress)

    @property
    def method(self) -> Method:
        return self.settings.method

    @property
    def acceptance(self) -> float | None:
        return self.settings.acceptance

    def but(self, **changes: Any) -> "Plan":
        """With other settings, named as `Design` names them."""
        return replace(self, settings=replace(self.settings, **changes))

    @property
    def criterion(self) -> "Plan":
        """Without the search and its threshold: runs that share this have the same M, and can be compared."""
        return self.but(method=rc.LangevinGradient(), acceptance=None, threshold=None, calibration="chi2")

    @property
    def at_once(self) -> "Plan":
        """Everyone in the table allocated together, with the arms themselves balanced."""
        return self.but(more_to_come=False, newcomers=None, exact_chances=False)

    @property
    def untuned(self) -> "Plan":
        """Changing the method or its tuning needs no new criterion or threshold."""
        return self.but(method=rc.LangevinGradient()) if self.method.balances else self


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


def _search() -> dict[str, Any]:
    method = METHODS[METHOD.value]
    return {
        "method": method(**{name: setting.value for name, setting in tuning_settings(method).items()}),
        "metric": _metric(),
        "acceptance": ACCEPTANCE.value if THRESHOLD.value is None else None,
        "threshold": THRESHOLD.value,
        "calibration": CALIBRATION.value,
    }


def current_plan() -> Plan:
    """It never raises: what is wrong with a control is said when the plan is built."""
    dataset, covariates = active_dataset(), chosen_covariates()
    roles = role_settings(dataset)
    settings = Settings(
        covariates=covariates,
        id_column=roles.id_column.value,
        strata=tuple(roles.strata.value),
        clusters=roles.clusters.value,
        more_to_come=people_join(),
        exact_chances=EXACT_CHANCES.value and unequal_arms(),
    )
    try:
        settings = replace(settings, arms=chosen_arms(), newcomers=chosen_rule(covariates))
        if settings.newcomers is None or settings.newcomers.uses_method:
            settings = replace(settings, **_search())
    except rc.InputError as error:
        return Plan(dataset, settings, str(error))
    return Plan(dataset, settings)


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
    adopt_rule(design)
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


def _do_without_exact_chances() -> None:
    EXACT_CHANCES.set(False)
    if people_join():
        RULE.switch(WAVE_BY_WAVE.key)  # the other rules always have exact chances


def _offer_ways_out(plan: Plan, error: Exception | None) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        if isinstance(error, TooFewUnits) and not plan.settings.more_to_come:
            help = "Start the trial with these few, and add the others as they join."
            st.button("More people will join", on_click=MORE_TO_COME.set, args=[True], help=help)
        if not isinstance(error, ExactChancesUnavailable):
            return
        if error.ratio:
            help = "Change the arms' ratio to the nearest that allows exact chances."
            st.button(f"Use {literal(ratio_text(error.ratio))}", on_click=choose_ratio, args=[error.ratio], help=help)
        if isinstance(error.method, Method):
            help = "Switch to a method that is fast enough for exact chances."
            st.button(f"Use {error.method.short_label}", on_click=choose_method, args=[error.method], help=help)
        if len(plan.dataset.table.frame):  # without a rule for newcomers, a trial cannot start from nobody
            help = "Unusual people may then get one arm more often than the ratio says, which can bias the estimate."
            st.button("Go on without exact chances", on_click=_do_without_exact_chances, help=help)


def design_of(plan: Plan) -> rc.Design | None:
    """None while it is being built or if it cannot be; the reason is then shown, with any way out."""
    design = jobs.result_of("design", plan.untuned, plan.untuned.build, "Preparing the design")
    if design is None:
        if (job := jobs.find("design")) and job.error:
            _offer_ways_out(plan, job.error)
        return None
    try:
        return usable_with(design, plan.method)
    except rc.InputError as error:
        show_error(error)
        _offer_ways_out(plan, error)
        return None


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
