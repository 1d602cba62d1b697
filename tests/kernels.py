"""Fill Numba's cache before the tests. Otherwise every worker and server compiles the same kernels at once."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from rerand_core.startup import more_arm_steps, two_arm_steps


def take(steps):
    for step in steps():
        step()


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(take, (more_arm_steps, two_arm_steps)))
