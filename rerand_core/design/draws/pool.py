"""Many independent draws of one design, gathered by row."""

from concurrent.futures import Executor

import numpy as np

from ...checks import whole_number
from ...errors import ThresholdNotReached
from ...limits import MAX_DRAWS, MAX_POOL_CELLS
from ...runtime import Progress
from ..batches import Draws, whole_block
from ..model import Model
from ..results import Pool
from ..streams import Purpose, resolve_seed, stream


def draw_pool(model: Model, draws: int, seed: int | None, executor: Executor | None, progress: Progress | None) -> Pool:
    model, rows = model.as_drawn, len(model.frame)
    draws = whole_number(draws, "The number of draws", 1, min(MAX_DRAWS, MAX_POOL_CELLS // max(rows, 1)))
    seed = resolve_seed(seed)
    model.require_reachable()
    assignments = np.empty((draws, rows), np.int32)
    distances, kept, iterations = np.empty(draws), np.empty(draws), np.empty(draws, np.int64)
    slot_arms = model.slot_arms(stream(seed, Purpose.SLOTS, 1), draws)
    recipe, done = Draws(*model.search, seed, Purpose.POOL, whole_block), 0
    try:
        for block in recipe.blocks(draws, progress, executor):
            part = slice(done, done := done + len(block.status))
            assignments[part] = model.by_row(block.assignments)
            distances[part], iterations[part], kept[part] = block.distances, block.iterations, block.kept
            if slot_arms is not None:
                assignments[part] = np.take_along_axis(slot_arms[part], assignments[part], axis=1)
            if slot_arms is not None or np.isnan(block.distances).any():  # the search did not measure the arms
                distances[part] = model.distances(assignments[part][:, model.structure.first_row].astype(np.int8))
    except ThresholdNotReached as error:
        raise model.explained(error) from None
    kept_share = None if np.isnan(kept).all() else float(np.nanmean(kept))
    return Pool(
        assignments=assignments,
        distances=distances,
        iterations=iterations,
        seed=seed,
        kept_share=kept_share,
        notes=model.method.caveats(kept_share),
    )
