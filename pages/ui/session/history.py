"""The Design page's runs: the one under way, and earlier ones kept for comparison."""

from dataclasses import dataclass, field
from typing import NamedTuple

import rerand_core as rc
from rerand_core.studies import Trace

from ..charts.player import Player
from .plan import SEED, Plan
from .state import Setting, kept

CHAINS = Setting("chains", 1)
KEEP = Setting("keep-runs", True)
_MOST_KEPT = 4


class Run(NamedTuple):
    plan: Plan
    trace: Trace

    @property
    def label(self) -> str:
        method, trace = self.plan.method, self.trace
        tuning = [
            f"{spec.label.partition('(')[2].rstrip(')')} {getattr(method, name):g}"
            for name, spec in method.tunings().items()
            if spec.stops
        ]
        return ", ".join([method.short_label, *tuning, f"a {trace.design.threshold:.3g}", f"seed {trace.seed}"])


@dataclass
class History:
    player: Player | None = None
    runs: list[Run] = field(default_factory=list)
    requested: str | None = None  # the button that asked for a new run

    def request(self, button: str) -> None:
        self.requested = button

    def others(self, plan: Plan) -> list[Run]:
        """Kept runs that measure the same distance, but for the one the settings describe."""
        alike = [run for run in self.runs if run.plan.criterion == plan.criterion]
        return (
            [run for run in alike if (run.plan, run.trace.seed) != (plan, SEED.value)][-_MOST_KEPT:]
            if KEEP.value
            else []
        )

    def begin(self, plan: Plan, design: rc.Design) -> Player:
        traces = [Trace(design, SEED.value + chain) for chain in range(CHAINS.value)]
        self.runs = [*self.others(plan), Run(plan, traces[0])]
        self.player = Player((plan, SEED.value), traces)
        return self.player


def history() -> History:
    return kept("history", History)
