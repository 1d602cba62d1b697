"""How long someone waits for one more participant's arm: from the click, through the store, to the page."""

import logging
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session import privacy
from rerand_core.records import Provenance, Store, new_trial

ENROLLED, WAVES, COVARIATES, REPEATS = 1_000, 1_000, 10, 5
APP = Path(__file__).parents[1] / "app.py"


def _kept_trial(name: str, people: pd.DataFrame, sizes: Sequence[int], rule: rc.BalancingCoin | None) -> str:
    allocation = rc.Design(people[: sizes[0]], id_column="id", more_to_come=True, newcomers=rule).draw(seed=0)
    for size in sizes[1:]:
        start = len(allocation.assignment)
        allocation = allocation.next_wave(people[start : start + size]).draw(seed=start)
    return Store.of_user().add(new_trial(allocation, Provenance(name=name)))


def _settled(app: AppTest) -> float:
    """The seconds until the page has run, and run again after any job that it started."""
    began = time.perf_counter()
    app.run()
    while running := [job for job in app.session_state["jobs"].values() if job.running]:
        running[0].wait()
        app.run()
    return time.perf_counter() - began


def _press(app: AppTest, label: str) -> float:
    next(button for button in app.button if button.label == label).click()
    return _settled(app)


def _measure(key: str, newcomers: pd.DataFrame) -> tuple[float, float]:
    """The median seconds, at the bedside, to check one person and then to show their arm."""
    app = AppTest.from_file(APP, default_timeout=600).switch_page("pages/enrol.py")
    app.query_params["kept"], app.session_state["jobs"] = key, {}
    _settled(app)
    checks, draws = [], []
    for _, person in newcomers.iterrows():
        app.text_input[0].set_value(person["id"])
        for field in app.number_input:
            field.set_value(person[field.label])
        checks.append(_press(app, "Check"))
        draws.append(_press(app, "Confirm and allocate"))
        _press(app, "Next person")  # only the page with the arm has this button
    return statistics.median(checks[1:]), statistics.median(draws[1:])  # the first may compile


def main() -> None:
    logging.disable(logging.WARNING)  # AppTest warns that it has no server
    values = np.random.default_rng(0).uniform(size=(ENROLLED + REPEATS + 1, COVARIATES)).round(3)
    people = pd.DataFrame(values).add_prefix("x")
    people.insert(0, "id", [f"P{row:04}" for row in people.index])
    one_by_one = [ENROLLED // WAVES] * WAVES
    trials = {
        "enrolled at once": ([ENROLLED], None),
        f"in {WAVES:,} waves, sequential rerandomization": (one_by_one, None),
        f"in {WAVES:,} waves, balancing coin": (one_by_one, rc.BalancingCoin()),
    }
    print(f"| Adding one person to {ENROLLED:,}, {COVARIATES} covariates | Check, s | Confirm to arm, s | Record |")
    print("|---|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, RERAND_HOME=folder),
        patch.object(privacy, "is_private", return_value=True),  # AppTest has no address
    ):
        for label, (sizes, rule) in trials.items():
            key = _kept_trial(label, people, sizes, rule)
            check, draw = _measure(key, people[ENROLLED:])
            print(f"| {label} | {check:.2f} | {draw:.2f} | {len(Store.of_user().open(key).record) / 1000:,.0f} kB |")


if __name__ == "__main__":
    main()
