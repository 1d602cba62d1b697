"""The errors Rerand raises on purpose. Each message names the cause and the way out."""

from collections.abc import Iterable


class RerandError(Exception):
    """Base class of every error that Rerand raises on purpose.

    Parameters
    ----------
    message : str
        The cause and the way out, fit to show to the user.
    """


class InputError(RerandError, ValueError):
    """A file, column or setting cannot be used as it is. It is also a `ValueError`.

    Parameters
    ----------
    message : str
        As for `RerandError`.
    """


class TooFewUnits(InputError):
    """A design that more units would mend, such as those of a later wave."""


class ExactChancesUnavailable(InputError):
    """Exact chances cannot be had as asked.

    Attributes
    ----------
    ratio : tuple of int or None
        The nearest ratio that has them, if this one needs too many slots.
    method : method or None
        A method that is fast enough, if this one is not.
    """

    def __init__(self, message: str, ratio: tuple[int, ...] | None = None, method: object = None) -> None:
        super().__init__(message)
        self.ratio = ratio
        self.method = method


class ThresholdNotReached(RerandError):
    """No assignment under the threshold was found, or none exists.

    Attributes
    ----------
    best_distance : float or None
        The smallest distance seen; None if the threshold was ruled out before any search.
    column : str or None
        The covariate that makes the threshold impossible, where one does.
    """

    def __init__(self, message: str, best_distance: float | None = None, column: str | None = None) -> None:
        super().__init__(message)
        self.best_distance = best_distance
        self.column = column


class Caution(str):
    """A note that asks the reader to check or decide something, unlike one that reports a repair."""


def cautions(notes: Iterable[str]) -> list[str]:
    return [note for note in dict.fromkeys(notes) if isinstance(note, Caution)]


def listing(items: Iterable[object], *, most: int = 5) -> str:
    """Join items for a message: "a, b, c and 12 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def quoted(items: Iterable[object], *, most: int = 5) -> str:
    """Like `listing`, with each item in quotation marks."""
    return listing((f'"{item}"' for item in items), most=most)
