"""The Python script that draws a trial's allocation again."""

from ...design import Factorial
from ...records import RECORD_NAME, Trial, stated_threshold, stated_treated

# Values go in as Python literals, so no name in the data can become code.
_SCRIPT = '''\
"""Draw the allocation again. Keep this file beside the design record, or pass the record's path."""

import sys
from pathlib import Path

import rerand_core as rc

recorded = rc.load_record(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name({record!r}))
data = recorded.design.data
design = rc.Design(
{arguments}
)
allocation = design.draw(seed={seed})
{waves}
print("Arms, from 0:", {names!r})
print("Assignment by row:", {gap!r}.join(map(str, allocation.assignment)))
if allocation.assignment.tolist() != recorded.assignment.tolist():
    sys.exit("This differs from the recorded allocation.")
print("This matches the recorded allocation.")
'''
_WAVES = """\
for wave, seed in enumerate({seeds!r}, 2):
    allocation = allocation.next_wave(data[recorded.wave == wave]).draw(seed=seed)
"""


def reproduction_script(trial: Trial) -> str:
    allocation, design = trial.allocation, trial.allocation.design.first
    seed, *later = (wave.seed for wave in allocation.waves)
    plain = {
        "covariates": list(design.covariates),
        "id_column": design.id_column,
        "strata": list(design.strata) or None,
        "clusters": design.clusters,
        "n_treated": stated_treated(design),
        "arms": design.arms if isinstance(design.arms, dict) else None,
        "more_to_come": design.more_to_come or None,
        "acceptance": design.acceptance,
        "calibration": design.calibration,
    }
    arguments = ["data[recorded.wave == 1]" if later else "data"]
    arguments += [f"{name}={value!r}" for name, value in plain.items() if value is not None]
    if isinstance(design.arms, Factorial):
        arguments.append(f"arms=rc.Factorial({dict(design.arms.factors)!r})")
    if design.acceptance is None:
        arguments.append(f'threshold=float("{stated_threshold(design)!r}")')
    arguments += [f"method=rc.{design.method!r}", f"metric=rc.{design.metric!r}"]
    return _SCRIPT.format(
        record=trial.file_name(RECORD_NAME),
        arguments="\n".join(f"    {argument}," for argument in arguments),
        seed=seed,
        waves=_WAVES.format(seeds=later) if later else "",
        names=list(allocation.arm_names),
        gap=" " * (len(allocation.arm_names) > 10),
    )
