"""The Design page's runs: the one under way, and earlier ones kept for comparison."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import rerand_core as rc
from rerand_core.figures import Look, Shown, free_look
from rerand_core.studies import Trace, settings_text

from ..charts.player import Player
from .plan import SEED, Plan
from .state import Setting, kept

CHAINS = Setting("chains", 1)
KEEP = Setting("keep-runs", True)
_MOST_KEPT = 4


def _settings(design: rc.Design, seed: int) -> dict[str, str]:
    return settings_text(design) | {"seed": str(seed)}


class Run(NamedTuple):
    plan: Plan  # the one that it started with
    trace: Trace
    look: Look

    def label_beside(self, others: Iterable[dict[str, str]]) -> str:
        """Its method, and those of its settings that tell it from the others."""
        own = _settings(self.trace.design, self.trace.seed)
        telling = {symbol for other in others for symbol in own if other.get(symbol, own[symbol]) != own[symbol]}
        parts = [f"{symbol} {text}" for symbol, text in own.items() if symbol in telling]
        if self.trace.steered:
            parts.append("steered")
        return ", ".join([self.plan.method.short_label, *parts])

    @property
    def label(self) -> str:
        """Its method, any tuning that is not the default, its threshold and its seed."""
        design = self.trace.design
        return self.label_beside([settings_text(design.with_method(type(design.method)())) | {"a": "", "seed": ""}])


@dataclass
class History:
    player: Player | None = None
    runs: list[Run] = field(default_factory=list)  # the last is the player's
    requested: str | None = None  # the button that asked for a new run

    def request(self, button: str) -> None:
        self.requested = button

    def _comparable(self, plan: Plan) -> list[Run]:
        return [run for run in self.runs if run.plan.criterion == plan.criterion] if KEEP.value else []

    def _but_for(self, plan: Plan) -> list[Run]:
        """The kept runs that a run of this plan would not repeat."""
        new = (plan, SEED.value)
        runs = [run for run in self._comparable(plan) if run.trace.steered or (run.plan, run.trace.seed) != new]
        return runs[-_MOST_KEPT:]

    def others(self, plan: Plan) -> list[Run]:
        """Previews to set beside the plan's own. A steered run is none."""
        return [run for run in self._but_for(plan) if not run.trace.steered]

    def earlier(self, plan: Plan, design: rc.Design, player: Player | None) -> list[Shown]:
        """The runs to draw behind the player's."""
        runs = [run for run in self._comparable(plan) if not (player and run.trace is player.traces[0])]
        settings = [_settings(design, SEED.value), *(_settings(run.trace.design, run.trace.seed) for run in runs)]
        return [Shown(f"Earlier: {run.label_beside(settings)}", run.trace, run.look) for run in runs]

    def begin(self, plan: Plan, design: rc.Design) -> Player:
        traces, runs = [Trace(design, SEED.value + chain) for chain in range(CHAINS.value)], self._but_for(plan)
        self.runs = [*runs, Run(plan, traces[0], free_look(plan.method, [run.look for run in runs]))]
        self.player = Player((plan, SEED.value), traces)
        return self.player

    def follow(self, plan: Plan, design: rc.Design) -> Player | None:
        """The player for these settings. A chain under way is steered to them if only its tuning or threshold moved."""
        player, signature = self.player, (plan, SEED.value)
        if player is None or player.signature == signature:
            return player
        run = self.runs[-1]
        same_chain = (run.plan.criterion, run.plan.method.key, run.trace.seed) == (
            plan.criterion,
            plan.method.key,
            SEED.value,
        )
        return player if same_chain and player.steer(signature, design) else None


def history() -> History:
    return kept("history", History)
