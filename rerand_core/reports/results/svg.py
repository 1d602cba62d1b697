"""The few shapes that a report's figures are drawn with. They are SVG, which needs no script and prints sharply."""

import re
from collections.abc import Iterable, Iterator

from markupsafe import Markup

WIDTH = 780
INK, RULE, FAINT = "#1d2129", "#858b96", "#eceef1"


def element(tag: str, content: str = "", /, **attributes: object) -> Markup:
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


def as_files(page: str, mark: str) -> Iterator[str]:
    """Each picture of a page as a file of its own, with `mark` beneath it."""
    for height, drawn in re.findall(rf'<svg viewBox="0 0 {WIDTH} (\d+)"[^>]*>(.*?)</svg>', page, re.DOTALL):
        bottom = int(height)
        if mark:
            bottom += 20
            drawn += str(text(0, bottom - 5, mark))
        size = {"width": WIDTH, "height": bottom, "viewBox": f"0 0 {WIDTH} {bottom}"}
        style = {"font_family": "Helvetica, Arial, sans-serif", "font_size": 12}
        yield str(element("svg", Markup(drawn), xmlns="http://www.w3.org/2000/svg", **size, **style))
