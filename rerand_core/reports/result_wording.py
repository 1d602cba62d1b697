"""A trial's results in words, for the report and the page alike."""

from ..analysis import Inference
from .numbers import number


def interval_text(result: Inference, digits: int = 4) -> str:
    return " to ".join(number(end, digits) for end in result.interval)


def p_value_detail(result: Inference) -> str:
    if result.exact:
        return f"exact, over all {result.draws:,} assignments"
    return f"± {result.monte_carlo_error:.2g} Monte Carlo error, {result.draws:,} draws"


def conclusion(result: Inference) -> str:
    direction = {"two-sided": "this far from zero", "greater": "this high", "less": "this low"}[result.alternative]
    verdict = "evidence of an effect" if result.p_value <= result.alpha else "too often to rule out chance"
    return (
        f"If the treatment did nothing, this design would give a result {direction} "
        f"{number(100 * result.p_value, 2)}% of the time: {verdict} at the {100 * result.alpha:g}% level."
    )
