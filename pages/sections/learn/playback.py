"""Step through a lesson's frames, or play them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import streamlit as st

from pages.ui.session.state import Setting

from .controls import linked

_FRAME_SECONDS = 0.45
_FRAMES = 28  # strides grow with the position, so that any film starts singly and has about this many frames
_PLAYING: Setting[tuple[str, int] | None] = Setting("lesson-playing", None)  # a counter's key, and its position


class Counter(NamedTuple):
    """The control that says which frame is shown."""

    key: str
    label: str
    help: str
    first: int
    most: int
    opens_at: int | None = None  # by default, at the first


def _playing(counter: Counter) -> int | None:
    key, position = _PLAYING.value or ("", 0)
    return position if key == counter.key else None


def is_playing(counter: Counter) -> bool:
    return _playing(counter) is not None


def start(counter: Counter, position: int) -> None:
    _PLAYING.set((counter.key, position))


def stop_others(counter: Counter | None) -> None:
    """Leaving a lesson ends its film."""
    if counter is None or not is_playing(counter):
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
    opens_at = counter.opens_at or counter.first
    return st.number_input(
        counter.label, counter.first, counter.most, opens_at, width=130, **linked(counter.key, counter.help)
    )


def play_button(counter: Counter, position: int, last: int) -> None:
    """Play and Pause are one button under one key, so that it keeps the keyboard's focus."""
    if is_playing(counter):
        label, icon, press = "Pause", ":material/pause:", partial(_pause, counter)
    else:
        label, icon = "Play", ":material/play_arrow:"
        press = partial(start, counter, position if position < last else counter.first)
    help = "Play goes on from here, or from the beginning if this is the end. Pause holds the frame."
    st.button(label, key="lesson-play", icon=icon, on_click=press, width=95, help=help)


def next_position(position: int, last: int) -> int:
    return min(last, max(position + 1, round(position * last ** (1 / _FRAMES))))


def screen(counter: Counter, position: int, last: int, show: Callable[[int], None]) -> None:
    """Call `show` for this frame and, while the film plays, for those that follow."""
    playing, fresh = is_playing(counter), True

    @st.fragment(run_every=_FRAME_SECONDS if playing else None)
    def frames() -> None:
        nonlocal position, fresh
        if playing and not fresh:
            if not is_playing(counter) or position >= last:
                _pause(counter)
                st.rerun()
            position = next_position(position, last)
            start(counter, position)
        fresh = False
        show(position)

    frames()
