"""Doubts about later values, and the answers that settle them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Self, TypeVar

from ...errors import Caution, InputError, listing
from ..cells import shortened

Effect = TypeVar("Effect")
QuestionKind = Literal["unit", "codes", "level", "far", "empty", "stray", "id", "same person", "absent", "changed"]


@dataclass(frozen=True)
class Answer:
    """One way to settle a `Question`. It fits no other question, so an answer that is out of date does nothing.

    Attributes
    ----------
    question : str
        The words of the question.
    label : str
        The answer in a few words, such as "Convert from lb to kg".
    column : str or None
        The column that the question is about, if it is about one.
    """

    question: str
    label: str
    column: str | None = field(default=None, compare=False)

    @property
    def note(self) -> str:
        """The question and its answer, for a record."""
        return f"{self.question} Answer: {self.label}."


class Question(Caution):
    """A caution that any one of its answers settles. Until then the values stay as they were given.

    Attributes
    ----------
    kind : str
        "unit", "codes", "level", "far", "empty", "stray", "id", "same person", "absent" or "changed".
    column : str or None
        The column that it is about, if it is about one.
    answers : tuple of Answer
        The likeliest first.
    """

    kind: QuestionKind
    column: str | None
    answers: tuple[Answer, ...]

    def __new__(
        cls, text: str, kind: QuestionKind = "far", column: str | None = None, labels: Iterable[str] = ()
    ) -> Self:
        question = super().__new__(cls, text)
        question.kind, question.column = kind, column
        question.answers = tuple(Answer(text, label, column) for label in labels)
        return question


class Unsettled(InputError):
    """Going on is unsafe until some questions are answered.

    Attributes
    ----------
    questions : tuple of Question
    """

    def __init__(self, message: str, questions: Iterable[Question] = ()) -> None:
        super().__init__(message)
        self.questions = tuple(questions)


class Review:
    """Puts questions to the answers given so far.

    Parameters
    ----------
    answers : iterable of Answer
        Those chosen for the questions of an earlier call.

    Attributes
    ----------
    open : list of Question
        Those that no answer fits.
    answered : list of str
        The others, each with its answer.
    """

    def __init__(self, answers: Iterable[Answer] = ()) -> None:
        given = list(answers) if isinstance(answers, Iterable) else [answers]
        if not all(isinstance(answer, Answer) for answer in given):
            raise InputError("answers must be a list of the questions' own answers, such as [question.answers[0]].")
        self._given = {answer.question: answer for answer in given}
        self.open: list[Question] = []
        self.answered: list[str] = []

    def ask(self, text: str, kind: QuestionKind, column: str | None, effects: Mapping[str, Effect]) -> Effect | None:
        """Put one question.

        Parameters
        ----------
        text, kind, column
            As in `Question`.
        effects : mapping
            Each answer's label, the likeliest first, with what it brings about.

        Returns
        -------
        object
            The chosen answer's effect; None while there is none.
        """
        answer = self._given.get(text)
        if answer is None or answer.label not in effects:
            self.open.append(Question(text, kind, column, effects))
            return None
        self.answered.append(answer.note)
        return effects[answer.label]

    def unsettled(self) -> Unsettled:
        """The error to raise where the last question cannot be left open."""
        return Unsettled(f"{self.open[-1]} Correct the data, or answer the question about it.", self.open)


def questions_in(notes: Iterable[str]) -> tuple[Question, ...]:
    """The notes that wait for an answer.

    Parameters
    ----------
    notes : iterable of str

    Returns
    -------
    tuple of Question
    """
    return tuple(note for note in notes if isinstance(note, Question))


def with_ids(cells: Iterable[str], ids: Iterable[str]) -> str:
    """Cells for a message, each with the ID of its row: "650 (ID P-07) and 999 (ID P-12)"."""
    return listing(f"{shortened(cell)} (ID {shortened(id)})" for cell, id in zip(cells, ids, strict=True))
