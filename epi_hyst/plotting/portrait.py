"""The phase portrait in (I, S), and the marks that its close-up shares."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.basins import DIES_OUT, PERSISTS, Strip
from ..analysis.sampled_run import SampledRun, once_for_a_run
from ..engine.layout import Floats
from ..models import Hysteretic, Scenario
from ..results.trajectory import Columns
from ..text.numbers import percent
from . import palette
from .base import (
    INFECTED_TITLE,
    SUSCEPTIBLE_TITLE,
    Axis,
    Figure,
    Trace,
    axis,
    figure,
    joined,
    kept_in_view,
    labels_on_top,
    line,
    padded,
    points,
    run_span,
    subscripts,
    verticals,
)
from .narrative import ending
from .paths import arrows, clear_labels, coloured_path
from .plane import threshold_paths
from .variables import Variable, watched

Window = tuple[tuple[float, float], tuple[float, float]]

_EXTREMES = ("E_nat", "E_int")
_BASINS = {
    DIES_OUT: ("Dies out", palette.SUSCEPTIBLE, ""),
    PERSISTS: ("Persists", palette.EQUILIBRIUM, "/"),
}


def portrait_window(
    sampled: SampledRun, beside: Sequence[Columns] = (), *, up_to_all: bool = False
) -> Window:
    """The ranges of I and S that hold the run, where it can rest, and the paths `beside` it."""
    paths = [path["s"] for path in (sampled.orbit, *beside)]
    marks = [mark["y"] for mark in resting_marks(sampled)]
    drawn = np.concatenate([*paths, *marks, [1.0] * up_to_all])
    low, high = padded(np.nanmin(drawn), np.nanmax(drawn))
    least, most = run_span(sampled)
    most = max([most, *(1.04 * float(path["i"].max()) for path in beside)])
    return (least, most), (low, high + 0.04 * (high - low))  # room for the thresholds' names


def portrait(
    sampled: SampledRun,
    *,
    others: Sequence[Columns] = (),
    compared: Sequence[Trace] = (),
    backdrop: Sequence[Trace] = (),
    window: Window | None = None,
) -> Figure:
    """`others` are from other starts. `backdrop` goes beneath everything."""
    path, marks = sampled.orbit, resting_marks(sampled)
    beside = [*map(_other_start, others), *compared]
    i_span, s_span = window or portrait_window(sampled, others)
    axes = (
        axis(INFECTED_TITLE, i_span, log=sampled.log, percent=True),
        axis(SUSCEPTIBLE_TITLE, s_span, percent=True),
    )
    traces = [
        *backdrop,
        *threshold_lines(sampled),
        *beside,
        *coloured_path(path, "i", "s"),
        arrows(path["i"], path["s"], axes),
        *marks,
    ]
    traces.append(extreme_names(sampled, traces[len(backdrop) :], axes))
    summary = (
        f"The path from {percent(path['i'][0])} infected and {percent(path['s'][0], 3)} "
        f"susceptible reaches {percent(sampled.summary['peak_i'])} infected, and {ending(sampled)}."
    )
    extras = {"track": [{"x": "i", "y": "s"}], "handles": threshold_handles(sampled.scenario, "x")}
    return figure(summary, traces, *axes) | extras


def named_portrait(
    sampled: SampledRun,
    x: Variable,
    y: Variable,
    *,
    others: Sequence[Columns] = (),
    compared: Sequence[Trace] = (),
) -> Figure:
    """Any two of a model's own variables. `others` are from other starts."""
    scenario, path, cycle = sampled.scenario, sampled.orbit, sampled.cycle
    across, up = x.column, y.column
    beside = [*(_other_start({"i": o[across], "s": o[up]}) for o in others), *compared]
    axes = (
        x.axis(
            path[across],
            cycle[across],
            *(t["x"] for t in beside),
            log=sampled.log and across == "i",
        ),
        y.axis(path[up], cycle[up], *(t["y"] for t in beside), log=sampled.log and up == "i"),
    )
    watching = across == watched(scenario).column and up != "p" and bool(scenario.memory)
    ends = np.power(10, axes[1]["range"]) if axes[1]["type"] == "log" else axes[1]["range"]
    stops, starts = sampled.thresholds if watching else np.empty((2, 0))
    traces = [
        verticals(stops, ends, "", palette.NO_MEASURES, dash="dot"),
        verticals(starts, ends, "", palette.MEASURES),
        *beside,
        *coloured_path(
            path if scenario.memory else {across: path[across], up: path[up]}, across, up
        ),
        arrows(path[across], path[up], axes),
        line(cycle[across], cycle[up], "Cycle", palette.CYCLE, width=1.5),
        points(path[across][:1], path[up][:1], "Start", palette.INK, symbol="square-open", size=7),
    ]
    summary = f"{y.label} against {x.label}, as the run goes on. It {ending(sampled)}."
    handles = threshold_handles(scenario, "x") if watching else []
    return figure(summary, traces, *axes) | {"track": [{"x": across, "y": up}], "handles": handles}


