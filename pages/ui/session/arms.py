"""The settings that name a design's arms and give their ratio, or their factors."""

import csv
import io
from collections.abc import Iterable

import rerand_core as rc
from rerand_core.design import default_names, distinct_labels

from .state import Setting

FACTORIAL = Setting("arms-factorial", False)
ARM_COUNT = Setting("arm-count", 2)
FACTOR_COUNT = Setting("factor-count", 2)
EXACT_CHANCES = Setting("exact-chances", True)


def name_setting(arm: int) -> Setting[str]:
    return Setting(f"arm-name-{arm}", "")


def ratio_setting(arm: int) -> Setting[float]:
    return Setting(f"arm-ratio-{arm}", 1.0)


def factor_setting(factor: int) -> Setting[str]:
    return Setting(f"factor-name-{factor}", "")


def levels_setting(factor: int) -> Setting[str]:
    return Setting(f"factor-levels-{factor}", "No, Yes")


def default_factor(factor: int) -> str:
    return f"Factor {'ABCD'[factor]}"


def split_labels(typed: str) -> tuple[str, ...]:
    """Commas part the labels; quotation marks keep one that holds a comma together."""
    return tuple(level.strip() for level in next(csv.reader([typed], skipinitialspace=True)) if level.strip())


def joined_labels(levels: Iterable[str]) -> str:
    def quoted(level: str) -> str:
        csv.writer(text := io.StringIO(), lineterminator="").writerow([level])
        return text.getvalue()

    return ", ".join(map(quoted, levels))


def _ratio() -> list[float]:
    return [ratio_setting(arm).value for arm in range(ARM_COUNT.value)]


def unequal_arms() -> bool:
    return not FACTORIAL.value and len(set(_ratio())) > 1


def chosen_arms() -> dict[str, float] | rc.Factorial | None:
    """For `Design`. A dict would swallow a repeated name, so the names are checked first."""
    if FACTORIAL.value:
        factors = range(FACTOR_COUNT.value)
        names = distinct_labels((factor_setting(k).value.strip() or default_factor(k) for k in factors), "factor")
        return rc.Factorial({name: split_labels(levels_setting(k).value) for k, name in enumerate(names)})
    defaults = default_names(ARM_COUNT.value)
    names = distinct_labels((name_setting(k).value.strip() or name for k, name in enumerate(defaults)), "arm")
    if names == default_names(2) and _ratio() == [1, 1]:
        return None
    return dict(zip(names, _ratio(), strict=True))


def choose_ratio(ratio: Iterable[float]) -> None:
    for arm, part in enumerate(ratio):
        ratio_setting(arm).set(float(part))


def adopt_arms(design: rc.Design) -> None:
    FACTORIAL.set(isinstance(design.arms, rc.Factorial))
    if isinstance(design.arms, rc.Factorial):
        FACTOR_COUNT.set(len(design.arms.factors))
        for k, (name, levels) in enumerate(design.arms.factors.items()):
            factor_setting(k).set(name)
            levels_setting(k).set(joined_labels(levels))
        return
    names = design.first.arm_names
    ARM_COUNT.set(len(names))
    for arm, (name, default) in enumerate(zip(names, default_names(len(names)), strict=True)):
        name_setting(arm).set("" if name == default else name)
    choose_ratio(design.model.structure.arms.ratio)
    EXACT_CHANCES.set(design.exact_chances or not unequal_arms())
