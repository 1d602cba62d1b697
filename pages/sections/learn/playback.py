"""Step through a lesson's frames, or play them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from pages.ui.session.state import Setting

from .controls import linked

_FRAME_SECONDS = 0.45
_SINGLY_UNTIL = 12  # then in ever longer strides, so that a long film ends in seconds too
_PLAYING: Setting[tuple[str, int] | None] = Setting("lesson-playing", None)  # a counter's key, and its position


class Counter(NamedTuple):
    """The control that says which frame is shown."""

    key: str
    label: str
    help: str
    first: int
    most: int
    opens_at_end: bool = False


def _playing(counter: Counter) -> int | None:
    key, position = _PLAYING.value or ("", 0)
    return position if key == counter.key else None


def stop_others(counter: Counter | None) -> None:
    """Leaving a lesson ends its film."""
    if counter is None or _playing(counter) is None:
        _PLAYING.set(None)


def _pause(counter: Counter) -> None:
    if (position := _playing(counter)) is not None:
        st.session_state[counter.key] = position
    _PLAYING.set(None)


def counter_input(counter: Counter) -> int:
    # A timed fragment resends every widget's value, so the real counter is away while the film moves it.
    if (position := _playing(counter)) is not None:
        st.number_input(counter.label, value=None, placeholder="playing", width=130, disabled=True, help=counter.help)
        return position
    options: dict[str, Any] = linked(counter.key, counter.help) | {"value": None if counter.opens_at_end else "min"}
    chosen = st.number_input(counter.label, counter.first, counter.most, placeholder="last", width=130, **options)
    return counter.most if chosen is None else chosen


def play_button(counter: Counter, position: int, last: int) -> None:
    if _playing(counter) is not None:
        st.button("Pause", icon=":material/pause:", on_click=_pause, args=[counter], width=95, help="Hold this frame.")
    else:
        start = (counter.key, position if position < last else counter.first)
        help = "Go on from here, or from the beginning if this is the end."
        st.button("Play", icon=":material/play_arrow:", on_click=_PLAYING.set, args=[start], width=95, help=help)


def screen(counter: Counter | None, position: int, last: int, show: Callable[[int], None]) -> None:
    """Call `show` for this frame and, while the film plays, for those that follow."""
    playing, fresh = counter is not None and _playing(counter) is not None, True

    @st.fragment(run_every=_FRAME_SECONDS if playing else None)
    def frames() -> None:
        nonlocal position, fresh
        if counter and playing and not fresh:
            if _playing(counter) is None or position >= last:
                _pause(counter)
                st.rerun()
            position = min(last, position + max(1, position // _SINGLY_UNTIL))
            _PLAYING.set((counter.key, position))
        fresh = False
        show(position)

    frames()
