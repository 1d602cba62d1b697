"""One colour a method and one an arm. The methods' are Okabe and Ito's, safe for colour-blind readers."""

from ..samplers import BUILT_IN, METHODS, Method

TREATED, CONTROL = "#8561E0", "#B59A2B"
NEUTRAL, GRID = "#858B96", "rgba(133,139,150,0.22)"
ACCENT, ALERT = "#2B86C5", "#D55E00"

_BY_METHOD = {
    "langevin": "#D55E00",
    "adaptive_langevin": "#CC79A7",
    "brain": "#0072B2",
    "pair_switching": "#E69F00",
    "uniform_walk": "#56B4E9",
    "rejection": "#009E73",
    "complete": NEUTRAL,
}
# Each is the colour furthest from those before it, in normal vision and in three kinds of colour blindness.
# The later ones are close all the same, so a figure with many arms should also name them.
_BY_ARM = (
    *(CONTROL, TREATED, "#B42460", "#54C0D8", "#9CC084", "#905424", "#84489C", "#F060A8"),
    *("#C090FC", "#188484", "#6C9054", "#F0A8B4", "#78CC60", "#847800", "#C060CC", "#9C3C3C"),
)
_SPARE = ("#8561E0", "#999933", "#B42460", "#44AA99", "#905424")
_BY_RULE = {"permuted_blocks": "#6C9054", "minimization": "#A05FC0", "balancing_coin": "#1F9AA8"}
DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "triangle-down", "star", "cross")


def method_colour(method: Method | str) -> str:
    """Other people's methods take the spare colours in turn, and one that is not registered takes the next."""
    key = method if isinstance(method, str) else method.key
    if key in _BY_METHOD:
        return _BY_METHOD[key]
    added = [*(name for name in METHODS if name not in BUILT_IN), key]
    return _SPARE[added.index(key) % len(_SPARE)]


def design_colour(key: str, method: Method) -> str:
    """Of a rule for newcomers, of complete randomization, or else of rerandomization by `method`."""
    return _BY_RULE.get(key) or _BY_METHOD.get(key) or method_colour(method)


def method_shades(method: Method | str) -> tuple[str, ...]:
    """For several runs of one method on a chart: its colour, then darker and lighter ones in turn."""
    channels = bytes.fromhex(method_colour(method)[1:])
    return tuple(
        "#" + bytes(round(channel + share * (toward - channel)) for channel in channels).hex().upper()
        for toward, share in ((0, 0.0), (0, 0.4), (255, 0.45), (0, 0.2), (255, 0.25))
    )


def arm_colour(arm: int) -> str:
    """Arm 0 is the control."""
    return _BY_ARM[arm % len(_BY_ARM)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
