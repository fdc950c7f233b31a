"""The charts of one run, by name, for Explore and for `Run.plot`.

This is where the analyses that a chart needs are asked for. The figures only draw their results.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..analysis import bifurcation as branches
from ..analysis.basins import Strip, strips
from ..analysis.maps import Grid, Map, slider_axis
from ..analysis.nullclines import nullclines
from ..analysis.sampled_run import SampledRun, sketches
from ..models import Scenario
from ..results.trajectory import Columns
from ..scenario.loading import to_paths
from ..text.numbers import round_down
from .base import Figure, Trace, line, literal
from .bifurcation import bifurcation, sweep_loop
from .compartments import beds, compartments
from .eigenvalues import eigenvalues
from .flow_diagram import flow_diagram
from .loop import loop
from .map_outcomes import metric_diagram, metric_map
from .plane import plane
from .portrait import (
    Window,
    basin_traces,
    named_portrait,
    nullcline_traces,
    portrait,
    portrait_window,
)
from .segment import segment_close_up
from .series import series
from .signal import signal
from .variables import plane_names, variables

_LONGEST_NAME = 14  # in a legend
_MAP_SIZE, _DIAGRAM_SIZE = 64, 48
_NULLCLINE_POINTS = 150
# Levels of S, values of I tried at each, and halvings of a boundary.
_SHARP_BASINS, _ROUGH_BASINS = (60, 8, 5), (12, 5, 3)


class Compared(NamedTuple):
    """Another scenario to draw beside the run."""

    name: str
    scenario: Scenario
    colour: str
    dash: str


def chart_names(scenario: Scenario) -> list[str]:
    """In order. A run that never rests on a segment, or may not, gets the long-run diagram."""
    backward, solved, memory = scenario.backward_branch, scenario.closed_form, scenario.memory
    named, typed = scenario.plain_names, scenario.typed
    may_rest = not scenario.people and scenario.problem().has_attractor
    has = {
        "series": True,
        "beds": scenario.capacities(),
        "flows": typed,
        "signal": scenario.reporting or not scenario.watches_infected(),
        "portrait": not scenario.reporting,
        "loop": memory if named else not backward,
        "bifurcation": backward,
        "sweep": backward,
        "eigenvalues": scenario.fading_memory,
        "long-run": may_rest and (not solved or scenario.deep_troughs),
        "map": len(set(scenario.map_axes())) == 2,
        "segment": solved,
        "plane": memory,
    }
    # These come last where they do not come sooner.
    return [*dict.fromkeys([*filter(has.get, has), "portrait", *["flows"] * bool(named)])]


def run_grid(scenario: Scenario, chart: str) -> Grid:
    """The many runs behind "map" or "long-run"."""
    if chart == "map":
        # Typed equations can be slow, and each edit starts their map again.
        size = _MAP_SIZE // 2 if scenario.typed else _MAP_SIZE
        x, y = (slider_axis(scenario, path, size) for path in scenario.map_axes())
        if y.log and y.path == "density.i_int" and x.path != "density.i_nat":
            # Starts below the stop are blank, and would take most of a log axis.
            y = y._replace(low=max(y.low, round_down(to_paths(scenario)["density.i_nat"], 1)))
        beds = [f"peaks.{name}" for name in scenario.capacities()]
        return Grid(scenario, x, y, next(iter(beds), "peak_i"))
    return Grid(scenario, slider_axis(scenario, scenario.long_run_axis(), _DIAGRAM_SIZE))


def grid_chart(found: Map, log: bool = False) -> Figure:
    return metric_map(found) if found.grid.y else metric_diagram(found, log)


def over_time(
    sampled: SampledRun, compared: Mapping[str, Columns], extra: Sequence[Trace] = ()
) -> Figure:
    return (compartments if sampled.scenario.plain_names else series)(sampled, compared, extra)


def run_charts(
    sampled: SampledRun,
    *,
    compared: Sequence[Compared] = (),
    starts: Sequence[tuple[float, float]] = (),
    with_nullclines: bool = False,
    axes: tuple[str, str] | None = None,
    against: str = "true",
    rough: bool = False,
    with_simpler: bool = True,
) -> dict[str, Callable[[], Figure]]:
    """Those of `chart_names` that need no grid, each drawn when it is called.

    The settings are those of `Run.plot`. With `rough`, what is costly is coarse.
    """
    scenario = sampled.scenario

    def in_time() -> Figure:
        lines = _lines(compared, _paths(compared, in_plane=False), "t", "i")
        simpler = scenario.counterfactuals() if with_simpler else {}
        if scenario.plain_names:  # among so many curves, there is room for only the last
            simpler = dict([*simpler.items()][1:][-1:])
        return over_time(sampled, sketches(simpler), lines)

    def in_plane() -> Figure:
        moves = filter(None, (scenario.starting_at(*start) for start in starts))
        moved = {str(n): scenario.unchecked(move) for n, move in enumerate(moves)}
        others = list(sketches(moved, 150, in_plane=True).values())
        paths, bistable = _paths(compared, in_plane=True), bool(scenario.backward_branch)
        if known := variables(scenario):
            x, y = (known[name] for name in axes or plane_names(scenario))
            lines = _lines(compared, paths, x.column, y.column)
            return named_portrait(sampled, x, y, others=others, compared=lines)
        window = portrait_window(sampled, [*others, *paths.values()], up_to_all=bistable)
        backdrop = _basins(scenario, window, rough) if bistable else []
        backdrop += _nullclines(sampled, window) if with_nullclines else []
        lines = _lines(compared, paths, "i", "s")
        return portrait(sampled, others=others, compared=lines, backdrop=backdrop, window=window)

    charts = {
        "series": in_time,
        "portrait": in_plane,
        "loop": lambda: loop(sampled, against),
        "signal": lambda: signal(sampled),
        "beds": lambda: beds(sampled),
        "flows": lambda: flow_diagram(scenario),
        "segment": lambda: segment_close_up(sampled, branches.segments_by_spread(scenario)),
    }
    if backward := scenario.backward_branch:
        span, whole = branches.r0_span(backward), branches.r0_span(backward, with_own=True)
        branch = functools.partial(branches.endemic_branch, backward)
        charts["bifurcation"] = lambda: bifurcation(backward, branch(whole[1]), whole)
        charts["sweep"] = lambda: sweep_loop(
            branch(span[1]), span, branches.sweep_legs(backward, span)
        )
    if memory := scenario.memory:
        charts["plane"] = lambda: plane(memory, worded=scenario.worded, fed=sampled.memory_input)
    if fading := scenario.fading_memory:
        charts["eigenvalues"] = lambda: eigenvalues(fading)
    return {name: charts[name] for name in chart_names(scenario) if name in charts}


def _paths(compared: Sequence[Compared], *, in_plane: bool) -> dict[str, Columns]:
    return sketches({str(n): one.scenario for n, one in enumerate(compared)}, in_plane=in_plane)


def _lines(compared: Sequence[Compared], paths: dict[str, Columns], x: str, y: str) -> list[Trace]:
    traces = []
    for n, path in paths.items():
        if x not in path or y not in path:  # its equations have other names
            continue
        name, _, colour, dash = compared[int(n)]
        name = literal(name[:_LONGEST_NAME] + "…" * (len(name) > _LONGEST_NAME))
        traces.append(line(path[x], path[y], name, colour, width=1.5, dash=dash))
    return traces


def _nullclines(sampled: SampledRun, window: Window) -> list[Trace]:
    low, high = window[0][0], min(window[0][1], 1)
    count = _NULLCLINE_POINTS
    i = np.geomspace(low, high, count) if sampled.log else np.linspace(0, high, count)
    return nullcline_traces(i, nullclines(sampled.scenario, i))


def _basins(scenario: Scenario, window: Window, rough: bool) -> list[Trace]:
    (_, top), (low, high) = window
    levels, *search = _ROUGH_BASINS if rough else _SHARP_BASINS
    edges = np.linspace(max(low, 0), min(high, 1), levels + 1)
    same_basins = scenario.unchecked({"initial.i": 0.0, "initial.s": 0.0, "horizon": 1.0})
    found = _strips(same_basins, tuple((edges[1:] + edges[:-1]) / 2), top, *search)
    return basin_traces(found, edges[1] - edges[0])


@functools.lru_cache(maxsize=32)
def _strips(
    scenario: Scenario, levels: tuple[float, ...], top: float, scan: int, halvings: int
) -> list[Strip]:
    return strips(scenario, np.array(levels), top, scan, halvings)
