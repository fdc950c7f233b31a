"""A trajectory in a plane: coloured by response, with arrows for its direction."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..engine.layout import Floats
from ..results.trajectory import Columns
from . import palette
from .base import Axis, Trace, joined, labels, line, main_curve, points

_ARROWS = 5
# Half a short label's width and height, as shares of a small chart's, and where to try it.
_LABEL_REACH = np.array([0.038, 0.06])
_AROUND = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 0.6), (-1, 0.6), (1, -0.6), (-1, -0.6)]
_LABEL_OFFSETS = np.concatenate([np.multiply(_AROUND, distance) for distance in (1.6, 2.4)])
_NEAR_EDGE = 0.8
_POSITIONS = {
    (1, 0): "middle right",
    (-1, 0): "middle left",
    (0, 1): "top center",
    (0, -1): "bottom center",
}
_SURROUNDINGS = _LABEL_OFFSETS.max() + 1
_ALONG_A_STROKE = np.linspace(0, 1, 30)
_STEP_NAMES = ("No response", "", "", "", "Full response")


def coloured_path(path: Columns, x: str, y: str) -> list[Trace]:
    """The line thickens as well as changing colour. Without a response there is one plain line."""
    peak = "x" if x == "i" else None
    if "p" not in path:
        return [main_curve(line(path[x], path[y], "This run", palette.INFECTED), peak)]
    top = len(palette.RESPONSE_STEPS) - 1
    step_of_segment = np.rint(top * (path["p"][1:] + path["p"][:-1]) / 2)
    traces = []
    for step, colour in enumerate(palette.RESPONSE_STEPS):
        name = _STEP_NAMES[step]
        trace = line(*only_segments(path[x], path[y], step_of_segment == step), name, colour)
        trace["line"]["width"] = 1.6 + 0.35 * step
        traces.append(main_curve(trace, peak) | {"showlegend": bool(name), "hoverinfo": "x+y"})
    return traces


def only_segments(x: Floats, y: Floats, chosen: Floats) -> tuple[Floats, Floats]:
    """The chosen segments of a line, with a NaN wherever it breaks."""
    flags = np.concatenate([[False], chosen, [False]])
    starts, ends = flags[1:], flags[:-1]
    # Each point is followed by a gap, which is kept where a stretch ends.
    kept = np.column_stack([starts | ends, ends & ~starts]).ravel().nonzero()[0][:-1]
    point, is_gap = kept >> 1, kept & 1
    return np.where(is_gap, np.nan, x[point]), np.where(is_gap, np.nan, y[point])


def arrows(x: Floats, y: Floats, axes: tuple[Axis, Axis], count: int = _ARROWS) -> Trace:
    """Spread evenly along the line as it appears on these axes."""
    across, up = (_on_screen(values, axis) for values, axis in zip((x, y), axes, strict=True))
    length = np.cumsum(np.hypot(np.diff(across), np.diff(up))) if len(x) > 1 else np.zeros(1)
    wanted = (np.arange(count) + 0.5) / count * length[-1]
    tails = np.searchsorted(length, wanted) if length[-1] > 0.05 else np.array([], dtype=int)
    # Each arrow takes its angle from an unseen point just behind it.
    pairs = np.column_stack([tails, tails + 1]).ravel()
    trace = points(x[pairs], y[pairs], "", palette.MUTED, symbol="arrow", size=[0, 10] * count)
    trace["marker"] |= {"angleref": "previous", "line": {"width": 0}}
    return trace


def clear_labels(
    x: Floats, y: Floats, texts: Sequence[str], drawn: Sequence[Trace], axes: tuple[Axis, Axis]
) -> Trace:
    """A short text beside each point, where it covers nothing. One with no room is left out."""
    left, right = axes[0].get("domain", (0, 1))
    reach = _LABEL_REACH / (right - left, 1)
    places, positions = np.full((len(texts), 2), np.nan), ["middle center"] * len(texts)
    taken = _covered(drawn, axes, reach) if len(texts) else np.empty((2, 0))
    for n, point in enumerate(zip(_on_screen(x, axes[0]), _on_screen(y, axes[1]), strict=True)):
        tried = point + _LABEL_OFFSETS * reach
        near = taken[:, _within(taken, np.array([point]), _SURROUNDINGS * reach)[0]]
        is_inside = (np.abs(tried - 0.5) < 0.5 - 0.6 * reach).all(axis=1)
        if len(free := np.flatnonzero(is_inside & ~_within(near, tried, reach).any(axis=1))):
            centre, outwards = tried[free[0]], np.trunc(_AROUND[free[0] % len(_AROUND)])
            # Held by its near edge, as the text does not grow with a chart that is enlarged.
            places[n] = centre - _NEAR_EDGE * outwards * reach
            positions[n] = _POSITIONS[tuple(outwards)]
            taken = np.hstack([taken, (centre + _LABEL_OFFSETS[:4] * reach / 1.6).T])
    across, up = (_in_data(*pair) for pair in zip(places.T, axes, strict=True))
    return labels(across, up, texts, positions, palette.INK)


def _covered(drawn: Sequence[Trace], axes: tuple[Axis, Axis], reach: Floats) -> Floats:
    """The traces' points on screen, as two rows. Long strokes are filled in with more."""
    every = (joined(trace[side] for trace in drawn) for side in "xy")
    ends = np.array([_on_screen(*pair) for pair in zip(every, axes, strict=True)])
    strokes = ends[:, 1:] - ends[:, :-1]
    long = np.flatnonzero((np.abs(strokes) > reach[:, None]).any(axis=0))
    filled = ends[:, long, None] + strokes[:, long, None] * _ALONG_A_STROKE
    return np.hstack([ends, filled.reshape(2, -1)])


def _within(taken: Floats, places: Floats, reach: Floats) -> NDArray[np.bool_]:
    """By place and point: whether the point lies in the box of that reach around the place."""
    across, up = (np.abs(taken[side] - places[:, side, None]) < reach[side] for side in (0, 1))
    return across & up


def _in_data(shares: Floats, axis: Axis) -> Floats:
    scaled = np.interp(shares, (0, 1), axis["range"])
    return 10**scaled if axis["type"] == "log" else scaled


def _on_screen(values: Floats, axis: Axis) -> Floats:
    low, high = axis["range"]
    scaled = np.log10(np.maximum(values, 1e-300)) if axis["type"] == "log" else values
    return ((scaled - low) / (high - low)).clip(0, 1)
