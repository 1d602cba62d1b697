"""One colour a method and one an arm. The methods' are Okabe and Ito's, safe for colour-blind readers."""

from ..samplers import METHODS, Method

TREATED, CONTROL = "#8561E0", "#B59A2B"
NEUTRAL, GRID = "#858B96", "rgba(133,139,150,0.22)"
ACCENT = "#2B86C5"

_BY_METHOD = {
    "langevin": "#D55E00",
    "adaptive_langevin": "#CC79A7",
    "brain": "#0072B2",
    "pair_switching": "#E69F00",
    "uniform_walk": "#56B4E9",
    "rejection": "#009E73",
    "complete": NEUTRAL,
}
_SPARE = ("#999933", "#AA4499", "#44AA99")
DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "triangle-down", "star", "cross")


def method_colour(method: Method | str) -> str:
    key = method if isinstance(method, str) else method.key
    return _BY_METHOD.get(key) or _SPARE[list(METHODS).index(key) % len(_SPARE)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
