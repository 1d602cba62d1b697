"""Trials that the tests of records, the store and the reports share."""

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.records import Provenance, new_trial, pending_wave

FACTORS = {"Drug": ["No", "Yes"], "Diet": ["Usual", "Low salt"]}


def people(n=60, start=0, seed=0):
    rng = np.random.default_rng([seed, start])
    ids = range(start, start + n)
    return pd.DataFrame(
        {
            "id": [f"P{i:04}" for i in ids],
            "site": rng.choice([1, 2], n),
            "age": rng.integers(20, 80, n),
            "weight": rng.normal(75, 9, n).round(1),
            "sex": pd.Categorical(rng.choice(["F", "M"], n)),
            "nurse": [f"Nurse-{seed}-{i}" for i in ids],
        }
    )


def locked(name="Knee pilot", frame=None, seed=1, replacing=None, reason="", **options):
    frame = people() if frame is None else frame
    settings = {"id_column": "id", "strata": "site", "covariates": ["age", "weight", "sex"], "acceptance": 0.2}
    allocation = rc.Design(frame, **settings | options).draw(seed=seed)
    provenance = Provenance(name=name, file="baseline.csv", options={"decimal": ",", "missing_codes": ["-99"]})
    table = rc.Table(frame=frame, notes=(), name="baseline.csv")
    return new_trial(allocation, provenance, table, replacing=replacing, reason=reason)


def grown(trial, n=1, seed=2):
    return pending_wave(trial, people(n, len(trial.allocation.assignment)), "more.csv").draw(seed=seed)
