"""A made-up trial, and its later waves as people and spreadsheets write them."""

import numpy as np
import pandas as pd

import rerand_core as rc
from rerand_core.tables import Unsettled, read_later


def people(count, seed=0):
    """Cells as a tidy file has them."""
    rng = np.random.default_rng(seed)
    seen = np.datetime64("2024-01-15") + np.sort(rng.integers(0, 45, count))
    return pd.DataFrame(
        {
            "id": [f"P-{number:02}" for number in range(1, count + 1)],
            "site": np.resize(["South", "North"], count),
            "sex": rng.permutation(np.resize(["Female", "Male"], count)),
            "age": rng.integers(30, 71, count).astype(str),
            "weight": [f"{weight:.1f} kg" for weight in rng.normal(77, 10, count)],
            "height": rng.normal(170, 9, count).round().astype(int).astype(str),
            "body_fat": [f"{share}%" for share in rng.integers(18, 37, count)],
            "smoker": np.resize(["0", "0", "1"], count),
            "seen": pd.to_datetime(seen).strftime("%d/%m/%Y"),
        }
    ).astype("str")


def as_file(cells, **options):
    return cells.to_csv(index=False, **options).encode()


def numbers(cells):
    return cells.str.extract("([0-9.]+)")[0].astype(float)


class Trial:
    """The first wave, allocated, and the three ways in which more people come."""

    def __init__(self, cells):
        self.table = rc.read_table(as_file(cells))
        self.allocation = rc.Design(self.table.frame, id_column="id", strata="site", acceptance=0.3).draw(seed=1)

    def read(self, wave, way):
        """The frame of a wave, which is cells or a file, and the notes on reading it."""
        if way == "typed":
            return wave, ()
        data = wave if isinstance(wave, bytes) else as_file(wave)
        if way == "app":
            table = read_later(data, "later", self.table.settled, like=self.table.frame, id_column="id")
        else:
            table = rc.read_table(data, day_first=True)
        return table.frame, table.notes

    def next_wave(self, wave, way="python", *labels):
        """The design of a wave after giving, in turn, the answers that start with `labels`."""
        frame, answers = self.read(wave, way)[0], []
        for label in labels:
            offered = [answer for question in self.questions(frame, "typed", answers) for answer in question.answers]
            answers.append(next(answer for answer in offered if answer.label.startswith(label)))
        return self.allocation.next_wave(frame, answers=answers)

    def questions(self, wave, way="python", answers=()):
        try:
            return self.allocation.next_wave(self.read(wave, way)[0], answers=answers).enrolment.questions
        except Unsettled as error:
            return error.questions
