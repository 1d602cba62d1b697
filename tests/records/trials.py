"""Trials that the tests of records, the store and the reports share."""

import json

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.records import Provenance, correct, new_trial, pending_wave, reinstate, withdraw
from rerand_core.records.checksums import digest, record_digest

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


def amended(trial):
    """Every kind of amendment, before and after a further wave of 20."""
    trial = correct(trial, {"P0001": {"id": "Q1", "age": 65, "nurse": "Ann"}}, "Misread")
    trial = grown(withdraw(withdraw(trial, "P0002", "Enrolled twice", in_error=True), "P0004", "Ill"), 20)
    trial = correct(trial, {"P0005": {"site": 3 - people()["site"][5]}}, "Wrong site")
    return reinstate(withdraw(trial, "P0003", "Moved away"), "P0004", "Came back")


def resealed(record, change):
    document = json.loads(record)
    change(document)
    document["data_sha256"] = digest(document["data"])
    return json.dumps(document | {"sha256": record_digest(document)}).encode()
