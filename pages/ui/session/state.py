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
