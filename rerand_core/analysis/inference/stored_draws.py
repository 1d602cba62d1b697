"""A design's reference assignments, kept packed, so that further analyses need not draw them again."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...arrays import Arms
from ...design import Model, replay
from ...runtime import Heartbeat, Progress, run_in_order

Summary = TypeVar("Summary")
Packed = NDArray[np.uint8]  # the bits of an arm's number × draws × units, eight to a byte

MOST_STORED_BYTES = 64 * 2**20


class _Stored(NamedTuple):
    model: Model
    request: tuple[bytes, int, int, bool]
    blocks: list[Packed]
    exact: bool


def _with_packed(summarize: Callable[[Arms], Summary], bits: int, block: Arms) -> tuple[Summary, Packed]:
    return summarize(block), np.stack([np.packbits(block & (1 << bit), axis=1) for bit in range(bits)])


def _of_packed(summarize: Callable[[Arms], Summary], units: int, packed: Packed, heartbeat: Heartbeat) -> Summary:
    heartbeat()
    block, *higher = np.unpackbits(packed, axis=2, count=units).view(np.int8)
    for bit, plane in enumerate(higher, start=1):
        block |= plane << bit
    return summarize(block)


class ReferenceDraws:
    """Keeps the last reference assignments that were drawn, for every analysis that it is passed to.

    They serve again for the same `Design` object, assignment, seed and number of draws, and the results equal those
    of fresh draws. Threads may share one.

    Parameters
    ----------
    most_bytes : int
        Draws that would take more are not kept. A unit takes one bit a draw with two arms, and two with up to four,
        so 9,999 draws of 10,000 people take 12.5 MB. The default is 64 MiB.
    """

    def __init__(self, *, most_bytes: int = MOST_STORED_BYTES) -> None:
        self._most_bytes = most_bytes
        self._stored: _Stored | None = None

    @property
    def nbytes(self) -> int:
        """The memory that the kept assignments take."""
        stored = self._stored
        return sum(block.nbytes for block in stored.blocks) if stored else 0

    def summaries(
        self,
        model: Model,
        z: Arms,
        summarize: Callable[[Arms], Summary],
        draws: int,
        seed: int,
        *,
        any_counts: bool,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> tuple[list[Summary], bool]:
        """What `replay` gives for the real assignment `z`: a summary of each block, and whether they are exact."""
        stored, request = self._stored, (z.tobytes(), draws, seed, any_counts)
        if stored and stored.model is model and stored.request == request:
            return list(_again(stored, summarize, executor, progress)), stored.exact
        self._stored = stored = None
        packing = partial(_with_packed, summarize, (model.structure.n_arms - 1).bit_length())
        blocks, exact = replay(
            model, packing, draws, seed, observed=z, any_counts=any_counts, executor=executor, progress=progress
        )
        summaries, kept, size = [], [], 0
        for summary, packed in blocks:
            summaries.append(summary)
            kept.append(packed)
            if (size := size + packed.nbytes) > self._most_bytes:
                kept.clear()
        if size <= self._most_bytes:
            self._stored = _Stored(model, request, kept, exact)
        return summaries, exact


def _again(
    stored: _Stored, summarize: Callable[[Arms], Summary], executor: Executor | None, progress: Progress | None
) -> Iterator[Summary]:
    done, total = 0, sum(block.shape[1] for block in stored.blocks)

    def report() -> None:
        if progress is not None:
            progress(done, total)

    task = partial(_of_packed, summarize, stored.model.structure.n_units)
    with closing(run_in_order(task, stored.blocks, report, executor)) as summaries:
        for block, summary in zip(stored.blocks, summaries, strict=True):
            done += block.shape[1]
            yield summary
