"""The one shape that every rule for a wave has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from ....arrays import Arms, Ints
from ....samplers import AnyProblem, Method
from ...units.slots import Slots
from ..register import Register


class Terms(NamedTuple):
    """What the design asks of every wave."""

    acceptance: float | None
    threshold: float  # the first wave's
    slots: Slots | None  # with these, a rule draws slots in place of arms


class Stage(Protocol):
    """How one wave is drawn, whatever the earlier waves' arms turn out to be."""

    @property
    def fresh_rows(self) -> Ints:
        """The first row of each unit that it allocates."""

    @property
    def log_choices(self) -> float:
        """Roughly, the log of the number of assignments that it leaves open."""

    @property
    def has_threshold(self) -> bool: ...

    def search(self, method: Method, by_row: Arms) -> tuple[Method, AnyProblem]:
        """What to run for a block of chains, given each chain's earlier arms (chains × rows)."""

    def refusal(self, by_row: Arms) -> str | None:
        """Why the wave cannot have given these arms, if it cannot."""


@dataclass(frozen=True, kw_only=True)
class WaveRule(ABC):
    """Subclasses add their settings as fields, which the record holds."""

    key: ClassVar[str]  # its name in design records; never changes
    label: ClassVar[str]
    summary: ClassVar[str]
    source: ClassVar[str]
    needs_slots: ClassVar[bool] = True  # for exact chances with unequal arms

    def check(self, register: Register) -> None:  # noqa: B027  Most rules suit any trial.
        """Refuse, before anything is drawn, a trial that the rule cannot serve."""

    @abstractmethod
    def stage(self, register: Register, terms: Terms) -> Stage:
        """The register's last wave."""
