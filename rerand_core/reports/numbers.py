"""Numbers as a reader wants them."""

import math

_SUPERSCRIPT = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS_OF_TIME = {
    "µs": 1e-6,
    "ms": 1e-3,
    "seconds": 1,
    "minutes": 60,
    "hours": 3_600,
    "days": 86_400,
    "years": 31_557_600,
}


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


def p_text(p: float) -> str:
    """A p-value alone, to three decimals or two significant digits. It is never rounded to zero."""
    if math.isnan(p):
        return "–"
    if p >= 0.001:
        return f"{p:.3f}"
    return f"{p:.5f}".rstrip("0") if p >= 0.00005 else "< 0.0001"


def p_statement(p: float) -> str:
    """For a sentence: "p = 0.032", or "p < 0.0001"."""
    text = p_text(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def count_of(count: int, noun: str, plural: str = "") -> str:
    """1 covariate, or 1,200 covariates. Give `plural` where an s does not make it."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def rough(count: float) -> str:
    """A count to two significant digits: 2,400 or 2.4 × 10⁹."""
    if count < 1e6:
        return f"{float(f'{count:.2g}'):,.0f}"
    digits, power = f"{count:.1e}".split("e+")
    return f"{digits} × 10{str(int(power)).translate(_SUPERSCRIPT)}"


def duration(seconds: float) -> str:
    """To two significant digits, in the largest unit of which there are at least two: 90 µs or 3.5 hours."""
    unit = next((unit for unit, size in reversed(_UNITS_OF_TIME.items()) if seconds >= 2 * size), "µs")
    count = seconds / _UNITS_OF_TIME[unit]
    return f"{rough(count) if count >= 10 else number(count, 2)} {unit}"


def moment(created: str) -> str:
    """A time in ISO 8601 and UTC, to the minute."""
    return f"{created[:10]} {created[11:16]} UTC"
