"""Check an amendment, and enter it in the register."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from ..tables import Answer, cell_text, id_key, lookalikes
from .model import Model
from .waves.amendments import CORRECTION, IN_ERROR, REINSTATEMENT, WITHDRAWAL, Amendment, cell_value
from .waves.joining import corrections
from .waves.register import Register

_ALREADY = {
    WITHDRAWAL: "has withdrawn already",
    IN_ERROR: "is marked as allocated in error already",
    REINSTATEMENT: "has not withdrawn, and is not marked as allocated in error",
}


def find_person(model: Model, given: object) -> tuple[int, str]:
    """The row, and the ID as the trial spells it."""
    ids = model.structure.ids or [str(row + 1) for row in range(len(model.frame))]
    key, keys = id_key(cell_text(given)), [id_key(text) for text in ids]
    if key in keys:
        return keys.index(key), ids[keys.index(key)]
    advice = "Check the ID." if model.declared.id_column else "Without an ID column, give the row's number, from 1."
    if (row := model.register.former_ids.get(key)) is not None:
        advice = f'That ID was corrected to "{ids[row]}".'
    elif alike := lookalikes([key], keys):
        advice = f'Did you mean "{alike[key]}"?'
    raise InputError(f'Nobody in this trial has the ID "{key}". {advice}')


def _amendment(model: Model, given: object, kind: str, reason: str, when: str) -> Amendment:
    row, name = find_person(model, given)
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("Give the reason for the amendment. It goes into the record and the report.")
    return Amendment(when=when, id=name, kind=kind, reason=reason.strip(), row=row, wave=model.n_waves)


def with_status(model: Model, given: object, kind: str, reason: str, when: str) -> Register:
    amendment = _amendment(model, given, kind, reason, when)
    earlier = [each.kind for each in model.amendments if each.row == amendment.row and each.kind != CORRECTION]
    if kind == (earlier[-1] if earlier else REINSTATEMENT):
        raise InputError(f'"{amendment.id}" {_ALREADY[kind]}. Check the ID.')
    return replace(model.register, amendments=(*model.amendments, amendment))


def corrected(
    model: Model, given: object, values: Mapping[str, object], reason: str, when: str, answers: Iterable[Answer]
) -> tuple[Register, tuple[str, ...]]:
    """The register with one amendment for each value that changes, and any doubts about the new values."""
    amendment, register = _amendment(model, given, CORRECTION, reason, when), model.register
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f'Give the right values by column, such as {{"age": 65}}, not {values!r}.')
    row, values = amendment.row, {str(name): value for name, value in values.items()}
    frame, notes = corrections.corrected(
        register.frame, row, values, register.declared, former_ids=register.former_ids, answers=answers
    )
    cells = {name: (cell_value(register.frame[name], row), cell_value(frame[name], row)) for name in values}
    changes = [
        replace(amendment, column=name, before=before, after=after)
        for name, (before, after) in cells.items()
        if before != after
    ]
    if not changes:
        raise InputError(f'"{amendment.id}" is recorded with these values already, so there is nothing to correct.')
    return replace(register, frame=frame, amendments=(*register.amendments, *changes)), tuple(notes)
