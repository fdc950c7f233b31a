"""Numbers as people read them, and as programs read them back."""

import decimal
import functools
import math
import re
from typing import Any

NOT_APPLICABLE = "–"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_EXPONENTIAL = re.compile(r"\d[\d.]*e[+-]\d+")


def rounded(value: float, digits: int) -> float:
    """To this many significant figures."""
    return float(f"{value:.{digits}g}")


def round_down(value: float, digits: int) -> float:
    """To this many significant figures."""
    return float(_flooring(digits).create_decimal(repr(float(value))))


@functools.cache
def _flooring(digits: int) -> decimal.Context:
    return decimal.Context(prec=digits, rounding=decimal.ROUND_FLOOR)


def round_up(value: float) -> float:
    """The next round number, so that axes change seldom."""
    if not value > 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(max(value, 1e-30)))
    return decade * next((step for step in _ROUND_STEPS if step * decade >= value), 10)


def number(value: float | None, digits: int = 3) -> str:
    """To `digits` significant figures, but never rounding off whole units."""
    if value is None or not math.isfinite(value):
        return NOT_APPLICABLE
    value += 0.0  # turns −0 into 0
    short = rounded(value, digits)
    if short != 0 and not 1e-4 <= abs(short) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{as_text(float(mantissa))} × 10{str(int(exponent)).translate(_SUPERSCRIPT)}"
    else:
        text = f"{value:,.0f}" if abs(short) >= 10 ** (digits - 1) else f"{short:,.{digits}g}"
    return text.replace("-", "−")


def percent(share: float | None, digits: int = 2) -> str:
    if share is None or not math.isfinite(share):
        return NOT_APPLICABLE
    return f"{number(100 * share, digits)}%"


def told_apart(low: float, high: float, digits: int = 3) -> list[str]:
    """Two shares, with as many more digits as it takes for them to differ."""
    spellings = ([percent(low, more), percent(high, more)] for more in range(digits, 7))
    return next((both for both in spellings if both[0] != both[1]), [percent(low, digits)] * 2)


def counted(value: float, noun: str, digits: int = 2) -> str:
    text = number(value, digits)
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"


def as_text(value: Any) -> str:
    """A value as a link has it: the shortest text that reads back exactly."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def without_exponents(text: str) -> str:
    """With each 1e+06 in it written out as 1,000,000."""
    return _EXPONENTIAL.sub(lambda found: f"{decimal.Decimal(found[0]):,f}", text)
