"""Commas and points in typed numbers, whose meaning differs between countries."""

import decimal
import re

_GROUPED = re.compile(r"[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?")
_GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_DECIMAL_COMMA = re.compile(r"[\d.\s]*,\d+")
_EXPONENTIAL = re.compile(r"\d[\d.]*e[+-]\d+")


def ungrouped(typed: str) -> str:
    return re.sub(r"[,\s]", "", typed) if _GROUPED.fullmatch(typed) else typed


def doubt_about_marks(typed: str, may_be_thousands: bool) -> str:
    """What is wrong with its comma or point, if anything, and what to type instead."""
    if may_be_thousands and _GROUPED.fullmatch(typed):
        return ""
    if may_be_thousands and _GROUPED_BY_POINTS.fullmatch(typed):
        thousands = typed.replace(".", ",")
        if typed.count(".") > 1:
            return f"a point is the decimal mark here. Type {thousands}"
        fraction = f"{float(typed):g}" if typed.endswith("0") else f"{typed}0"
        return f"its point could mark thousands or decimals. Type {thousands} or {fraction}"
    if _DECIMAL_COMMA.fullmatch(typed):
        pointed = re.sub(r"[.\s]", "", typed).replace(",", ".")
        return f"the decimal mark here is a point, not a comma. Type {pointed}"
    return "a comma can only group thousands, as in 1,500" if "," in typed else ""


def without_exponents(text: str) -> str:
    return _EXPONENTIAL.sub(lambda found: f"{decimal.Decimal(found[0]):,f}", text)
