"""One share over time, beside the same run before a change."""

from typing import Any

import numpy as np

from ..analysis.sampled_run import SampledRun
from ..engine.layout import Floats
from ..text.numbers import percent
from . import palette
from .base import (
    SUSCEPTIBLE_TITLE,
    Axis,
    Figure,
    Trace,
    axis,
    band,
    figure,
    infected_span,
    labels_at_right,
    line,
    main_curve,
)
from .narrative import story
from .portrait import threshold_handles
from .series import time_axis

_ROOM_FOR_LABELS = 36


def infected_over_time(now: SampledRun, before: SampledRun | None) -> Figure:
    """If anyone's response changes anything, a strip on top shows how many respond."""
    scenario, path = now.scenario, now.path
    span = infected_span(np.concatenate([o.path["i"] for o in (now, before) if o]), now.log)
    y = axis("Infected, I", span, log=now.log, percent=scenario.in_shares)
    traces: list[Trace] = []
    layout: dict[str, Any] = {"showlegend": True}
    if scenario.memory:
        acts = bool(np.ptp(scenario.output_at(np.append(path["p"], 0))))
        shading = band(path["t"], 0, path["p"], "", palette.MEASURES)
        outline = {"color": palette.MEASURES, "width": 1}
        traces.append(shading | {"yaxis": "y2", "line": outline, "visible": acts})
        ticks = {"tickvals": [1], "ticktext": ["all<br>respond"], "fixedrange": True}
        layout["yaxis2"] = axis("", (0, 1.05), domain=[0.87, 1], visible=acts) | ticks
        y["domain"] = [0, 0.81 if acts else 1]
        # Thresholds on another signal have no place on this axis.
        top = span[1] if scenario.watches_infected() else 0
        stops, starts = (levels[levels < top] for levels in now.thresholds)
        traces += _levels(starts, scenario.horizon, " start", palette.MEASURES, "dash")
        traces += _levels(stops, scenario.horizon, " stop", palette.NO_MEASURES, "dot")
    if scenario.reporting and scenario.watches_infected():
        traces.append(line(path["t"], path["seen"], "Figure seen", width=1.3, dash="dot"))
    traces += _both(now, before, "i", palette.INFECTED)
    chart = figure(story(now), traces, _time(now), y, **layout)
    has_levels = bool(scenario.memory) and scenario.watches_infected()
    if has_levels:
        chart["layout"]["margin"]["r"] = _ROOM_FOR_LABELS
    handles = threshold_handles(scenario, "y") if has_levels else []
    return chart | {"track": [{"x": "t", "y": "i"}], "handles": handles}


def susceptible_over_time(now: SampledRun, before: SampledRun | None) -> Figure:
    s = now.path["s"]
    span = infected_span(np.concatenate([o.path["s"] for o in (now, before) if o]), log=False)
    return figure(
        f"The share susceptible goes from {percent(s[0])} to {percent(s[-1])}.",
        _both(now, before, "s", palette.SUSCEPTIBLE),
        _time(now),
        axis(SUSCEPTIBLE_TITLE, (0, min(span[1], 1.02)), percent=True),
        showlegend=True,
    ) | {"track": [{"x": "t", "y": "s"}]}


def _time(sampled: SampledRun) -> Axis:
    time = time_axis(sampled.scenario)
    time["title"]["font"] = {"size": 11}  # so that three charts fit side by side on a projector
    return time


def _both(now: SampledRun, before: SampledRun | None, column: str, colour: str) -> list[Trace]:
    earlier = before.path if before else dict.fromkeys(now.path, np.empty(0))
    curve = line(
        now.path["t"], now.path[column], "Now" if before else "This run", colour, width=2.5
    )
    return [
        line(earlier["t"], earlier[column], "Before", palette.REFERENCE, width=1.3),
        main_curve(curve, "y"),
    ]


def _levels(levels: Floats, end: float, name: str, colour: str, dash: str) -> list[Trace]:
    t = np.tile([0, end, np.nan], len(levels))
    named = levels[:1]
    return [
        line(t, np.repeat(levels, 3), "", colour, width=1.2, dash=dash),
        labels_at_right(named, [name] * len(named), "middle right"),
    ]
