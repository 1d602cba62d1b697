"""The numbers that each release's `analyse` gave. Add to the pins; never change one to make a test pass."""

import json

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from tests.helpers import ROOT, in_waves
from tests.promises.test_promises import HERE

PINNED = json.loads((HERE / "analysis-1.1.json").read_bytes())
# Each case has the design's options, the sizes of its waves, its outcomes, and the options of the analysis.
CASES = {
    "two arms": ({}, [220], ["re78"], {}),
    "two arms, unadjusted": ({"n_treated": 80}, [220], ["re78"], {"adjust": False, "alpha": 0.1}),
    "three arms": ({"arms": 3}, [220], ["re78", "employed"], {"contrasts": "pairs"}),
    "factorial": ({"arms": rc.Factorial({"A": ["No", "Yes"], "B": ["No", "Yes"]})}, [220], ["re78"], {}),
    "strata": ({"strata": ["nodegree", "marr"]}, [220], ["re78"], {}),
    "clusters": ({"clusters": "group"}, [220], ["re78"], {}),
    "clusters by size": ({"clusters": "group"}, [220], ["re78"], {"cluster_weights": "size"}),
    "waves": ({"strata": "nodegree"}, [100, 1, 4, 115], ["re78"], {}),
    "yes or no": ({}, [220], ["employed"], {}),
    "few events": ({}, [220], ["rich"], {}),
    "gaps": ({}, [220], ["re78", "earned"], {"missing": "exclude"}),
}


def pinned_people():
    frame = pd.read_csv(ROOT / "sample_data" / "nsw.csv")[:440:2].reset_index(drop=True)
    earnings = frame["re78"]
    return frame.assign(
        group=np.sqrt(np.arange(len(frame)) * 9).astype(int),
        employed=(earnings > 0).astype(int),
        rich=(earnings > 20_000).astype(int),
        earned=earnings.where(earnings > 0),
    )


def analysed(case):
    frame, (options, sizes, outcomes, choices) = pinned_people(), CASES[case]
    allocation = in_waves(frame, sizes, seed=2026, covariates=["age", "educ", "re75"], acceptance=0.05, **options)
    return rc.analyse(allocation.design, allocation.assignment, frame[outcomes], draws=199, seed=1, **choices)


def assert_same_tables(result, pinned):
    for table, columns in pinned.items():
        for name, values in columns.items():
            expected = values if isinstance(values[0], str) else pytest.approx(values, rel=1e-6, nan_ok=True)
            assert getattr(result, table)[name].tolist() == expected, (table, name)


@pytest.mark.parametrize("case", PINNED)
def test_an_analysis_gives_the_numbers_of_release_1_1(case):
    assert_same_tables(analysed(case), PINNED[case])
