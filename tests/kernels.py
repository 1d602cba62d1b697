"""Fill Numba's cache before the tests. Otherwise every worker and server compiles the same kernels at once."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import rerand_core as rc
from rerand_core.design import warm_up
from rerand_core.samplers import METHODS
from tests.helpers import normal


def compile_kernels(arms):
    for method in METHODS.values():
        warm_up(method, arms=arms)
    if not arms:
        design = rc.Design(normal(40, 1))
        rc.analyse(design, design.draw(seed=0).assignment, normal(40, 1, seed=1), draws=19)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(compile_kernels, (True, False)))
