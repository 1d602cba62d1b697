"""Measure in this checkout and in another, such as an earlier release.

For draws the two take turns. Each runs this file in a process of its own, so it uses only what every release offers.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rerand_core as rc

HERE = Path(__file__).resolve().parents[1]
POOL, ROUNDS, TURN_SECONDS = 1_024, 9, 0.1


class Case(NamedTuple):
    method: str  # the name of its class
    n: int
    d: int
    arms: int = 2


class Turn(NamedTuple):
    seconds: float  # for one draw
    cpu_seconds: float
    digest: str  # of the assignments


def take_turn(case: Case) -> Turn:
    x = np.random.default_rng(0).standard_normal((case.n, case.d))
    design = rc.Design(x, method=getattr(rc, case.method)(), arms=case.arms if case.arms > 2 else None)
    start, cpu_start, draws = time.perf_counter(), time.process_time(), 0
    while not draws or time.perf_counter() - start < TURN_SECONDS:
        pool, draws = design.sample(POOL, seed=0), draws + POOL
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    return Turn(seconds / draws, cpu_seconds / draws, hashlib.sha256(pool.assignments.tobytes()).hexdigest())


def environment_of(checkout: Path) -> dict[str, str]:
    """The environment in which Python finds this checkout's code first."""
    if not (checkout / "rerand_core").is_dir():
        sys.exit(f"{checkout} is not a checkout of Rerand: it has no folder rerand_core.")
    folders = filter(None, (str(checkout.resolve()), os.environ.get("PYTHONPATH")))
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}


def other_checkout(description: str | None) -> Path | None:
    """The checkout that the command line names, if any."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--beside", type=Path, metavar="PATH", help="take turns with the checkout in this folder")
    return parser.parse_args().beside


def taken_in(checkout: Path, benchmark: str) -> dict[str, float]:
    """What this checkout's benchmark measures with the other checkout's core."""
    code = (
        f"import json, sys, rerand_core; sys.path.insert(0, {str(HERE)!r}); "
        f"from benchmarks.{benchmark} import measure; print(json.dumps(measure()))"
    )
    return json.loads(subprocess.check_output([sys.executable, "-P", "-c", code], env=environment_of(checkout)))


def print_figures(title: str, here: dict[str, float], there: dict[str, float] | None) -> None:
    columns = {"Here": here} if there is None else {"Here": here, "There": there}
    print(f"| {title} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name in here:
        cells = (f"{column[name]:,.1f}" if name in column else "" for column in columns.values())
        print(f"| {name} | {' | '.join(cells)} |")


@contextmanager
def worker(checkout: Path) -> Iterator["subprocess.Popen[str]"]:
    command, environment = [sys.executable, "-P", __file__], environment_of(checkout)
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield process


def ask(process: "subprocess.Popen[str]", case: Case) -> Turn:
    assert process.stdin and process.stdout
    print(json.dumps(case), file=process.stdin, flush=True)
    return Turn(*json.loads(process.stdout.readline()))


def compare(cases: Iterable[Case], other: Path) -> None:
    print(f"Time for one draw, here and in {other}. Medians of {ROUNDS} rounds.\n")
    print("| Method | Arms | d | Here, µs | There, µs | Times as fast | The same, by CPU time | Same draws |")
    print("|---|--:|--:|--:|--:|--:|--:|---|")
    with worker(HERE) as here, worker(other) as there:
        for case in cases:
            first, *rounds = [(ask(here, case), ask(there, case)) for _ in range(1 + ROUNDS)]  # the first may compile
            times = np.array([[turn[:2] for turn in turns] for turns in rounds])
            ours, theirs = np.median(times[:, :, 0], axis=0) * 1e6
            ratio, cpu_ratio = np.median(times[:, 1] / times[:, 0], axis=0)
            print(
                f"| {getattr(rc, case.method).short_label} | {case.arms} | {case.d} | {ours:,.1f} | {theirs:,.1f} "
                f"| {ratio:.2f} | {cpu_ratio:.2f} | {'yes' if first[0].digest == first[1].digest else 'NO'} |",
                flush=True,
            )


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(take_turn(Case(*json.loads(line)))), flush=True)
