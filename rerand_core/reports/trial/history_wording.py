"""A trial's events and attachments, and the check before its lock, in words."""

from collections.abc import Iterator

import pandas as pd

from ...analysis.diagnostics import RandomnessCheck
from ...design import Design
from ...records import Amended, Attachment, Draw, Trial, Verdict
from ..balance_wording import randomness_facts
from ..numbers import count_of, moment

_AMENDMENTS = {
    "correction": "Correction",
    "withdrawal": "Withdrawal",
    "in error": "Allocated in error",
    "reinstatement": "Reinstatement",
}
_ATTACHMENTS = {"outcomes": "Outcomes", "plan": "Choices of analysis fixed", "analysis": "Analysis"}


def verdict_of(check: RandomnessCheck, design: Design) -> Verdict:
    """A randomness check as the record keeps it.

    Parameters
    ----------
    check : RandomnessCheck
        If it failed, that has been acknowledged by the time of the lock.
    design : Design

    Returns
    -------
    Verdict
    """
    return Verdict(
        passed=check.passed,
        text=check.verdict,
        draws=check.draws,
        concerns=check.concerns,
        facts=randomness_facts(check, design),
        acknowledged=not check.passed,
    )


def _draw_sentences(draw: Draw, number: int, person: str | None) -> Iterator[str]:
    if person is not None:
        yield f"Participant {person}."
    else:
        nobody = "Set up, with nobody enrolled. This counts as wave 1."
        yield f"{count_of(draw.participants, 'participant')}." if draw.participants else nobody
    if draw.reason:
        yield f'Replaces draw {number - 1}, for this reason: "{draw.reason}".'
    if draw.file:
        yield f"Data: {draw.file}."


def _amendment_sentences(event: Amended) -> Iterator[str]:
    who = f"Participant {event.id}"
    if event.column:
        before, after = (f'"{value}"' if value else "missing" for value in (event.before, event.after))
        yield f"{who}: {event.column} from {before} to {after}."
    else:
        yield f"{who}."
    yield f'Reason: "{event.reason}".'


def amendment_text(event: Amended) -> str:
    """An amendment in one line: its kind, who, what changed and why.

    Parameters
    ----------
    event : Amended

    Returns
    -------
    str
    """
    return " ".join([f"{_AMENDMENTS.get(event.kind, event.kind)}.", *_amendment_sentences(event)])


def history_table(trial: Trial) -> pd.DataFrame:
    """A trial's events in words.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    DataFrame
        One row an event, oldest first: Event, Time, Details, Checksum and Record before.
    """
    rows, draws, replaced = [], 0, len(trial.provenance.replaced)
    model = trial.allocation.design.model
    ids, ends = model.enrolled_ids, model.register.ends
    for place, event in enumerate(trial.history):
        if isinstance(event, Draw):
            draws += event.wave == 1
            title = f"Draw {draws}" if event.wave == 1 else f"Wave {event.wave}"
            alone = event.participants == 1 and place >= replaced and 0 < event.wave <= len(ends)
            sentences = _draw_sentences(event, draws, ids[ends[event.wave - 1] - 1] if ids and alone else None)
        else:
            assert isinstance(event, Amended)
            title, sentences = _AMENDMENTS.get(event.kind, event.kind), _amendment_sentences(event)
        if place < replaced:
            title += " (replaced)"
        rows.append(
            (title, moment(event.created), " ".join([*sentences, *event.notes]), event.sha256, event.follows or "")
        )
    return pd.DataFrame(rows, columns=["Event", "Time", "Details", "Checksum", "Record before"])


def _summary(attachment: Attachment) -> str:
    return str(attachment.details.get("summary") or attachment.details.get("file") or "")


def attachments_table(trial: Trial) -> pd.DataFrame:
    """The outcome files, plans and analyses that are kept with a trial.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    DataFrame
        One row each, oldest first: Event, Time and Details.
    """
    shown = [each for each in trial.attachments if each.kind in _ATTACHMENTS]
    rows = [(_ATTACHMENTS[each.kind], moment(each.created), _summary(each)) for each in shown]
    return pd.DataFrame(rows, columns=["Event", "Time", "Details"])
