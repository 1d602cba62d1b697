"""Random tables in random dialects read back, and random bytes never crash the reader."""

import contextlib
import csv
import datetime
import io
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rerand_core.covariates import encode_covariates, suggest_roles
from rerand_core.errors import InputError
from rerand_core.reports import to_csv_bytes, to_xlsx_bytes
from rerand_core.tables import read_table
from tests.tables.helpers import FILES, stata, values

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=50)

CELLS = {
    "count": st.integers(-(10**9), 10**9),
    "größe": st.integers(-(10**8), 10**8).map(lambda cents: cents / 100),
    "site, town": st.sampled_from(["Köln", "None", "a;b", 'St "A"', "x, y", "two\nlines", "a|b"]),
    "seen": st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)).map(pd.Timestamp),
}


@st.composite
def tables(draw):
    rows = draw(st.integers(2, 12))
    names = draw(st.lists(st.sampled_from(list(CELLS)), min_size=1, unique=True))
    table = {"id": [f"{number:03}" for number in range(rows)]}
    return table | {name: draw(st.lists(CELLS[name] | st.none(), min_size=rows, max_size=rows)) for name in names}


@pytest.mark.slow
@seeded
@given(
    table=tables(),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    missing=st.sampled_from(["", "NA", ".", "#N/A"]),
    date_form=st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%B %d, %Y"]),
    title=st.sampled_from([[], [["Baseline data"]], [["Trial 7"], []]]),
    footer=st.sampled_from([[], [[], ["Source: the registry"]]]),
)
def test_round_trip(table, separator, marks, line_end, quoting, encoding, missing, date_form, title, footer):
    def spelled(value):
        if isinstance(value, float):
            return f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        if isinstance(value, pd.Timestamp):
            return value.strftime(date_form)
        return missing if value is None else value

    rows = [*title, list(table), *(map(spelled, row) for row in zip(*table.values(), strict=True)), *footer]
    lines = []
    for row in rows:
        csv.writer(line := io.StringIO(), delimiter=separator, quoting=quoting).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + line_end)
    assert values(read_table("".join(lines).encode(encoding))) == table


@pytest.mark.slow
@seeded
@given(st.lists(st.text("aZé019.,;|'\"=+-@ \t\n", min_size=1).filter(str.strip), min_size=1, unique_by=str.strip))
def test_any_ids_survive_a_csv_export(ids):
    data = to_csv_bytes(pd.DataFrame({"id": ids, "arm": 1}))
    assert values(read_table(data, column_types={"id": "text"}))["id"] == ids


def use(data):
    """Everything the app does with an upload, and whether it was read. Only an InputError may come of it."""
    try:
        frame = read_table(data).frame
    except InputError:
        return False
    assert len(frame) and frame.columns.is_unique
    with contextlib.suppress(InputError):
        assert np.isfinite(encode_covariates(frame, suggest_roles(frame).covariates).matrix).all()
        encode_covariates(frame, list(frame))
    return True


PIECES = [*',,,;\t\n\n\r"" -.%$(', "1", "07", "1e999", "a", "é", "id", "NA", "Total", "1/2/2024", "yes", "sep="]


@pytest.mark.slow
@settings(seeded, max_examples=80)
@given(st.binary() | st.lists(st.sampled_from(PIECES), min_size=8).map(lambda parts: "".join(parts).encode()))
def test_random_bytes(data):
    use(data)


FRAME = pd.DataFrame({"id": ["007", "008", "009"], "x": [1.5, None, 3], "sex": pd.Categorical(list("mfm"))})
SOUND = {
    "csv": to_csv_bytes(FRAME),
    "utf-16": FRAME.to_csv().encode("utf-16"),
    "xlsx": to_xlsx_bytes({"Units": FRAME}),
    "xls": (FILES / "baseline.xls").read_bytes(),
    "ods": (FILES / "baseline.ods").read_bytes(),
    "dta114": stata(FRAME, version=114),
    "dta118": stata(FRAME, version=118),
    "parquet": FRAME.to_parquet(),
}


def damaged_copies(data, rng):
    cut, overwritten = rng.randrange(len(data)), bytearray(data)
    for _ in range(3):
        overwritten[rng.randrange(len(data))] = rng.randrange(256)
    return data[:cut], data[:12] + rng.randbytes(cut), bytes(overwritten)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_truncated_and_damaged_files():
    read = {}
    for kind, data in SOUND.items():
        rng = random.Random(kind)
        assert use(data), kind
        read[kind] = [use(copy) for _ in range(6) for copy in damaged_copies(data, rng)]
    # A reader that refused everything would never crash either. Some formats have checksums, and do refuse it all.
    assert sum(map(any, read.values())) >= len(SOUND) / 2 and not any(map(all, read.values()))
