"""Send a game to the browser, and hear of the student's best split."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from rerand_core import CompleteRandomization, LangevinGradient
from rerand_core.figures import method_colour
from rerand_core.figures.lessons import ARM_COLOURS
from rerand_core.studies.lessons import GAME_COVARIATES, GAME_MOVES, Game

_NAMES = "Ada Ben Cleo Dev Eva Femi Gus Hana Ivan Jo Kai Lena Milo Nia Omar Pia Quinn Rosa Sam Tariq"


@cache
def _sources() -> dict[str, Any]:
    return {kind: Path(__file__).with_suffix(f".{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")}


def _described(game: Game) -> dict[str, Any]:
    people = game.design.data.to_numpy()
    covariates = GAME_COVARIATES[: people.shape[1]]
    rivals = {"shuffle": method_colour(CompleteRandomization.key), "lgr": method_colour(LangevinGradient.key)}
    return {
        "names": _NAMES.split(),
        "arms": list(ARM_COLOURS),
        "colours": {name.lower(): colour for name, colour in ARM_COLOURS.items()} | rivals,
        "covariates": [covariate.name for covariate in covariates],
        "values": [[f"{x:.{c.decimals}f} {c.unit}" for c, x in zip(covariates, row, strict=True)] for row in people],
        "w": game.w.tolist(),
        "standardized": game.standardized.tolist(),
        "distanceScales": game.distance_scales,
        "differenceScales": game.difference_scales,
        "start": game.start.tolist(),
        "shuffle": game.shuffle,
        "lgr": game.lgr,
        "moves": GAME_MOVES,
    }


def board(game: Game, key: str, words: dict[str, str], on_best: Callable[[tuple[int, ...]], None]) -> None:
    """`key` names this game. `words` has what to say at the "start", and once it is "won" or "lost"."""
    mount = st.components.v2.component("rerand_board", **_sources())

    def changed() -> None:
        if best := st.session_state[key].get("best"):
            on_best(tuple(best))

    mount(key=key, data=_described(game) | {"key": key, "words": words}, on_best_change=changed)
