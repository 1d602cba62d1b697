"""What each lesson shows. A frame's figure and its sentence are made from one result."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from rerand_core import Inference, LangevinGradient
from rerand_core.figures.lessons import (
    analyses_figure,
    chance_figure,
    costs_figure,
    langevin_figure,
    precision_figure,
    region_figure,
    search_figure,
)
from rerand_core.reports import count_of, duration, number, p_statement, p_text, rough
from rerand_core.reports.results import interval_text
from rerand_core.studies.lessons import (
    LARGE_TRIAL,
    RACE_WORK,
    SHUFFLES_SHOWN,
    Race,
    SearchTimes,
    acceptance_region,
    analyse_both_ways,
    balance_costs,
    chance_imbalance,
    in_the_tails,
    inside_langevin,
    precision_gained,
    search_race,
    search_times,
)

USUAL_DRAWS = 500  # of the test in the lesson on analysis
USUAL_HALVINGS = 10  # one assignment in a thousand is left


class Frame(NamedTuple):
    figure: go.Figure
    reading: str


class Film(NamedTuple):
    frame: Callable[[int], Frame]  # quick: the slow work is done before
    last: int  # where Play stops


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
    whole = acceptance_region(acceptance, correlation)

    def frame(draws: int) -> Frame:
        result = whole.first(draws)
        latest = result.distances[-1]
        return Frame(
            region_figure(result),
            f"The threshold is a = **{result.threshold:.3g}**. Draw {draws:,} has M = {number(latest, 3)}, so it is "
            f"**{'accepted' if latest <= result.threshold else 'redrawn'}**.  \n"
            f"So far **{result.accepted:.1%}** of the assignments fall inside the ellipse.",
        )

    return Film(frame, len(whole.distances))


def precision(r_squared: float, covariates: int) -> Film:
    whole = precision_gained(r_squared, covariates)

    def frame(trials: int) -> Frame:
        result = whole.first(trials)
        if not result.measurable:
            conclusion = "it is too early to compare the spreads"
        elif r_squared:
            share = f"**{max(0.0, result.measured):.0%}** (± {100 * result.margin:.1f} points)"
            conclusion = f"LGR removes {share} of the estimate's variance"
        else:
            conclusion = "LGR removes **none** of the estimate's variance"
        return Frame(
            precision_figure(result),
            f"Over {count_of(trials, 'trial')} of {LARGE_TRIAL} people, {conclusion}.  \n"
            f"Theory for uniform draws gives {result.theory:.0%}.",
        )

    return Film(frame, len(whole.balanced))


def _race_reading(race: Race, times: SearchTimes, work: int) -> str:
    _, *searches = race.runners
    steps = ", ".join(f"{runner.method.short_label} {rough((work - 1) // runner.step_work)}" for runner in searches)
    arrived = sorted((runner for runner in race.runners if runner.arrived_by(work)), key=lambda runner: runner.work[-1])
    order = ", ".join(f"**{runner.method.short_label}** ({math.ceil(runner.work[-1]):,})" for runner in arrived)
    place = times.dimensions.index(race.covariates)
    return (
        f"Each may do the work of **{count_of(work, 'shuffle')}**. In steps: {steps}.  \n"
        f"Arrived, with the work done: {order or 'nobody'}.  \n"
        f"Rejection needs {rough(times.tries[place])} shuffles on average, or {duration(times.rejection[place])}."
    )


def search(reduction: float, covariates: int, seed: int) -> Film:
    race, times = search_race(reduction, covariates, seed), search_times(reduction)

    def frame(work: int) -> Frame:
        work = max(1, work)  # in released links, 0 is the start
        return Frame(search_figure(race, times, work), _race_reading(race, times, work))

    return Film(frame, RACE_WORK)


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


def analysis(r_squared: float) -> Film:
    def frame(draws: int) -> Frame:
        result = analyse_both_ways(draws, r_squared)
        return Frame(
            analyses_figure(result),
            f"The true effect is {result.effect}. {_test_reading('As designed', result.as_designed)}  \n"
            f"{_test_reading('Ignoring the design', result.ignoring_design)}",
        )

    frame(1)  # may have to compile
    return Film(frame, USUAL_DRAWS)


def costs(people: int) -> Film:
    result = balance_costs(people)

    def frame(halvings: int) -> Frame:
        return Frame(
            costs_figure(result, halvings),
            f"At the threshold {number(result.thresholds[halvings], 2)}, **{result.remaining[halvings]:,} of "
            f"{result.remaining[0]:,}** assignments remain, and **{result.removed[halvings]:.1%}** of the differences' "
            f"variance is gone.  \nSomeone who sees the arms one by one guesses **{result.guessed[halvings]:.0%}** of "
            f"them, and no p-value can be under **{p_text(result.smallest_p[halvings])}**.",
        )

    return Film(frame, USUAL_HALVINGS)
