"""The Start page's picture. It is plain SVG, so that a first visit need not wait for the chart library."""

import numpy as np

from ...arrays import Floats
from ...samplers import RejectionSampling
from ...studies.lessons import Region
from ..palette import NEUTRAL, method_colour

_WIDTH, _HEIGHT, _MARGIN = 680, 340, 30
_REACH = 0.7  # of each axis, in SDs
_ACCEPTED = method_colour(RejectionSampling.key)


def _places(differences: Floats) -> list[str]:
    size = np.array([_WIDTH, _HEIGHT]) - _MARGIN
    shown = differences[(np.abs(differences) < _REACH).all(axis=1)]
    return [f"{x:.1f} {y:.1f}" for x, y in (0.5 + shown * [1, -1] / (2 * _REACH)) * size + [_MARGIN, 0]]


def _dots(differences: Floats, colour: str, opacity: float) -> str:
    dots = "".join(f'<path d="M{place}h0"/>' for place in _places(differences))
    return f'<g stroke="{colour}" stroke-opacity="{opacity}" stroke-width="4.5" stroke-linecap="round">{dots}</g>'


def idea_picture(data: Region) -> str:
    """Assignments by their differences in two covariates, with the accepted ones inside an ellipse."""
    inside = data.inside
    across, down = (_WIDTH + _MARGIN) / 2, (_HEIGHT - _MARGIN) / 2
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" '
        f'font-size="18" fill="{NEUTRAL}">'
        f'<path d="M{_MARGIN} {down}H{_WIDTH}M{across} 0V{_HEIGHT - _MARGIN}" stroke="{NEUTRAL}" opacity="0.5"/>'
        f"{_dots(data.differences[~inside], NEUTRAL, 0.45)}{_dots(data.differences[inside], _ACCEPTED, 1)}"
        f'<path d="M{"L".join(_places(data.ellipse))}" fill="none" stroke="{_ACCEPTED}" stroke-width="2"/>'
        f'<text x="{_MARGIN + 10}" y="20">● Redrawn <tspan dx="14" fill="{_ACCEPTED}">● Accepted</tspan></text>'
        f'<g text-anchor="middle"><text x="{across}" y="{_HEIGHT - 8}">Difference between the arms in age</text>'
        f'<text transform="translate(16 {down}) rotate(-90)">Difference in weight</text></g></svg>'
    )
