"""What each lesson shows. A frame's figure and its sentence are made from one result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from rerand_core import Inference, LangevinGradient
from rerand_core.figures.lessons import (
    analyses_figure,
    chance_figure,
    langevin_figure,
    precision_figure,
    region_figure,
    search_figure,
)
from rerand_core.reports import count_of, duration, number, p_statement, rough
from rerand_core.reports.results import interval_text
from rerand_core.studies.lessons import (
    LARGE_TRIAL,
    SHUFFLES_SHOWN,
    SearchTimes,
    acceptance_region,
    analyse_both_ways,
    chance_imbalance,
    in_the_tails,
    inside_langevin,
    precision_gained,
    search_paths,
    search_times,
)


class Frame(NamedTuple):
    figure: go.Figure
    reading: str


class Film(NamedTuple):
    frame: Callable[[int], Frame]  # quick: the slow work is done before
    last: int = 0  # where Play stops


def _still(figure: go.Figure, reading: str) -> Film:
    return Film(lambda _: Frame(figure, reading))


def chance(covariates: int) -> Film:
    def frame(shuffle: int) -> Frame:
        result = chance_imbalance(covariates, shuffle)
        upset, shown = np.count_nonzero(result.differing), len(result.differing)
        return Frame(
            chance_figure(result),
            f"In shuffle {shuffle:,}, the arms differ “significantly” on **{result.differing[-1]} of "
            f"{count_of(covariates, 'covariate')}**.  \nAt least one differs in **{upset} of "
            f"{'the last ' if shown < shuffle else ''}{count_of(shown, 'shuffle')}**; "
            f"in the long run, in about {result.formula:.0%}.",
        )

    frame(1)  # may have to compile
    return Film(frame, SHUFFLES_SHOWN)


def region(acceptance: float, correlation: float) -> Film:
    result = acceptance_region(acceptance, correlation)
    return _still(
        region_figure(result),
        f"The threshold is a = **{result.threshold:.3g}**, and **{result.accepted:.1%}** of these "
        f"{len(result.distances):,} assignments fall inside the ellipse.",
    )


def precision(r_squared: float, covariates: int) -> Film:
    result = precision_gained(r_squared, covariates)
    share = f"**{max(0.0, result.measured):.0%}** (± {100 * result.margin:.1f} points)" if r_squared else "**none**"
    return _still(
        precision_figure(result),
        f"Over {len(result.balanced):,} trials of {LARGE_TRIAL} people, LGR removes {share} of the "
        f"estimate's variance. Theory for uniform draws gives {result.theory:.0%}.",
    )


def _time_reading(times: SearchTimes) -> str:
    finished = {method: seconds[-1, 0] for method, seconds in times.searches.items() if np.isfinite(seconds[-1, 0])}
    others = ", ".join(f"{m.short_label} {duration(finished[m])}" for m in sorted(finished, key=finished.__getitem__))
    return (
        f"With {times.dimensions[-1]} covariates, rejection would take **{duration(times.rejection[-1])}** "
        f"({rough(times.tries[-1])} tries){f'; {others}' if others else ', and every search gave up'}."
    )


def search(reduction: float, seed: int) -> Film:
    paths, times = search_paths(reduction, seed), search_times(reduction)

    def frame(step: int) -> Frame:
        step = min(step, paths.last_step)
        states = ", ".join(
            f"{method.short_label} " + (f"arrived at step **{end}**" if end and end <= step else "is still outside")
            for method, end in paths.arrivals.items()
        )
        return Frame(search_figure(paths, times, step), f"Step {step}: {states}.  \n{_time_reading(times)}")

    return Film(frame, paths.last_step)


def langevin(method: LangevinGradient, acceptance: float) -> Film:
    chain = inside_langevin(method, acceptance)
    last = chain.steps[-1]
    ending = "is accepted at step" if last.accepted else "has not got there by step"

    def frame(step: int) -> Frame:
        place = min(step, len(chain.steps)) - 1
        here = chain.steps[place]
        pull = number(np.abs(here.drift).max(), 2)
        reading = f"Step {here.iteration}: treating the top half of the scores gives M = **{number(here.distance, 3)}**"
        if here.accepted:
            reading += (
                f", under the threshold {chain.threshold:.3g}.  \n**Accepted:** the chain ends here, "
                f"though the gradient would still move a score by up to {pull}."
            )
        else:
            reading += (
                f", and it must fall to {chain.threshold:.3g}.  \nThe gradient moves a score by up to {pull}. "
                f"This chain {ending} {last.iteration}."
            )
        return Frame(langevin_figure(chain, place), reading)

    return Film(frame, len(chain.steps))


def _test_reading(name: str, result: Inference) -> str:
    return (
        f"{name}: {in_the_tails(result).sum():,} of {count_of(result.draws, 'draw')} in the tails, so "
        f"**{p_statement(result.p_value)}**; interval {interval_text(result, 2)}."
    )


def analysis(draws: int, r_squared: float) -> Film:
    result = analyse_both_ways(draws, r_squared)
    return _still(
        analyses_figure(result),
        f"The true effect is {result.effect}. {_test_reading('As designed', result.as_designed)}  \n"
        f"{_test_reading('Ignoring the design', result.ignoring_design)}",
    )
