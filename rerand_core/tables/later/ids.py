"""Which rows of a later file are people whom the trial knows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...errors import listing, quoted
from ..values.labels import SHOWN_DIGITS, id_key, lookalikes, loose_label
from .questions import Answer, Question, Review

# Known IDs of one form, before they are taken for a series.
_SERIES = 3


@dataclass(frozen=True, eq=False)
class Matched:
    """Given IDs, matched to a trial's.

    Attributes
    ----------
    places : ndarray of int
        For each given ID its row among the known ones, or -1.
    questions : tuple of Question
        Those still open.
    answered : tuple of str
        The others, each with its answer.
    """

    places: Ints
    questions: tuple[Question, ...]
    answered: tuple[str, ...]


def match_ids(
    given: Sequence[str],
    known: Sequence[str],
    *,
    former_ids: Mapping[str, int] | None = None,
    answers: Iterable[Answer] = (),
) -> Matched:
    """Match IDs, and ask about those that look like known ones. No two get the same row.

    Parameters
    ----------
    given, known : sequence of str
    former_ids : mapping, optional
        The row of each ID that has since been corrected.
    answers : iterable of Answer
        Those chosen for the questions of an earlier call.

    Returns
    -------
    Matched
    """
    review = Review(answers)
    places, _ = places_of(given, known, former_ids or {}, review)
    return Matched(places, tuple(review.open), tuple(review.answered))


def places_of(
    given: Sequence[str], known: Sequence[str], former_ids: Mapping[str, int], review: Review
) -> tuple[Ints, bool]:
    """Match IDs as `match_ids` does, within a longer review.

    Parameters
    ----------
    given, known : sequence of str
    former_ids : mapping
        The row of each ID that has since been corrected.
    review : Review

    Returns
    -------
    places : ndarray of int
        For each given ID its row among the known ones, or -1.
    safe : bool
        Whether those without a row can be taken for new people.
    """
    keys, rows = [id_key(text) for text in given], {id_key(text): row for row, text in enumerate(known)}
    former = {id_key(text): row for text, row in former_ids.items() if id_key(text) not in rows}
    places = np.array([rows.get(key, -1) for key in keys], dtype=np.int64)
    unknown = {key: at for at, key in enumerate(keys) if key not in rows}
    listed, safe = set(places.tolist()), True

    for key in [key for key in unknown if key in former]:
        at, row = unknown.pop(key), former[key]
        text = f'"{key}" was the ID of "{known[row]}" until it was corrected.'
        if row in listed:
            text += " Both are listed: if they are one person, remove a row."
            safe &= bool(review.ask(text, "id", None, {"Another person": True}))
        elif review.ask(text, "id", None, {"The same person": True, "Another person": False}) is not False:
            places[at] = row
            listed.add(row)

    rows |= former
    respelt, beside = {}, {}
    # Someone who is not listed is the likelier match, and so comes first.
    for key, match in lookalikes(unknown, sorted(rows, key=lambda known: rows[known] in listed)).items():
        if rows[match] in listed:
            beside[key] = match
        else:
            respelt[key] = match
            listed.add(rows[match])
    if beside:
        text = f"Some IDs look like others that are listed too: {_pairs(beside)}. If they are the same, remove a row."
        review.ask(text, "id", None, {"Other people": True})
    if respelt:
        one = len(respelt) == 1
        same = review.ask(
            f"{'A new ID looks like a known one' if one else 'Some new IDs look like known ones'}: {_pairs(respelt)}. "
            f"They differ only in {_difference(respelt)}.",
            "id",
            None,
            {"The same person": True, "Another person": False}
            if one
            else {"The same people": True, "Other people": False},
        )
        safe &= same is not None
        if same:
            places[[unknown[key] for key in respelt]] = [rows[match] for match in respelt.values()]
    return places, safe


def ask_about_spelling(new: Sequence[str], known: Sequence[str], review: Review) -> None:
    """Ask about new IDs that continue a series in another spelling, as P25 does after P-24.

    IDs set the order of the draw, and another file will have to match them.

    Parameters
    ----------
    new, known : sequence of str
    review : Review
    """
    by_form: dict[str, list[str]] = {}
    for text in map(id_key, known):
        by_form.setdefault(_form(text), []).append(text)
    series = {form: ids for form, ids in by_form.items() if len(ids) >= _SERIES}
    forms = {text: _form(text) for text in map(id_key, new)}
    unknown = set(forms.values()).difference(by_form)
    alike = {form: match for match, form in lookalikes(series, sorted(unknown)).items()} | lookalikes(unknown, series)
    numbers = {form: set(map(_last_number, ids)) for form, ids in series.items()}
    widths = {form: set(map(len, own)) for form, own in numbers.items()}
    padded = {form for form, own in numbers.items() if any(map(_is_padded, own))}
    respelt = {}
    for text, form in forms.items():
        if form in alike:
            respelt[text] = series[alike[form]][-1]
        elif form in series and len(number := _last_number(text)) not in widths[form]:
            lost_zeros = form in padded and len(number) < min(widths[form])
            if lost_zeros or _is_padded(number):
                respelt[text] = series[form][-1]
    if respelt:
        text = (
            f'The trial writes its IDs like "{next(iter(respelt.values()))}", but is now given {quoted(respelt)}. '
            "If that is a slip, correct it first."
        )
        review.ask(text, "id", None, {"They are right as they stand": True})


def _form(text: str) -> str:
    return re.sub("[0-9]+", "1", text)


def _last_number(text: str) -> str:
    return "".join(re.findall("[0-9]+", text)[-1:])


def _is_padded(number: str) -> bool:
    return len(number) > 1 and number.startswith("0")


def _difference(matches: Mapping[str, str]) -> str:
    if all(known.isdigit() and len(loose_label(known)) > SHOWN_DIGITS for known in matches.values()):
        return "their last digits, which long numbers lose unless they are kept as text"
    return "leading zeros or case, a prefix, punctuation or a decimal point"


def _pairs(matches: Mapping[str, str]) -> str:
    return listing((f'"{key}" for "{match}"' for key, match in matches.items()), most=10)
