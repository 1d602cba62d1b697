"""The settings that name a design's arms and give their ratio, or their factors."""

import csv
import io
from dataclasses import dataclass

import rerand_core as rc
from rerand_core.design import default_names, distinct_labels

from .state import Setting

FACTORIAL = Setting("arms-factorial", False)
ARM_COUNT = Setting("arm-count", 2)
FACTOR_COUNT = Setting("factor-count", 2)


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


@dataclass(frozen=True)
class ChosenArms:
    """As typed. `option` checks them."""

    names: tuple[str, ...] = default_names(2)
    ratio: tuple[float, ...] = (1, 1)
    factors: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def two_equal(self) -> bool:
        """Then the number treated may be given instead."""
        return not self.factors and len(self.ratio) == 2 and self.ratio[0] == self.ratio[1]

    def option(self) -> dict[str, float] | rc.Factorial | None:
        """For `Design`. A dict would swallow a repeated name, so the names are checked first."""
        if self.factors:
            distinct_labels((name for name, _ in self.factors), "factor")
            return rc.Factorial(dict(self.factors))
        return None if self == ChosenArms() else dict(zip(distinct_labels(self.names, "arm"), self.ratio, strict=True))


def _levels(typed: str) -> tuple[str, ...]:
    """Commas part the levels; quotation marks keep one that holds a comma together."""
    return tuple(level.strip() for level in next(csv.reader([typed], skipinitialspace=True)) if level.strip())


def _typed(levels: tuple[str, ...]) -> str:
    def quoted(level: str) -> str:
        csv.writer(text := io.StringIO(), lineterminator="").writerow([level])
        return text.getvalue()

    return ", ".join(map(quoted, levels))


def chosen_arms() -> ChosenArms:
    if FACTORIAL.value:
        factors = (
            (factor_setting(k).value.strip() or default_factor(k), _levels(levels_setting(k).value))
            for k in range(FACTOR_COUNT.value)
        )
        return ChosenArms(factors=tuple(factors))
    names = tuple(name_setting(k).value.strip() or name for k, name in enumerate(default_names(ARM_COUNT.value)))
    return ChosenArms(names, tuple(ratio_setting(k).value for k in range(len(names))))


def adopt_arms(design: rc.Design) -> None:
    FACTORIAL.set(isinstance(design.arms, rc.Factorial))
    if isinstance(design.arms, rc.Factorial):
        FACTOR_COUNT.set(len(design.arms.factors))
        for k, (name, levels) in enumerate(design.arms.factors.items()):
            factor_setting(k).set(name)
            levels_setting(k).set(_typed(tuple(levels)))
        return
    arms = design.arms or dict.fromkeys(default_names(2), 1)
    ARM_COUNT.set(len(arms))
    for k, ((name, ratio), default) in enumerate(zip(arms.items(), default_names(len(arms)), strict=True)):
        name_setting(k).set("" if name == default else name)
        ratio_setting(k).set(float(ratio))
