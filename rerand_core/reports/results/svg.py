"""The few shapes that a report's figures are drawn with. They are SVG, which needs no script and prints sharply."""

from collections.abc import Iterable

from markupsafe import Markup

WIDTH = 780
INK, RULE, FAINT = "#1d2129", "#858b96", "#eceef1"


def element(tag: str, content: str = "", **attributes: object) -> Markup:
    """Text is escaped, unless it is markup. An underscore in an attribute's name stands for a hyphen."""
    written = Markup("").join(
        Markup(' {}="{}"').format(name.replace("_", "-"), round(value, 1) if isinstance(value, float) else value)
        for name, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(tag, written, content)


def text(x: float, y: float, words: str, anchor: str = "start", **style: object) -> Markup:
    return element("text", words, x=x, y=y, text_anchor=anchor, **{"fill": INK, **style})


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, **style: object) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **style)


def picture(parts: Iterable[Markup], height: float, description: str) -> Markup:
    return element(
        "svg", Markup("\n").join(parts), viewBox=f"0 0 {WIDTH} {height:.0f}", role="img", aria_label=description
    )
