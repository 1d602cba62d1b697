"""How often simulated players win the Learn page's game. It counts wins, so it is the same on every computer."""

import numpy as np

from rerand_core.studies.lessons import GAME_GROUPS, GAME_MOVES, Game, new_game

# How many people of each arm a player looks at before a swap.
PLAYERS = {"Swaps at random": 1, "Looks at four people an arm": 4, "Looks at everyone": 10}
_MISREADING = 0.3  # the SD of a player's error in a standardized value


def best_distance(game: Game, looks_at: int, rng: np.random.Generator) -> float:
    """The player swaps the pair that seems to shrink the two longest bars most, and goes back if M rose."""
    x, w, best = game.standardized, game.w, game.start
    for _ in range(GAME_MOVES // 2):
        longest = np.argsort(-np.abs(best @ x))[:2]
        seen = x[:, longest] + rng.normal(0, _MISREADING, (len(x), 2))
        treated, control = (rng.choice(np.flatnonzero(best == arm), looks_at, replace=False) for arm in (1, 0))
        bars = best @ x[:, longest] - seen[treated][:, None] + seen[control]
        i, j = np.unravel_index(np.square(bars).sum(axis=-1).argmin(), (looks_at, looks_at))
        tried = best.copy()
        tried[treated[i]], tried[control[j]] = 0, 1
        if np.square(tried @ w).sum() < np.square(best @ w).sum():
            best = tried
    return float(np.square(best @ w).sum())


def wins(games: list[Game], looks_at: int, plays: int) -> tuple[float, float]:
    """The shares of plays that beat the shuffle, and LGR. To find LGR's own split is a tie."""
    rng = np.random.default_rng(0)
    scores = np.array([[best_distance(game, looks_at, rng) for _ in range(plays)] for game in games]) * (1 + 1e-9)
    shuffle, lgr = np.array([(game.shuffle, game.lgr) for game in games]).T
    return float(np.mean(scores < shuffle[:, None])), float(np.mean(scores < lgr[:, None]))


def main() -> None:
    for covariates in (2, 10):
        games = [new_game(group, covariates) for group in range(1, GAME_GROUPS + 1)]
        for player, looks_at in PLAYERS.items():
            shuffle, lgr = wins(games, looks_at, plays=10)
            print(f"{covariates} covariates. {player}: beats the shuffle in {shuffle:.0%} of plays, LGR in {lgr:.0%}")


if __name__ == "__main__":
    main()
