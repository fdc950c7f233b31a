"""Numbers as a reader wants them."""

import math


def figure(value: float, digits: int = 3) -> str:
    """At least this many significant digits, with whole numbers in full: 12,346 or 0.0123."""
    if value == 0:
        return "0"
    if abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text


def counted(value: float, noun: str, digits: int = 2) -> str:
    text = figure(value, digits)
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"
