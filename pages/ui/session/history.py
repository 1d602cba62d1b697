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


def _new_player(plan: Plan, design: rc.Design) -> Player:
    return Player((plan, SEED.value), [Trace(design, SEED.value + chain) for chain in range(CHAINS.value)])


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
    sketch: Player | None = None  # drawn unasked, so that the chart is never empty. It is not kept as a run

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
        if player is None or player is self.sketch:
            runs = self._but_for(plan)
        else:
            runs = [run for run in self._comparable(plan) if run.trace is not player.traces[0]]
        settings = [_settings(design, SEED.value), *(_settings(run.trace.design, run.trace.seed) for run in runs)]
        return [Shown(f"Earlier: {run.label_beside(settings)}", run.trace, run.look) for run in runs]

    def look(self, plan: Plan, player: Player | None) -> Look:
        """How to draw the player's chains."""
        if player is not None and player is self.player:
            return self.runs[-1].look
        return free_look(plan.method, [run.look for run in self._but_for(plan)])

    def begin(self, plan: Plan, design: rc.Design) -> Player:
        player = _new_player(plan, design)
        self.runs = [*self._but_for(plan), Run(plan, player.traces[0], self.look(plan, player))]
        self.player = player
        return player

    def sketch_of(self, plan: Plan, design: rc.Design) -> Player:
        """The search for these settings, drawn at once."""
        sketch = self.sketch
        if sketch is None or (sketch.signature, len(sketch.traces)) != ((plan, SEED.value), CHAINS.value):
            sketch = self.sketch = _new_player(plan, design)
            sketch.skip_to_end()
        return sketch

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
