"""Whether later labels are levels that the trial knows under another name."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from ...errors import listing, quoted
from ..cells import shortened
from ..values.labels import lookalikes, loose_label
from ..values.levels import synonyms
from .questions import Review

# Beyond so many new levels they are asked about all at once, and no more known ones than this are offered.
_ONE_BY_ONE, _MOST_OFFERED = 6, 30


def known_levels(
    name: str, known: Sequence[str], new: Sequence[str], review: Review, *, role: str, any_new: bool
) -> dict[str, str]:
    """What the `new` labels are to be read as; "" is missing. `role` is "level", "stratum" or "cluster".

    With `any_new`, new labels are expected, as those of clusters are, and only look-alikes are asked about.
    """
    likely = lookalikes(new, known)
    if not any_new:
        likely = {label: match for label in new if (match := _likeliest(label, known))} | likely
    meant: dict[str, str] = {}
    if len(likely) > 1:
        text = f'"{name}" has {quoted(map(shortened, likely))} where the trial has {_some(list(likely.values()))}.'
        chosen = review.ask(text, "level", name, {_reading(likely): likely, "They are not all the same": {}})
        meant |= chosen or {}
        if chosen != {}:
            new = [label for label in new if label not in likely]
    if any_new:
        new = [label for label in new if label in likely]
    if len(new) > _ONE_BY_ONE:
        text = f'"{name}" has {quoted(map(shortened, new))}, which the trial has not had. It has {_some(known)}.'
        review.ask(text, "level", name, {"They are new": {}})
        return meant
    for label in new:
        effects = {_reading({label: likely[label]}): likely[label]} if label in likely else {}
        effects[f"It is a new {role}"] = label
        if role == "level":
            effects["Make it missing"] = ""
        if len(known) <= _MOST_OFFERED and not any_new:
            effects |= {_reading({label: level}): level for level in known}
        has = f'It looks like "{shortened(likely[label])}"' if label in likely else f"It has {_some(known)}"
        text = f'"{name}" has "{shortened(label)}", which the trial has not had. {has}.'
        if (level := review.ask(text, "level", name, effects)) not in (None, label):
            meant[label] = level or ""
    return meant


def _likeliest(label: str, known: Sequence[str]) -> str | None:
    """The one known level that `label` is another word for, is short for, or misspells."""
    key, levels = loose_label(label), {loose_label(level): level for level in known}
    found = [level for level in levels if level in synonyms(key)]
    # "Site 3" is no slip for "Site 2", nor "III" for "II".
    if not found and key.isalpha() and key.strip("ivx"):
        words = [level for level in levels if level.isalpha()]
        found = [level for level in words if level.startswith(key) or (len(level) == 1 and key.startswith(level))]
        found = found or [level for level in get_close_matches(key, words, cutoff=0.8) if level[:1] == key[:1]]
    return levels[found[0]] if len(found) == 1 else None


def _reading(meant: Mapping[str, str]) -> str:
    return "Read " + listing((f'"{shortened(old)}" as "{shortened(new)}"' for old, new in meant.items()), most=3)


def _some(levels: Sequence[str]) -> str:
    return quoted(map(shortened, levels))
