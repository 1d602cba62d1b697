"""Typed access to one visitor's session. Nothing a visitor gives us is kept anywhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

Value = TypeVar("Value")


@dataclass(frozen=True)
class Setting(Generic[Value]):
    """A value that any page can read, and that a widget can be tied to. It survives a change of page."""

    key: str
    default: Value

    @property
    def value(self) -> Value:
        return st.session_state.get(self.key, self.default)

    def set(self, value: Value) -> None:
        st.session_state[self.key] = value

    def tie(self, *, slider: bool = False) -> dict[str, Any]:
        """Keyword arguments for the widget."""
        # A value that is set goes to the browser, where it would pull back a slider on the move.
        if not (slider and self.key in st.session_state):
            self.set(self.value)
        return {"key": self.key, "persist_state": "session"}


@dataclass(frozen=True)
class Switchable(Generic[Value]):
    """A setting that a button can switch while a chart is live.

    The chart's next frame may already be on its way with the old widget's value, so a switch makes a new widget.
    """

    name: str
    default: Value

    @property
    def _latest(self) -> Setting[tuple[int, Value]]:
        return Setting(f"{self.name}-switch", (0, self.default))

    @property
    def setting(self) -> Setting[Value]:
        """For the widget. Its default is the value last switched to, which a slider adds to its stops."""
        switches, start = self._latest.value
        return Setting(f"{self.name}-{switches}", start)

    @property
    def value(self) -> Value:
        return self.setting.value

    def switch(self, value: Value) -> None:
        if value != self.value:
            self._latest.set((self._latest.value[0] + 1, value))


def kept(key: str, make: Callable[[], Value]) -> Value:
    """An object that lasts as long as the session."""
    if key not in st.session_state:
        st.session_state[key] = make()
    return st.session_state[key]


def remembered(key: str, signature: object, make: Callable[[], Value]) -> Value:
    """The last result of `make`, for as long as `signature` stays the same."""
    if key not in st.session_state or st.session_state[key][0] != signature:
        st.session_state[key] = signature, make()
    return st.session_state[key][1]