def threshold_handles(scenario: Scenario, side: str, **more: Any) -> list[dict[str, Any]]:
    """Lets the browser drag each threshold along that side, "x" or "y"."""
    handles = []
    for stop, start in threshold_paths(scenario.memory):
        handles += [{side: stop, "below": start, **more}, {side: start, "above": stop, **more}]
    return handles


def threshold_lines(sampled: SampledRun) -> list[Trace]:
    """Named at their top if there is just one pair."""
    stops, starts = sampled.thresholds
    names = [" stop ", " start "] if len(stops) == 1 else []
    ends = np.append(stops, starts)[: len(names)]
    return [
        verticals(stops, (0, 1.1), "", palette.NO_MEASURES, dash="dot"),
        verticals(starts, (0, 1.1), "", palette.MEASURES),
        labels_on_top(ends, names, ["bottom left", "bottom right"]),
    ]


@once_for_a_run
def resting_marks(sampled: SampledRun) -> list[Trace]:
    """Equilibria, the segment, and the point or cycle where this run ends."""
    solved, attractor = sampled.scenario.closed_form, sampled.attractor
    equilibria = sampled.summary["equilibria"] or []
    traces = _extreme_equilibria(solved, sampled) if solved else []
    for stable, name, symbol in ((True, "Equilibrium", "diamond"), (False, "Unstable", "x")):
        found = [(point["i"], point["s"]) for point in equilibria if point["stable"] == stable]
        i, s = np.reshape(found, (-1, 2)).T
        traces.append(points(i, s, name, palette.EQUILIBRIUM, symbol=symbol, size=10))
    limit = attractor.get("i", np.nan), attractor.get("s", np.nan)
    traces += [
        line(sampled.cycle["i"], sampled.cycle["s"], "Cycle", palette.CYCLE, width=1.5),
        points(*limit, "End", palette.INK, symbol="circle-open", size=14),
    ]
    return [*map(kept_in_view, traces)]


def extreme_names(sampled: SampledRun, drawn: Sequence[Trace], axes: tuple[Axis, Axis]) -> Trace:
    """The names of E_nat and E_int, clear of what is drawn."""
    solved = sampled.scenario.closed_form
    i, s = _extremes(solved) if solved else np.empty((2, 0))
    return clear_labels(i, s, _EXTREMES[: len(i)], drawn, axes)


def _extremes(scenario: Hysteretic) -> tuple[Floats, Floats]:
    endemic = [p for p in (0.0, 1.0) if scenario.can_be_endemic() and scenario.equilibrium_i(p) > 0]
    return scenario.equilibrium_i(np.array(endemic)), scenario.equilibrium_s(np.array(endemic))


def _extreme_equilibria(scenario: Hysteretic, sampled: SampledRun) -> list[Trace]:
    """E_nat and E_int, and the segment between them."""
    i, s = _extremes(scenario)
    segment_i = segment_s = np.array([])
    if segment := sampled.summary["segment"]:
        segment_i = np.array([segment["i_low"], segment["i_high"]])
        segment_s = scenario.equilibrium_s(scenario.equilibrium_response(segment_i))
    hover = {"hoverinfo": "x+y+text", "hovertext": [*map(subscripts, _EXTREMES[: len(i)])]}
    return [
        line(segment_i, segment_s, "Segment", palette.EQUILIBRIUM, width=5),
        points(i, s, "", [palette.NO_MEASURES, palette.MEASURES], symbol="diamond-open", **hover),
    ]


def _other_start(path: Columns) -> Trace:
    trace = line(path["i"], path["s"], "", palette.REFERENCE, width=1.3, mode="lines+markers")
    sizes = np.zeros(len(path["i"]), dtype=int)
    sizes[[0, -1]] = 5, 8
    return trace | {
        "marker": {"size": sizes, "opacity": 1, "line": {"width": 0}},
        "hoverinfo": "x+y",
    }


def nullcline_traces(i: Floats, found: Mapping[str, Sequence[Floats]]) -> list[Trace]:
    colours = {"I": palette.INFECTED, "S": palette.SUSCEPTIBLE}
    style: dict[str, Any] = {"width": 1.2, "dash": "dashdot"}
    return [
        line(joined([i] * len(curves)), joined(curves), f"{name} steady", colours[name], **style)
        for name, curves in found.items()
    ]


def basin_traces(strips: Sequence[Strip], height: float) -> list[Trace]:
    """`height` is the step in S from one level of strips to the next."""
    half, traces = height / 2, []
    for outcome, (name, colour, hatching) in _BASINS.items():
        s, low, high = np.reshape(
            [strip[:3] for strip in strips if strip.ending == outcome], (-1, 3)
        ).T
        gap = np.full_like(s, np.nan)
        x = np.column_stack([low, high, high, low, gap]).ravel()
        y = np.column_stack([s - half, s - half, s + half, s + half, gap]).ravel()
        shade = palette.translucent(colour, 0.16)
        pattern = {
            "shape": hatching,
            "bgcolor": shade,
            "fgcolor": colour,
            "solidity": 0.06,
            "size": 9,
        }
        fill = {"fill": "toself", "fillcolor": shade, "fillpattern": pattern, "hoverinfo": "skip"}
        traces.append(line(x, y, name, colour, width=0) | fill)
    return traces
