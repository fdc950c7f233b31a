"""A scenario as a Python script, for "Copy Python"."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..models import Scenario

_WIDTH = 88
_INDENT = "    "
_AS_PLOTLY = "from epi_hyst.plotting.notebook import as_plotly"
_SHOW = "as_plotly(figure).show()"


def script(scenario: Scenario, *lines: str, imports: tuple[str, ...] = ()) -> str:
    """Defines `scenario`, then goes on with `lines`. Users' values enter those through `source`."""
    head = [*imports, "import epi_hyst", "", f"scenario = {source(scenario.to_dict())}", ""]
    return "\n".join([*head, *lines, ""])


def drawing_script(
    scenario: Scenario, lines: Sequence[str], figures: Sequence[str], imports: Sequence[str]
) -> str:
    """Ends by showing the `figures`, which are code too. Only the `imports` it uses are kept."""
    listed = ["figures = [", *(f"{_INDENT}{figure}," for figure in figures), "]"]
    body = [*lines, "", *listed, "for figure in filter(None, figures):", f"{_INDENT}{_SHOW}"]
    needed = [line for line in imports if _is_used(line, "\n".join(body))]
    return script(scenario, *body, imports=(*needed, _AS_PLOTLY))


def _is_used(line: str, code: str) -> bool:
    names = [part.split()[-1] for part in line.partition("import ")[2].split(",") if part]
    return any(f"{name}{mark}" in code for name in names for mark in ".(")


def call(function: str, *arguments: Any, **named: Any) -> str:
    """`function` is code, and the rest are values. Named ones that are false are left out."""
    given = [source(value) for value in arguments]
    given += [f"{name}={source(value)}" for name, value in named.items() if value]
    return f"{function}({', '.join(given)})"


def source(value: Any, indent: str = "") -> str:
    """Plain JSON values and tuples as Python that reads back exactly. Text stays text."""
    if len(indent) + len(flat := repr(value)) <= _WIDTH:
        return flat
    inner = indent + _INDENT
    if isinstance(value, Mapping):
        ends, items = "{}", [f"{key!r}: {source(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list):
        ends, items = "[]", [source(item, inner) for item in value]
    else:
        return flat
    return "".join([f"{ends[0]}\n", *(f"{inner}{item},\n" for item in items), indent, ends[1]])
