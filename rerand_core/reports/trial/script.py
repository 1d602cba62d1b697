"""The Python script that draws a trial's allocation again."""

from collections.abc import Iterator
from itertools import groupby

import pandas as pd

from ...design import CORRECTION, IN_ERROR, REINSTATEMENT, Allocation, Amendment, Design, Factorial, Settings
from ...records import RECORD_NAME, Trial
from ...samplers import BUILT_IN
from ...tables import cell_text

# Values go in as Python literals, so no name in the data can become code.
_SCRIPT = '''\
"""Draw the allocation again. Keep this file beside the design record, or pass the record's path."""

import sys
from math import inf
from pathlib import Path

import rerand_core as rc
from rerand_core.records import data_as_enrolled
{helper}
recorded = rc.load_record(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name({record!r}))
data = data_as_enrolled(recorded)
design = rc.Design(
{arguments}
)
allocation = design.draw(seed={seed})
{steps}
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack some letters
print("Arms, from 0:", {names!r})
print("Assignment by row:", {gap!r}.join(map(str, allocation.assignment)))
if allocation.assignment.tolist() != recorded.assignment.tolist():
    sys.exit("This differs from the recorded allocation.")
print("This matches the recorded allocation.")
'''
_HELPER = '''\
from rerand_core.tables import Unsettled


def as_recorded(step, *arguments, **options):
    """Where an ID looked like another's, the trial has settled that they are two people: the last answer offered."""
    answers = []
    while True:
        try:
            return step(*arguments, answers=answers, **options)
        except Unsettled as stop:
            answers += [question.answers[-1] for question in stop.questions]

'''
_WAVES = """\
for wave, seed in enumerate({seeds!r}, {first}):
    allocation = as_recorded(allocation.next_wave, data[recorded.wave == wave]).draw(seed=seed)
"""


def _arguments(design: Design) -> Iterator[str]:
    """Every setting that is not a default one."""
    defaults = Settings().keywords() | {"covariates": None, "strata": (), "acceptance": None}
    for name, value in design.settings.keywords().items():
        if name == "method" and value.key not in BUILT_IN:
            yield "method=recorded.design.method"
        elif isinstance(value, Factorial):
            yield f"arms=rc.Factorial({dict(value.factors)!r})"
        elif name in ("method", "metric", "newcomers") and value is not None:
            yield f"{name}=rc.{value!r}"
        elif value != defaults[name]:
            yield f"{name}={list(value) if isinstance(value, tuple) else value!r}"


def _amending(made: Amendment, person: str) -> str:
    if made.kind == CORRECTION:
        value = str(made.after) if isinstance(made.after, pd.Timestamp | pd.Timedelta) else made.after
        call = f"as_recorded(allocation.correct, {person!r}, {{{made.column!r}: {value!r}}}"
    elif made.kind == REINSTATEMENT:
        call = f"allocation.reinstate({person!r}"
    else:
        call = f"allocation.withdraw({person!r}, in_error={made.kind == IN_ERROR}"
    return f"allocation = {call}, reason={made.reason!r})\n"


def _steps(allocation: Allocation) -> Iterator[str]:
    """The later waves and the amendments, in the order in which they were made."""
    seeds, drawn = [wave.seed for wave in allocation.waves], 1
    new_ids: dict[int, str] = {}  # one correction can change an ID and then another value
    by_wave = groupby(allocation.design.model.amendments, key=lambda made: made.wave)
    for wave, amendments in [*((wave, list(made)) for wave, made in by_wave), (len(seeds), [])]:
        if wave > drawn:
            yield _WAVES.format(seeds=seeds[drawn:wave], first=drawn + 1)
        drawn = wave
        for made in amendments:
            yield _amending(made, new_ids.get(made.row, made.id))
            if made.kind == CORRECTION and made.column == allocation.design.id_column:
                new_ids[made.row] = cell_text(made.after)


def reproduction_script(trial: Trial) -> str:
    """Its text. It needs the design record, and repeats every wave and amendment in its turn."""
    allocation = trial.allocation
    steps = "".join(_steps(allocation))
    arguments = ["data[recorded.wave == 1]" if allocation.design.n_waves > 1 else "data"]
    arguments += _arguments(allocation.design.first)
    return _SCRIPT.format(
        helper=_HELPER if "as_recorded(" in steps else "",
        record=trial.file_name(RECORD_NAME),
        arguments="\n".join(f"    {argument}," for argument in arguments),
        seed=allocation.waves[0].seed,
        steps=steps,
        names=list(allocation.arm_names),
        gap=" " if len(allocation.arm_names) > 10 else "",
    )
