"""A design's settings as the record holds them."""

import math
from dataclasses import asdict, fields, replace
from typing import Any

import pandas as pd

from ..design import METRICS, NEWCOMER_RULES, Design, Factorial, Settings
from ..runtime import Progress
from ..samplers import method_from_json, method_to_json

Document = dict[str, Any]


def stated_threshold(first: Design) -> float:
    """The threshold that the settings give, though a small first wave may have been drawn without one."""
    return first.model.terms.threshold


def settings_to_json(first: Design) -> Document:
    """A plain setting is saved as it is. Arms and factors are lists, because their order matters."""
    settings, threshold = first.settings, stated_threshold(first)
    factors = first.arms.factors if isinstance(first.arms, Factorial) else {}
    ratio = first.arms if isinstance(first.arms, dict) else {}
    plain = {name: list(value) if isinstance(value, tuple) else value for name, value in settings.keywords().items()}
    return plain | {
        "arms": [{"name": name, "ratio": share} for name, share in ratio.items()] or None,
        "factors": [{"name": name, "levels": list(levels)} for name, levels in factors.items()] or None,
        "newcomers": {"name": settings.rule.key, "settings": asdict(settings.rule)},
        "method": method_to_json(settings.method),
        "metric": {"name": settings.metric.key, "settings": asdict(settings.metric)},
        "threshold": None if threshold == math.inf else threshold,
        "rank": first.rank,
    }


def _arms(saved: Document) -> dict[str, Any] | Factorial | None:
    if saved.get("factors"):
        return Factorial({factor["name"]: factor["levels"] for factor in saved["factors"]})
    return {arm["name"]: arm["ratio"] for arm in saved["arms"]} if saved.get("arms") else None


def _named(saved: Document, what: str, known: dict[str, Any]) -> Any:
    if saved["name"] not in known:
        raise ValueError(f'its {what} "{saved["name"]}" is unknown here; a later Rerand may know it')
    return known[saved["name"]](**saved["settings"])


def settings_from_json(saved: Document) -> Settings:
    """A setting that an earlier format lacks has its default."""
    values = {item.name: saved[item.name] for item in fields(Settings) if item.name in saved}
    rule = saved.get("newcomers")
    if rule and rule["name"] == Settings().rule.key:
        rule = None  # the default, which is not given as `newcomers`
    threshold = math.inf if saved["threshold"] is None else saved["threshold"]
    values.update(
        covariates=saved["covariates"],
        arms=_arms(saved),
        newcomers=_named(rule, "rule for newcomers", NEWCOMER_RULES) if rule else None,
        method=method_from_json(saved["method"]),
        metric=_named(saved["metric"], "metric", METRICS),
        threshold=threshold if saved["acceptance"] is None else None,
    )
    return Settings(**values)


def first_design(saved: Document, frame: pd.DataFrame, differences: list[str], progress: Progress | None) -> Design:
    settings, recorded = settings_from_json(saved), math.inf if saved["threshold"] is None else saved["threshold"]
    design = Design(frame, **settings.keywords(), progress=progress)
    if math.isclose(found := stated_threshold(design), recorded, rel_tol=1e-9):
        return design
    differences.append(
        f"The settings now give the threshold {found:.8g}, not the recorded {recorded:.8g}. The recorded one is used."
    )
    return Design(frame, **replace(settings, acceptance=None, threshold=recorded).keywords())
