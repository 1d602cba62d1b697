"""What the visitor has answered on this page, in a form that a trial can keep and a reload can bring back."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import streamlit as st

from pages.ui.session.state import Setting, kept
from pages.ui.widgets.text import literal
from rerand_core.records import Trial
from rerand_core.tables import Answer, Question


class Unanswered(Exception):
    """Says what the visitor must do first."""


def _fingerprint(value: object) -> str:
    """Unlike `hash`, the same after the server has restarted."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]


def scope_of(trial: Trial | None) -> str:
    """Ends the keys of what belongs to a trial: its outcomes must not be joined to the next trial's IDs."""
    return f"-{trial.origin[:12]}" if trial else ""


@dataclass(frozen=True)
class Answers:
    """Ties widgets to one dictionary of JSON values, which holds every answer that is not the default."""

    given: dict[str, Any]
    scope: str
    topic: str = ""

    def about(self, *topic: object) -> "Answers":
        """Answers about one thing, such as a file, are never carried over to another."""
        return replace(self, topic=f"{self.topic}-{_fingerprint(topic)}")

    def setting(self, question: str, default: Any = None, options: Iterable[Any] | None = None) -> Setting[Any]:
        """An answer that is no longer among the `options` is dropped."""
        name = question + self.topic
        setting = Setting(name + self.scope, self.given.get(name, default))
        if options is not None:
            value, options = setting.value, list(options)
            if isinstance(value, list):
                setting.set([each for each in value if each in options])
            elif value not in options:
                setting.set(default)
        if setting.value == default:
            self.given.pop(name, None)
        else:
            self.given[name] = setting.value
        return setting

    def tie(self, question: str, default: Any = None, options: Iterable[Any] | None = None) -> dict[str, Any]:
        """Keyword arguments for the widget that asks this."""
        return self.setting(question, default, options).tie()


def answers_for(trial: Trial | None) -> Answers:
    """They start as the trial last kept them."""
    last, scope = trial and trial.latest("answers"), scope_of(trial)
    return Answers(kept(f"answers{scope}", lambda: dict(last.details) if last else {}), scope)


class _Questioned(Protocol):
    @property
    def questions(self) -> Sequence[Question]: ...


Checked = TypeVar("Checked", bound=_Questioned)


def ask_all(check: Callable[[tuple[Answer, ...]], Checked], answers: Answers, first: str) -> Checked:
    """Put each question that `check` raises. An answer can bring up another. `first` is said while any is open."""
    chosen: tuple[Answer, ...] = ()
    asked: set[str] = set()
    found = check(chosen)
    while question := next((each for each in found.questions if each not in asked), None):
        asked.add(question)
        offered = {answer.label: answer for answer in question.answers}
        label = st.radio(
            literal(question),
            offered,
            index=None,
            format_func=literal,
            horizontal=True,
            help="The test waits for this, and the report states your answer. You can also correct the file.",
            **answers.about(str(question)).tie("doubt", None, offered),
        )
        if label is not None:
            chosen += (offered[label],)
            found = check(chosen)
    if found.questions:
        raise Unanswered(first)
    return found
