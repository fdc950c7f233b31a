"""The look that all figures share.

During a drag the browser sketches only the traces, so whatever moves is a trace, never a layout
shape. A trace with nothing to show may be left in, empty: the browser skips it.
"""

import functools
import html
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..analysis.sampled_run import LOG_FLOOR, SampledRun
from ..text.numbers import round_up as round_up
from . import palette

Figure = dict[str, Any]
Trace = dict[str, Any]
Axis = dict[str, Any]

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
INFECTED_TITLE = "Currently infected, I"
SUSCEPTIBLE_TITLE = "Susceptible, S"
# A percentage below this power of ten has too many zeros to count.
_LEAST_POWER_IN_FULL = -4
# The number of the axes that run from 0 to 1 over the first panel, and that no zoom moves.
_FIXED = 9
_CLEAR = "rgba(0,0,0,0)"
_BREAK = np.array([np.nan])


def figure(summary: str, traces: Iterable[Trace], x: Axis, y: Axis, **layout: Any) -> Figure:
    """`summary` says in words what the chart shows, for those who cannot see it.

    The browser understands three keys beside `data` and `layout`. `track` lists markers for the
    scrubber, each with the timeline's `x` and `y` columns and optionally a `yaxis`. `marker` has
    the `x`, and optionally `y`, paths of the address whose values are marked. `handles` lists what
    can be dragged: a line with its path under `x` or `y`, or a point with both. A line may give the
    path or the value that it stays `above` or `below`, its `yaxis`, and a `scale` from its value to
    the axis.
    """
    data = list(traces)
    for side in "xy":
        if any(trace.get(f"{side}axis") == f"{side}{_FIXED}" for trace in data):
            unseen = {"overlaying": side, "range": [0, 1], "visible": False, "fixedrange": True}
            layout[f"{side}axis{_FIXED}"] = unseen
    return {
        "summary": summary,
        "data": data,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "font": {"family": FONT, "size": 11, "color": palette.INK},
            "paper_bgcolor": palette.SURFACE,
            # Or one panel's background could cover what another has drawn.
            "plot_bgcolor": _CLEAR,
            "margin": {"l": 56, "r": 14, "t": 8, "b": 38},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
                "bgcolor": _CLEAR,
            },
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": palette.SURFACE, "font": {"color": palette.INK}},
            "uirevision": x["title"]["text"] + y["title"]["text"] + x["type"] + y["type"],
            **layout,
        },
    }


def axis(
    title: str,
    span: Sequence[float] | None = None,
    *,
    log: bool = False,
    percent: bool = False,
    **more: Any,
) -> Axis:
    """`span` is in the data's units, also on a log axis. Without one, the axis fits the data."""
    settings: Axis = {
        "title": {"text": subscripts(title), "standoff": 6},
        "type": "log" if log else "linear",
        "gridcolor": palette.GRID,
        "linecolor": palette.REFERENCE,
        "showline": True,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "hoverformat": ".4~g",
    }
    if span is not None:
        settings["range"] = [math.log10(end) if log else float(end) for end in span]
    if log and (span is None or span[1] / span[0] > 30):
        settings["minorloglabels"] = "none"
    if percent:
        settings |= {"tickformat": ".4~p", "hoverformat": ".3~p"}
    if percent and log:
        low, high = (LOG_FLOOR, 1) if span is None else span
        decades = math.log10(high / low)
        # Plotly marks 1, 2 and 5 at 0.3 decades a tick, and only powers of ten at 0.7. Any more
        # percentages would overlap.
        if 1 <= decades < 7:
            settings["nticks"] = int(decades / (0.31 if decades < 2 else 0.71))
        if short_forms := _in_powers(low, high, "123456789" if decades < 2 else "1"):
            settings["labelalias"] = short_forms
    return settings | more


def _in_powers(low: float, high: float, digits: str) -> dict[str, str]:
    """Short forms of the ticks with many zeros, since Plotly has no percentages in powers.

    The dashboard adds those of other ranges and of readings: see `inPowers` in appearance.mjs.
    """
    lowest, highest = (math.floor(math.log10(100 * end)) for end in (low, high))
    return {
        f"0.{'0' * (-power - 1)}{digit}%": f"{digit}×" * (digit != "1") + f"10<sup>−{-power}</sup>%"
        for power in range(lowest, min(highest + 1, _LEAST_POWER_IN_FULL))
        for digit in digits
    }


def line(
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    colour: str = palette.INK,
    *,
    width: float = 2,
    dash: str = "solid",
    **more: Any,
) -> Trace:
    """A NaN breaks the line. It is in the legend if it has a name and any points."""
    # The points are few already, and Plotly's thinning puts corners into smooth curves.
    style = {"color": colour, "width": width, "dash": dash, "simplify": False}
    return _scatter(x, y, name) | {"mode": "lines", "line": style} | more


