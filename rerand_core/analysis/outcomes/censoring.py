"""Which columns look like a censored time, and which like its status. As plain numbers, such times mislead."""

import re
from collections.abc import Hashable
from itertools import pairwise

import pandas as pd

from ...errors import Caution
from ...tables import words_of

_MOST_STATUSES = 4
_UNITS = {"time", "times", "t", "day", "days", "week", "weeks", "month", "months", "year", "years", "yrs", "hours"}
# "6 months" and "week 12" say when something was measured, not how long it took.
_VISIT = re.compile(r"\d[\W_]*(?:hour|day|week|month|year|yr)s?|(?:day|week|month|year)[\W_]*\d", re.IGNORECASE)
_ENDPOINTS = {"os", "pfs", "dfs", "rfs", "efs", "tte", "ttp", "survival", "surv"}
_TIMES = {"futime", "survtime", "stime", "lenfol", "followup", "fu"}
_CENSORING = {"censor", "censored", "censoring", "cens", "cnsr"}
_STATUSES = _CENSORING | {"status", "event", "fustat", "fstat"}
# Words for one event, by their first letters.
_EVENTS = (
    ("death", "died", "dead", "alive", "vital", "mortal", "surv"),
    ("recur",),
    ("relaps",),
    ("progress",),
    ("fail",),
    ("readmi",),
)
_FILLERS = {"to", "until", "of", "the", "is", "had", "any", "flag", "indicator", "ind", "at", "in", "date"}


def _subjects(name: Hashable) -> set[str]:
    """What a name is about, once the words for times and statuses are taken away."""
    words = set(words_of(name)) - _UNITS - _TIMES - _STATUSES - _FILLERS - {"follow", "up"}
    if "os" in words:
        words.add("death")
    return {next((stems[0] for stems in _EVENTS if word.startswith(stems)), word[:6]) for word in words}


def _is_event(subjects: set[str]) -> bool:
    return any(stems[0] in subjects for stems in _EVENTS)


def named_as_time_to_event(name: Hashable) -> bool:
    """Whether the name alone says so, as "days_to_death" and "PFS" do."""
    words = words_of(name)
    if _UNITS.intersection(words):
        leads_to = any(first in _UNITS and second in ("to", "until") for first, second in pairwise(words))
        return leads_to or bool((_ENDPOINTS | _TIMES | {"follow", "event"}).intersection(words))
    return len(words) == 1 and words[0] in _ENDPOINTS | _TIMES - {"fu", "followup"}


def _named_as_time(name: Hashable) -> bool:
    words = set(words_of(_VISIT.sub(" ", str(name))))
    return named_as_time_to_event(name) or (bool(words & (_UNITS | {"duration"})) and "age" not in words)


def status_candidates(table: pd.DataFrame, name: Hashable) -> list[str]:
    """The columns that may say whose time in `name` ended with the event, the likeliest first."""
    about, ranks = _subjects(name) - {"durati"}, {}
    for other, column in table.items():
        if other == name or not 0 < column.nunique() <= _MOST_STATUSES:
            continue
        subjects, says_status = _subjects(other), bool(_STATUSES.intersection(words_of(other)))
        if subjects & about and (says_status or _is_event(subjects) or subjects == about):
            ranks[str(other)] = 0
        elif says_status and not subjects:
            ranks[str(other)] = 1
        elif _is_event(subjects) and (not about or named_as_time_to_event(name)):
            ranks[str(other)] = 2
    return sorted(ranks, key=ranks.__getitem__)


def looks_censored(table: pd.DataFrame, name: Hashable) -> bool:
    """Whether a column of numbers may be a time to an event, by its name or by a status beside it."""
    column = table[name]
    if column.dtype.kind not in "iuf" or column.nunique() <= 2 or (column < 0).mean() > 0.05:
        return False
    if named_as_time_to_event(name):
        return True
    statuses = status_candidates(table, name)
    if _named_as_time(name):
        return bool(statuses)
    # Beside a column such as "censored", something is the time. This may be it, if no other is named so.
    plain = any(_CENSORING.intersection(words_of(status)) or words_of(status) == ["event"] for status in statuses)
    return plain and not any(map(_named_as_time, table))


def censoring_caution(table: pd.DataFrame, name: Hashable) -> Caution:
    status = next(iter(status_candidates(table, name)), None)
    beside = "" if status is None else f', with "{status}" as its status'
    return Caution(
        f"This outcome looks like a time to an event{beside}. If anyone was still without the event when last seen, "
        "the times as plain numbers can show an effect where there is none. Analyse it as TimeToEvent(time, event)."
    )
