"""The game's numbers, who can win it, and its ending."""

import numpy as np
import pytest

import rerand_core as rc
from benchmarks.game import PLAYERS, wins
from rerand_core.figures.lessons import replays_figure
from rerand_core.studies.lessons import GAME_GROUPS, new_game, replay_both


@pytest.mark.parametrize("covariates", [2, 10])
def test_the_boards_matrices_give_the_mahalanobis_distance_even_with_uneven_arms(covariates):
    game, rng = new_game(3, covariates), np.random.default_rng(0)
    x = game.design.data.to_numpy()
    assert set(game.distance_scales) == {8, 9, 10, 11, 12}
    for treated, scale in game.distance_scales.items():
        z = rng.permutation(20) < treated
        gap = x[z].mean(axis=0) - x[~z].mean(axis=0)
        distance = gap @ np.linalg.solve(np.cov(x.T), gap) * treated * (20 - treated) / 20
        assert scale * np.square(z @ game.w).sum() == pytest.approx(distance)
        assert game.difference_scales[treated] * (z @ game.standardized) == pytest.approx(gap / x.std(axis=0, ddof=1))


def test_a_group_is_the_same_people_in_both_rounds_and_in_every_release():
    two, ten = (new_game(1, covariates).design.data for covariates in (2, 10))
    assert two.equals(ten[["Age", "Weight"]]) and not two.equals(new_game(2, 2).design.data)
    assert two[:2].to_numpy().tolist() == [[56, 86], [31, 74]], "links are in lecture notes"


@pytest.mark.slow
def test_every_group_starts_behind_the_shuffle_and_lgr_reaches_its_threshold():
    for group in range(1, GAME_GROUPS + 1):
        for covariates in (2, 10):
            game = new_game(group, covariates)
            assert game.lgr < 0.15 * covariates < game.shuffle < game.design.distance(game.start), group
            assert (game.design.data > 0).all(axis=None)


@pytest.mark.slow
def test_players_who_watch_the_bars_beat_lgr_on_two_covariates_and_rarely_on_ten():
    two, ten = ([new_game(group, covariates) for group in range(1, 16)] for covariates in (2, 10))
    for looks_at in PLAYERS.values():
        shuffle, lgr = wins(two, looks_at, plays=8)
        assert shuffle > 0.9 and lgr > (0.9 if looks_at > 1 else 0.3)
        assert wins(ten, looks_at, plays=8)[1] < 0.08
    # It is the strict threshold that makes ten hard: at its default acceptance, LGR is often beaten.
    usual = [game._replace(lgr=np.median(rc.Design(game.design.data).sample(21, seed=0).distances)) for game in ten]
    assert wins(usual, 10, plays=8)[1] > 0.15


def test_the_ending_sets_lgrs_replays_against_the_students_only_split():
    split = (0, 1) * 10
    result = replay_both(1, split)
    chances, own, replays, repeats = replays_figure(result).data
    assert np.abs(chances.y - 0.5).max() < 0.06 and tuple(own.y) == split
    assert replays.y.sum() == 999 and np.count_nonzero(replays.y) > 10 and result.lgr_test.p_value < 0.05
    assert (repeats.x, repeats.y) == ((result.hand_estimate,), (999,))
    mirrored = replay_both(1, split[::-1])
    assert (result.hand_estimate + mirrored.hand_estimate) / 2 == pytest.approx(result.effect)
    with pytest.raises(rc.InputError):
        replay_both(1, (1,) * 20)
