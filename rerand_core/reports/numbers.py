"""Numbers as a reader wants them."""

import math

_SUPERSCRIPT = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 4) -> str:
    """About `digits` significant digits, without exponents for everyday sizes."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    else:
        text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value + 0.0:.{digits}g}"
    return "−" + text[1:] if text.startswith("-") else text


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers with enough digits to show which is larger."""
    digits = next((digits for digits in range(3, 9) if number(first, digits) != number(second, digits)), 3)
    return number(first, digits), number(second, digits)


def rough(count: float) -> str:
    """A count to two significant digits: 2,400 or 2.4 × 10⁹."""
    if count < 1e6:
        return f"{float(f'{count:.2g}'):,.0f}"
    digits, power = f"{count:.1e}".split("e+")
    return f"{digits} × 10{str(int(power)).translate(_SUPERSCRIPT)}"
