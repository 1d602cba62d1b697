"""The average over people, in small strata of unequal clusters."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from tests.helpers import normal

COMPLETE = rc.CompleteRandomization()


def uneven_clusters(per_stratum, small):
    cluster = np.repeat(np.arange(80), np.tile([small, 20], 40))
    frame = pd.DataFrame({"cluster": cluster, "site": cluster // per_stratum})
    return rc.Design(frame, clusters="cluster", strata="site", method=COMPLETE), cluster


@pytest.mark.parametrize(("per_stratum", "small", "pooled"), [(2, 3, True), (2, 19, False), (40, 3, False)])
def test_the_average_over_people_pools_small_strata_of_unequal_clusters(per_stratum, small, pooled):
    design, cluster = uneven_clusters(per_stratum, small)
    z, y = design.draw(seed=1).assignment, normal(len(cluster), 1)[:, 0]
    result = rc.analyse(design, z, y, cluster_weights="size", adjust=False, draws=99)
    assert any("over all strata together" in note for note in result.notes) == pooled
    assert np.isclose(result.effects["estimate"][0], y[z == 1].mean() - y[z == 0].mean()) == pooled


@pytest.mark.slow
@pytest.mark.parametrize("within_strata", [False, True], ids=["as built", "broken"])
def test_pairs_of_unequal_clusters_cover_the_average_over_people(within_strata, monkeypatch):
    if within_strata:
        monkeypatch.setattr("rerand_core.analysis.estimators.plan._MOST_MISPLACED", 1)
    design, cluster = uneven_clusters(2, 3)
    gain, untreated = 2.0 * (cluster % 2), normal(len(cluster), 1)[:, 0]
    trials = design.sample(100, seed=1).assignments
    rows = [rc.analyse(design, z, untreated + gain * z, cluster_weights="size", draws=199).effects for z in trials]
    effects = pd.concat(rows)
    covered = ((effects["low"] <= gain.mean()) & (gain.mean() <= effects["high"])).mean()
    assert covered < 0.5 if within_strata else covered >= 0.9


def test_uneven_strata_with_ratios_of_their_own_are_not_pooled():
    design, cluster = uneven_clusters(4, 3)
    z = (cluster % 4 < np.where(cluster < 40, 1, 3)) * 1
    result = rc.analyse(design, z, 5.0 * (cluster < 40), cluster_weights="size", adjust=False, draws=99)
    assert result.effects["estimate"][0] == pytest.approx(0, abs=1e-9)
    assert any("can miss the average over people" in note for note in result.notes)