def main_curve(trace: Trace, peak: str | None = None) -> Trace:
    """A line that stays in view in a drag, and leaves a ghost after a change.

    The axis on the `peak` side also makes room for that ghost.
    """
    return trace | {"meta": {"main": True, "peak": peak}}


def kept_in_view(trace: Trace) -> Trace:
    """As `main_curve`, with no ghost."""
    return trace | {"meta": {"inView": True}}


def points(
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    colour: Any = palette.INK,
    *,
    symbol: Any = "circle",
    size: Any = 9,
    **more: Any,
) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size, "opacity": 1}
    if "open" in symbol:
        marker["line"] = {"width": 2}
    return _scatter(x, y, name) | {"mode": "markers", "marker": marker} | more


def labels(
    x: ArrayLike, y: ArrayLike, texts: Sequence[str], position: Any, colour: str = palette.MUTED
) -> Trace:
    text = {"text": [subscripts(text) for text in texts], "textfont": {"color": colour}}
    return _scatter(x, y, "") | {"mode": "text", "textposition": position, **text}


def labels_on_top(x: ArrayLike, texts: Sequence[str], position: Any) -> Trace:
    """At the top of the first panel, wherever it is zoomed to."""
    trace = labels(x, [0.99] * len(texts), texts, position) | {"cliponaxis": False}
    return trace | {"yaxis": f"y{_FIXED}"} if texts else trace


def labels_at_right(y: ArrayLike, texts: Sequence[str], position: Any) -> Trace:
    """At the right edge of the first panel, wherever it is zoomed to."""
    trace = labels([0.998] * len(texts), y, texts, position) | {"cliponaxis": False}
    return trace | {"xaxis": f"x{_FIXED}"} if texts else trace


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str) -> Trace:
    x, low, high = np.broadcast_arrays(x, low, high)
    outline = np.append(x, x[::-1]), np.append(low, high[::-1])
    fill = {"fill": "toself", "fillcolor": palette.translucent(colour, 0.2), "hoverinfo": "skip"}
    return line(*outline, name, colour, width=0) | fill


def verticals(xs: ArrayLike, span: Sequence[float], name: str, colour: str, **more: Any) -> Trace:
    xs = np.atleast_1d(xs)
    style = {"width": 1.2, "dash": "dash", **more}
    return line(np.repeat(xs, 3), np.tile([*span, np.nan], len(xs)), name, colour, **style)


@np.errstate(over="ignore")
def compact(values: ArrayLike) -> NDArray[np.float32]:
    """Seven digits are plenty for a chart, and halve what is sent."""
    return np.ascontiguousarray(values, dtype=np.float32)


def joined(pieces: Iterable[ArrayLike]) -> NDArray[np.float64]:
    """One coordinate of each line in turn, with a NaN after each to break it."""
    parts = [part for piece in pieces for part in (piece, _BREAK)]
    return np.concatenate([[], *parts], axis=None)


def padded(low: float, high: float, share: float = 0.06) -> tuple[float, float]:
    room = max((high - low) * share, abs(high) * 1e-4) or 0.01
    return low - room, high + room


def infected_span(values: ArrayLike, log: bool) -> tuple[float, float]:
    values = np.asarray(values)
    top = round_up(1.04 * values.max())
    if not log:
        return -0.015 * top, top
    least = max(values[values > 0].min(initial=top / 10), LOG_FLOOR)
    return least / 2, max(top, least) * 1.5


def run_span(sampled: SampledRun) -> tuple[float, float]:
    """The range of the I axis, the same in every plane."""
    resting = [point["i"] for point in sampled.summary["equilibria"] or []]
    reached = np.concatenate([sampled.path["i"], sampled.cycle["i"], resting])
    return infected_span(reached, sampled.log)


@functools.lru_cache(maxsize=256)
def subscripts(text: str) -> str:
    return re.sub(r"_(nat|int)\b", r"<sub>\1</sub>", text)


def literal(text: str) -> str:
    """A user's text for a name or a title, where Plotly would read tags and templates."""
    return (
        html.escape(text, quote=False)
        .replace("%{", "%&#123;")
        .replace("$", "&#36;")
        .replace("_", "&#95;")
    )


def _scatter(x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    xs, ys = compact(x), compact(y)
    shown = bool(name) and bool(np.isfinite(xs).any())
    if not xs.size:
        xs = ys = compact(np.nan)
    hover = {"hoverinfo": "x+y+name" if name else "skip", "hoverlabel": {"namelength": -1}}
    return {
        "type": "scatter",
        "x": xs,
        "y": ys,
        "name": subscripts(name),
        "showlegend": shown,
        **hover,
    }
