"""The equilibria close up, beside how the segment's ends move with the density's spread."""

import numpy as np

from ..analysis.bifurcation import Segments
from ..analysis.sampled_run import SampledRun
from . import palette
from .base import (
    INFECTED_TITLE,
    SUSCEPTIBLE_TITLE,
    Figure,
    axis,
    band,
    figure,
    kept_in_view,
    line,
    padded,
    points,
)
from .narrative import resting_states
from .portrait import extreme_names, resting_marks, threshold_handles, threshold_lines


def segment_close_up(sampled: SampledRun, segments: Segments | None) -> Figure:
    solved = sampled.scenario.closed_form
    marks = resting_marks(sampled)
    i, s = (np.concatenate([mark[side] for mark in marks]) for side in "xy")
    if not (solved and solved.can_be_endemic()):
        i, s = sampled.path["i"], sampled.path["s"]
    i_span = padded(np.nanmin(i), np.nanmax(i), 0.4)
    s_span = padded(np.nanmin(s), np.nanmax(s), 0.2)
    if np.nanmin(s) == np.nanmax(s):
        s_span = 0.9 * s_span[0], 1.1 * s_span[1]
    run = line(sampled.orbit["i"], sampled.orbit["s"], "", palette.REFERENCE, width=1.3)
    traces = [*threshold_lines(sampled), run, *marks]
    x = axis(INFECTED_TITLE, i_span, percent=True, nticks=4, domain=[0, 0.52 if segments else 1])
    y = axis(SUSCEPTIBLE_TITLE, s_span, percent=True)
    traces.append(extreme_names(sampled, traces, (x, y)))

    layout = {}
    if segments:
        symbol, values, low, high, own = segments
        here = [own]
        ends = list((sampled.summary["segment"] or {}).values())
        limit = [sampled.attractor["i"]] if "i" in sampled.attractor else []
        beside = [
            band(values, low, high, "", palette.EQUILIBRIUM) | {"line": _OUTLINE},
            line(here * len(ends), ends, "", palette.EQUILIBRIUM, width=5),
            points(here * len(limit), limit, "", palette.INK, symbol="circle-open", size=14),
        ]
        traces += [kept_in_view(trace) | {"xaxis": "x2", "yaxis": "y2"} for trace in beside]
        span = values[0] / 1.3, values[-1] * 1.3
        layout = {
            "xaxis2": axis(f"Segment as {symbol} grows", span, log=True, percent=True)
            | {"domain": [0.58, 1], "anchor": "y2", "nticks": 2},
            "yaxis2": axis(
                "Infected at rest",
                padded(low.min(), high.max(), 0.1),
                percent=True,
                anchor="x2",
                side="right",
            ),
        }
    return figure(resting_states(sampled), traces, x, y, **layout) | {
        "track": [{"x": "i", "y": "s"}],
        "handles": threshold_handles(sampled.scenario, "x"),
    }


_OUTLINE = {"color": palette.EQUILIBRIUM, "width": 1}
