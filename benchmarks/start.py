"""How long a visitor waits: with nothing compiled, after a minute on the Start page, and once all is compiled.

Needs the `dev` extra and Chromium. Each checkout gets an empty cache of its own.
"""

import io
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import CHROMIUM, PAGES, QUIET, Visitor, running_app

from .beside import HERE, environment_of, other_checkout, print_figures

MINUTE, ROUNDS = 60.0, 5
SETTLING = 0.35  # how long `Visitor.settle` waits after a page has become idle
TRACE = ".st-key-chart-trace .trace.scatter .point"
# Design is the first page to load the chart library, and Compare shows thousands of trials as they come.
FIRST_POINTS = {"design": TRACE, "compare": ".st-key-chart-designs .trace.scatter .point"}

# In a new process, on whatever cache the server left. Prints each task's seconds, or nothing if a release lacks it.
FIRST_USES = """
import time
import numpy as np, pandas as pd, rerand_core as rc

people = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=list("xyz")).assign(id=range(60))
design = lambda **options: rc.Design(people[:59], id_column="id", **options)
first = design().draw(seed=0)
tasks = {"three-arm draw": lambda: design(arms=3).draw(seed=0)}
tasks["analysis"] = lambda: rc.analyse(first.design, first.assignment, np.arange(59.0), draws=99)
if hasattr(rc, "BalancingCoin"):
    tasks["draw with exact chances"] = lambda: design(arms={"a": 1, "b": 2}, exact_chances=True).draw(seed=0)
    rules = rc.BalancingCoin(), rc.PermutedBlocks(), rc.Minimization(cuts=dict.fromkeys("xyz", [0]))
    enrol = lambda rule: design(newcomers=rule).draw(seed=0).next_wave(people[59:]).draw(seed=0)
    tasks["newcomer under each rule"] = lambda: list(map(enrol, rules))
for name, task in tasks.items():
    start = time.perf_counter()
    task()
    print(f"{name}:{time.perf_counter() - start}")
"""

Waits = Iterator[tuple[str, float]]


def python_in(checkout: Path, cache: Path, code: str) -> list[str]:
    path = environment_of(checkout)["PYTHONPATH"]
    return ["env", f"PYTHONPATH={path}", f"NUMBA_CACHE_DIR={cache}", sys.executable, "-P", "-c", code]


@contextmanager
def served(browser: Browser, checkout: Path, cache: Path) -> Iterator[Visitor]:
    """A visitor to a server that the `rerand` command has just started."""
    command = python_in(checkout, cache, "from rerand_core.cli import main; main()")
    with redirect_stdout(io.StringIO()), running_app(command) as url, Visitor(browser, url) as visitor:
        yield visitor


def first_trace(browser: Browser, checkout: Path, cache: Path) -> Waits:
    """The visitor opens Start, goes on to Design at once, and presses Run if no trace comes by itself."""
    start = time.perf_counter()
    with served(browser, checkout, cache) as visitor:
        visitor.page.goto(visitor.url)
        visitor.follow("design")
        if checkout != HERE:
            visitor.button("Run").click()
        visitor.page.locator(TRACE).first.wait_for(state="attached")
        waited = time.perf_counter() - start
    time.sleep(10)  # the stopped server's helpers finish their steps
    yield "Nothing compiled: from the server's start to the first trace", waited


def after_a_minute(browser: Browser, checkout: Path, cache: Path) -> Waits:
    start = time.time()
    with served(browser, checkout, cache) as visitor:
        visitor.open("")
        visitor.page.wait_for_timeout(1000 * max(0.0, start + MINUTE - time.time()))
    last = max(entry.stat().st_mtime for entry in cache.rglob("*.nbc"))
    yield "Nothing compiled: until the server stops compiling", last - start
    for line in subprocess.check_output(python_in(checkout, cache, FIRST_USES), text=True).splitlines():
        name, seconds = line.split(":")
        yield f"After a minute on Start: the first {name}, in Python", float(seconds)


def first_visits(browser: Browser, checkout: Path, cache: Path) -> Waits:
    """Each page in turn, until it and its jobs are idle."""
    start = time.perf_counter()
    with served(browser, checkout, cache) as visitor:
        yield "Compiled: until the server answers", time.perf_counter() - start
        for page in PAGES:
            start = time.perf_counter()
            if page == "start":
                visitor.open(page)
            elif page in FIRST_POINTS and checkout == HERE:
                visitor.follow(page)
                visitor.page.locator(FIRST_POINTS[page]).first.wait_for(state="attached")
                yield f"Compiled: {page.capitalize()}, until its chart is drawn", time.perf_counter() - start
                visitor.settle()
            else:
                visitor.go(page)
            yield f"Compiled: {page.capitalize()}, until idle", time.perf_counter() - start - SETTLING


def measure(browser: Browser, checkouts: list[Path], folder: Path) -> list[dict[str, float]]:
    """Medians of rounds in which the checkouts take turns. The minute on Start is measured once."""
    found: dict[Path, dict[str, list[float]]] = {checkout: defaultdict(list) for checkout in checkouts}
    for task, rounds in ((first_trace, ROUNDS), (after_a_minute, 1), (first_visits, ROUNDS)):
        for turn, checkout in enumerate(checkouts * rounds):
            cache = folder / (f"empty-{turn}" if task is first_trace else f"kept-{checkouts.index(checkout)}")
            for name, seconds in task(browser, checkout, cache):
                found[checkout][name].append(seconds)
    return [{name: statistics.median(times) for name, times in waits.items()} for waits in found.values()]


def main() -> None:
    other = other_checkout(__doc__)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        here, *there = measure(browser, [HERE, other] if other else [HERE], Path(folder))
        print_figures("Wait: seconds", here, there[0] if there else None)


if __name__ == "__main__":
    main()
