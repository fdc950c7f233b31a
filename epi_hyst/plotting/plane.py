"""The Preisach plane. The browser draws the staircase over it, at the scrubber's time."""

from collections.abc import Callable

import numpy as np

from ..densities import Density
from ..engine.layout import GAUSSIAN, RELAY, Floats
from ..text.numbers import percent
from . import palette
from .base import Figure, Trace, axis, compact, figure, labels, line, points, round_up

_CELLS = 60
_SHOWN_MASS = 0.97
_MOST_HANDLES = 8
_LEVELS = np.geomspace(1e-10, 1, 400)
# Half of a cell on the diagonal lies outside the triangle.
_CELL_WEIGHTS = np.where(np.tri(_CELLS), 1 + np.eye(_CELLS), np.nan)


def threshold_paths(density: Density | None) -> list[tuple[str, str]]:
    """The paths of each pair of thresholds, if there are few enough to drag."""
    paths = [path for path, _, _ in density.walk("density.")] if density else []
    pairs = [(path, path.replace("i_nat", "i_int")) for path in paths if path.endswith("i_nat")]
    return pairs if len(pairs) <= _MOST_HANDLES else []


def plane(
    density: Density, top: float | None = None, worded: Callable[[str], str] = str, fed: str = "i"
) -> Figure:
    """Up to `top`, or else far enough to hold nearly everyone. `fed` is the memory's input."""
    if top is None:
        top = min(round_up(1.2 * _LEVELS[np.argmax(density.everett(0, _LEVELS) >= _SHOWN_MASS)]), 1)
    edges = np.linspace(0, top, _CELLS + 1)

    traces: list[Trace] = []
    if density.relays() is None:
        traces.append(
            {
                "type": "heatmap",
                "x": compact(edges),
                "y": compact(edges),
                "z": compact(_shades(density, edges)),
                "zmin": 0,
                "zmax": 1,
                "colorscale": [[0, palette.SURFACE], [1, palette.MUTED]],
                "colorbar": {
                    "thickness": 10,
                    "outlinewidth": 0,
                    "tickvals": [0.03, 0.97],
                    "ticktext": ["few", "many"],
                    "title": {"text": "People", "side": "right"},
                },
                "hoverinfo": "skip",
            }
        )
    # A bell that is narrower than a cell would be a speck, so it is marked as a relay is.
    narrow = [
        part[1:4]
        for part in density.parts()
        if part[0] == RELAY or (part[0] == GAUSSIAN and part[4] < edges[1] / 2)
    ]
    weight, stop, start = np.reshape(narrow, (-1, 3)).T
    sizes = compact(7 + 9 * np.sqrt(weight / weight.max(initial=1e-300)))
    traces += [
        line([0, top], [0, top], "", palette.REFERENCE, width=1),
        points(stop, start, "", palette.INK, symbol="square", size=sizes, hoverinfo="x+y"),
        labels(
            [0.97 * top], [0.08 * top], [worded("In the blue area,<br>measures are on")], "top left"
        ),
    ]
    summary = (
        f"Where people's thresholds lie. {percent(float(density.everett(0, top)))} of them start "
        f"measures by a level of {percent(top)}."
    )
    x = axis(worded("Stops measures at, α1"), (0, top), percent=True, showgrid=False)
    y = axis(worded("Starts measures at, α2"), (0, top), percent=True, showgrid=False)
    handles = [{"x": stop, "y": start} for stop, start in threshold_paths(density)]
    handles += [{"y": path} for path, _, _ in density.walk("density.") if path == "density.top"]
    return figure(worded(summary), traces, x, y) | {
        "track": [{"x": fed, "y": fed}],
        "staircase": True,
        "handles": handles,
    }


def _shades(density: Density, edges: Floats) -> Floats:
    # A cell's mass is a second difference of the Everett function.
    mass = -np.diff(np.diff(density.everett(edges[None, :], edges[:, None]), axis=0), axis=1)
    mass *= _CELL_WEIGHTS
    # A root, so that a wide group still shows beside a narrow one.
    return np.round((mass.clip(0) / max(np.nanmax(mass), 1e-300)) ** 0.4, 2)
