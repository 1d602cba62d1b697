"""Run independent tasks on threads or on any executor, in order, with progress and a way to stop."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  Loads the BLAS that Numba calls, so that the controller finds it.
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

Progress = Callable[[int, int], object]
"""Called with (done, total) several times a second, on the caller's thread. Raise from it to stop."""

Heartbeat = Callable[[], object]

_POLL_SECONDS = 0.05
_IN_FLIGHT = 256
_blas_lock = threading.Lock()
_blas_holders = 0
_blas_limit = ExitStack()
_spare_pools: deque[ThreadPoolExecutor] = deque(maxlen=8)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _blas_keeper() -> ThreadPoolExecutor:
    """threadpoolctl lets only the thread that set a limit lift it, so one thread does both."""
    return ThreadPoolExecutor(1, "rerand-blas")


def _submit(pool: Executor, work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """Once the main thread has ended, Python's pools take no more work. It is then done on this thread."""
    with suppress(RuntimeError):
        return pool.submit(work, *arguments)
    done: Future[Result] = Future()
    done.set_result(work(*arguments))
    return done


def _limit_blas() -> None:
    _blas_limit.enter_context(_controller().limit(limits=1, user_api="blas"))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS threads would compete with ours. The limit is process-wide, and lasts until its last holder ends."""
    global _blas_holders
    with _blas_lock:
        if _blas_holders == 0:
            _submit(_blas_keeper(), _limit_blas).result()
        _blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            if _blas_holders == 0:
                _submit(_blas_keeper(), _blas_limit.close).result()


def _forget_parent_threads() -> None:
    global _blas_lock
    _blas_lock = threading.Lock()
    _blas_keeper.cache_clear()
    _spare_pools.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent_threads)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _borrowed_pool() -> Iterator[ThreadPoolExecutor]:
    """Each call has threads to itself, so none queues behind another. Starting them is slow, so they are reused."""
    try:
        pool = _spare_pools.pop()
    except IndexError:
        pool = ThreadPoolExecutor(core_count(), "rerand-worker")
    try:
        yield pool
    finally:
        _spare_pools.append(pool)


def idle() -> None:
    """A heartbeat that does nothing."""


def heartbeat_of(progress: Progress | None, done: int = 0, total: int = 1) -> Heartbeat:
    return idle if progress is None else lambda: progress(done, total)


class _Abandoned(Exception):
    """Ends a worker thread whose result is no longer wanted."""


def run_in_order(
    task: Callable[[Any, Heartbeat], Result],
    items: Iterable[Any],
    heartbeat: Heartbeat,
    executor: Executor | None = None,
) -> Generator[Result, None, None]:
    """Yield `task(item, heartbeat)` for each item. Only a bounded number of results wait in memory."""
    abandoned = threading.Event()

    def check_wanted() -> None:
        if abandoned.is_set():
            raise _Abandoned

    queue = iter(items)
    pending: deque[Future[Result]] = deque()
    with ExitStack() as stack:
        stack.enter_context(single_threaded_blas())
        submit = executor.submit if executor else partial(_submit, stack.enter_context(_borrowed_pool()))
        # An event cannot be sent to another process; there, a task that has begun runs to its end.
        in_worker = check_wanted if isinstance(executor, ThreadPoolExecutor | None) else idle
        try:
            while True:
                pending.extend(submit(task, item, in_worker) for item in islice(queue, _IN_FLIGHT - len(pending)))
                if not pending:
                    return
                heartbeat()
                while not wait([pending[0]], _POLL_SECONDS).done:
                    heartbeat()
                yield pending.popleft().result()
        finally:
            abandoned.set()
            for future in pending:
                future.cancel()
