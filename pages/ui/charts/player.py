"""Play chains at a watchable speed: the live trace of the Design page, and the race."""

import math
import threading
import time
from collections.abc import Callable, Sequence

import streamlit as st

from rerand_core import Design
from rerand_core.studies import Cost, Pace, Trace

from ..session.state import Setting

SPEED = Setting("speed", "Normal")
_STEPS_PER_SECOND = {"Slow": 1.0, "Normal": 4.0, "Fast": 16.0, "Instant": math.inf}
_FRAME_SECONDS = 0.2
_MOMENT_STEPS = 1_000


class Player:
    """Each frame computes the steps that have come due, so the chart shows real steps as they are made."""

    def __init__(self, signature: object, traces: Sequence[Trace], costs: Sequence[Cost] | None = None) -> None:
        self.signature, self.traces, self._costs = signature, traces, costs
        self.paused = self.stopped = False
        self._pace, self._last_frame = Pace(), math.inf
        # A rerun can overlap the one it replaces, and a chain must never be advanced from two threads.
        self._lock = threading.Lock()

    @property
    def ended(self) -> bool:
        return self.stopped or all(trace.ended for trace in self.traces)

    @property
    def playing(self) -> bool:
        return not (self.paused or self.ended)

    def frame(self, steps_per_second: float) -> None:
        with self._lock:
            now = time.monotonic()
            seconds, self._last_frame = min(now - self._last_frame, 2 * _FRAME_SECONDS), now
            if self.playing and (seconds > 0 or steps_per_second == math.inf):
                self._pace.tick(max(seconds, 1e-3), steps_per_second)
                self._pace.pull(self.traces, self._costs)

    def single_step(self) -> None:
        with self._lock:
            self.paused = True
            for trace in self.traces:
                trace.advance(1)
            self._pace.position = max(trace.last.iteration for trace in self.traces)

    def steer(self, signature: object, design: Design) -> bool:
        """Let the chains that are still running go on under other settings. False if the first cannot."""
        with self._lock:
            if signature == self.signature:  # an overlapping rerun got here first
                return True
            first, *others = self.traces
            if self.stopped or not first.steer(design):
                return False
            for trace in others:
                trace.steer(design)
            self.signature, self._pace.calm_at = signature, self._pace.position
            return True

    def pause(self) -> None:
        self.paused = True

    def resume(self) -> None:
        self.paused = False

    def skip_to_end(self) -> None:
        """Go as far as a moment allows, and stop there."""
        for trace in self.traces:
            trace.advance(_MOMENT_STEPS // len(self.traces))
        self.stopped = True

    def stop(self) -> None:
        self.stopped = True


def speed_select() -> None:
    help = "A search takes about a millisecond, so it is slowed down for you. Long ones speed up as they go."
    st.selectbox("Speed", _STEPS_PER_SECOND, help=help, width=110, **SPEED.tie())


def play(player: Player | None, show: Callable[[], None]) -> None:
    """Call `show` for every frame, and rerun the page when the chains end."""
    was_playing = player is not None and player.playing

    @st.fragment(run_every=_FRAME_SECONDS if was_playing else None)
    def screen() -> None:
        if player is not None:
            player.frame(_STEPS_PER_SECOND[SPEED.value])
            if was_playing and player.ended:
                st.rerun()
        show()

    screen()
