"""Input past each limit is refused before the memory is spent."""

import subprocess
import sys

import pytest

from tests.tables.helpers import ROOT

# Each case would need far more than the cap if it were read before it was measured.
SCRIPT = r"""
import io, resource, sys, zipfile
import numpy as np, pandas as pd, pyarrow as pa, pyarrow.parquet as pq
from rerand_core import limits
from rerand_core.errors import InputError
from rerand_core.covariates import encode_covariates
from rerand_core.tables import read_table
from tests.tables.helpers import stata, workbook

def parquet(column):
    pq.write_table(pa.table({"x": column}), buffer := io.BytesIO())
    return buffer.getvalue()

def claiming(data, at):
    return data[:at] + b"\xff\xff\xff\x7f" + data[at + 4:]

def far_cell(row, column):
    return workbook(lambda sheet: sheet.write(row, column, 1), Units=[["a", "b"], [1, 2]])

def encode(column):
    encode_covariates(pd.DataFrame({"x": pd.Categorical(column)}), ["x"])

with open(sys.argv[1], "wb") as file:
    file.truncate(50 * limits.MAX_FILE_BYTES)
book, dta = far_cell(2, 1), stata(pd.DataFrame({"x": [1]}), version=118)
long_text = pa.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), ["x" * 100_000])
cases = [
    ("200 MB", read_table, sys.argv[1]),
    ("rows", read_table, b"a,b\n" + b"1,2\n" * 3 * limits.MAX_ROWS),
    ("columns", read_table, b"a," * 10_000_000),
    ("columns", read_table, (b"a," * (limits.MAX_COLUMNS + 1) + b"\n") * 2),
    ("cells", read_table, (b"," * 1000 + b"\n") * 51_000),
    ("cells", read_table, (b"1," * 59 + b"1\n") * 840_000),
    ("cells", read_table, (b"1 " * 59 + b"1\n") * 840_000),
    ("unpacks", read_table, claiming(book, book.index(b"PK\x01\x02") + 24)),
    ("far from the table", read_table, far_cell(1_048_575, 16_383)),
    ("far from the table", read_table, far_cell(1_048_575, 1)),
    ("rows", read_table, claiming(dta, dta.index(b"<N>") + 3)),
    ("rows", read_table, claiming(stata(pd.DataFrame({"x": [1]}), version=114), 6)),
    ("rows", read_table, parquet(pa.nulls(limits.MAX_ROWS + 1, pa.int8()))),
    ("unpacks", read_table, parquet(long_text)),
    ("6,000 levels", encode, np.arange(6_000)),
    ("2,000 levels", encode, np.arange(200_000) % 2_000),
]
read_table(parquet([1, 2]))  # starts Arrow's allocator, which reserves address space that it never uses
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29, in_use + 2**29))
for phrase, function, argument in cases:
    try:
        function(argument)
    except InputError as error:
        assert phrase in str(error), (phrase, error)
    else:
        raise AssertionError(f"not refused: {phrase}")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.slow
def test_limits_hold_under_a_memory_cap(tmp_path):
    command = [sys.executable, "-c", SCRIPT, tmp_path / "huge.csv"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
