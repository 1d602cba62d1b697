"""Readers that a damaged file can crash run in a child process, which may crash in our stead."""

import io
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError

_HERE = Path(__file__).parent
# Run in the child before the worker. A core dump would put the upload on disk.
_START = """
import sys
try:
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
except (ImportError, ValueError, OSError):
    pass  # a lower cap is already in force, or the system has none to set
with open(sys.argv[2], "rb") as worker:
    exec(compile(worker.read(), worker.name, "exec"))
"""


def ask_worker(
    worker: str, request: dict[str, Any], data: bytes, memory: int, seconds: float, refusal: InputError
) -> Iterator[Any]:
    """Give a script of this folder a line of JSON and a file, and yield its lines of JSON.

    `refusal` is raised if it fails, or needs more than `memory` bytes or than `seconds`.
    """
    try:
        result = subprocess.run(
            [sys.executable, "-P", "-c", _START, str(memory), str(_HERE / worker)],
            input=json.dumps(request).encode() + b"\n" + data,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # NumPy would reserve memory for a thread on every core.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            timeout=seconds,
            check=True,
        )
    except subprocess.SubprocessError as error:
        raise refusal from error
    except OSError as error:
        raise InputError(f"Files of this kind cannot be read here ({error}). Save the table as CSV.") from error
    return map(json.loads, io.BytesIO(result.stdout))
