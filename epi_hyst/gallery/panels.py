"""Each kind of panel: its chart, and the numbers behind it at full precision."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.basins import many_starts, typical_runs
from ..analysis.bifurcation import endemic_branch, r0_span, sweep_legs
from ..analysis.maps import ENDINGS, Grid
from ..analysis.prescribed import fading_oscillation
from ..analysis.sampled_run import SampledRun
from ..analysis.stability.arcs import arcs
from ..engine.layout import ATTRACTOR_KINDS
from ..plotting import basins as starts_figures
from ..plotting import bifurcation, family, lyapunov, prescribed
from ..plotting.base import Figure, points
from ..plotting.before_and_now import infected_over_time
from ..plotting.diagram import diagram
from ..plotting.map_outcomes import metric_map
from ..plotting.portrait import portrait
from ..results.run import trace
from ..text.numbers import percent
from .catalogue import Panel

FIRST_ARC_SHOWN = 3
_STARTS_ALONG_A_SIDE = 16


class Computed(NamedTuple):
    figure: Figure
    data: pd.DataFrame


class Kind(NamedTuple):
    compute: Callable[[Panel], Computed]
    how_to_read: str
    deeper: str = ""
    """The part of the dashboard that goes further into it."""


def _run_portrait(panel: Panel) -> Computed:
    sampled = SampledRun(panel.scenario, samples=800)
    return Computed(portrait(sampled), sampled.run.to_frame())


def _log_series(panel: Panel) -> Computed:
    sampled = SampledRun(panel.scenario, log=True, samples=1200)
    return Computed(infected_over_time(sampled, None), sampled.run.to_frame())


def _switch_times(panel: Panel) -> Computed:
    sampled = SampledRun(panel.scenario, samples=800)
    figure, printed = infected_over_time(sampled, None), np.array(panel.switch_times)
    # A printed switch belongs on its threshold, where the computed curve should pass through it.
    levels = np.resize(np.concatenate(sampled.thresholds[::-1]), len(printed))
    figure["data"].append(points(printed, levels, "Printed switch", symbol="circle-open"))
    figure["layout"]["xaxis"]["title"]["text"] = "Time (days)"
    figure["summary"] = f"Distancing starts or stops {len(printed)} times, as printed."
    switches = pd.DataFrame({"t": sampled.run.trajectory.switch_times(), "printed_t": printed})
    return Computed(figure, sampled.run.to_frame().merge(switches, how="left"))


def _whole_map(panel: Panel) -> Computed:
    scenario, (x, y), metric = panel.scenario, panel.axes, panel.metric
    found = Grid(scenario, x, y, metric).whole()
    cells: Any = found.values.ravel()
    figure = metric_map(found, contours=True)
    if metric == "attractor":
        cells = _named(cells)
    across, up = (mesh.ravel() for mesh in np.meshgrid(x.values(), y.values()))
    return Computed(figure, pd.DataFrame({x.path: across, y.path: up, metric: cells}))


def _whole_diagram(panel: Panel) -> Computed:
    (x,) = panel.axes
    whole = Grid(panel.scenario, x).whole()
    found = whole.cells[0]
    columns = {
        x.path: x.values(),
        "attractor": _named(found["ending"]),
        **{name: found[name] for name in ("peak_i", "limit_i", "i_min", "i_max")},
        **dict(zip(("i_low", "i_high"), found["segment"].T, strict=True)),
    }
    return Computed(diagram(whole), pd.DataFrame(columns))


def _start_paths(panel: Panel) -> Computed:
    typical = typical_runs(many_starts(panel.scenario, _STARTS_ALONG_A_SIDE))
    runs = {
        number: one.trajectory.at(one.trajectory.sample_times(500))
        for number, one in enumerate(typical.followed, 1)
    }
    return Computed(starts_figures.paths(typical), _stacked("run", runs))


def _start_endings(panel: Panel) -> Computed:
    starts = many_starts(panel.scenario, _STARTS_ALONG_A_SIDE)
    columns = {
        "initial.i": starts.i,
        "initial.s": starts.s,
        "attractor": np.array(ATTRACTOR_KINDS)[starts.outcomes["kind"].astype(int)],
        **{name: starts.outcomes[name] for name in ("limit_i", "limit_s")},
    }
    return Computed(starts_figures.basins(starts), pd.DataFrame(columns))


def _overlaid(draw: Callable[[Mapping[str, SampledRun]], Figure], panel: Panel) -> Computed:
    runs = {sigma: SampledRun(scenario, samples=800) for sigma, scenario in panel.family().items()}
    figure = draw({f"σ = {percent(sigma)}": sampled for sigma, sampled in runs.items()})
    frames = {sigma: sampled.run.to_frame() for sigma, sampled in runs.items()}
    return Computed(figure, _stacked("density.sigma", frames))


def _prescribed(draw: Callable[[Mapping[str, Any]], Figure], panel: Panel) -> Computed:
    columns = fading_oscillation(panel.scenario)
    return Computed(draw(columns), pd.DataFrame(columns))


def _two_arcs(panel: Panel) -> Computed:
    every = arcs(trace(panel.scenario))
    shown = {n: every[n - 1] for n in (FIRST_ARC_SHOWN, FIRST_ARC_SHOWN + 1)}
    curves: dict[str, Any] = {}
    for number, arc in shown.items():
        level_i, level_s = arc.branch.level_line(arc.v[0])
        curves |= {
            f"arc {number}": {"i": arc.i, "s": arc.s, "v": arc.v},
            f"nullcline {number}": {"i": arc.i, "s": arc.branch.nullcline(arc.i)},
            f"level line {number}": {"i": level_i, "s": level_s, "v": 0 * level_i + arc.v[0]},
        }
    return Computed(lyapunov.arc_portrait(every, list(shown.values())), _stacked("curve", curves))


def _lyapunov_height(panel: Panel) -> Computed:
    every = arcs(trace(panel.scenario))
    figure = lyapunov.along_arcs(every, panel.scenario.time_unit, every[FIRST_ARC_SHOWN - 1])
    rows = {n: {"t": a.t, "i": a.i, "s": a.s, "v": a.v} for n, a in enumerate(every, 1)}
    return Computed(figure, _stacked("arc", rows))


def _backward_equilibria(panel: Panel) -> Computed:
    scenario = panel.scenario.backward_branch
    assert scenario
    span = r0_span(scenario, with_own=True)
    branch = endemic_branch(scenario, span[1])
    return Computed(bifurcation.bifurcation(scenario, branch, span), pd.DataFrame(branch._asdict()))


def _backward_sweep(panel: Panel) -> Computed:
    scenario = panel.scenario.backward_branch
    assert scenario
    span = r0_span(scenario)
    up, down = sweep_legs(scenario, span)
    legs = {"rising": up._asdict(), "falling": down._asdict()}
    figure = bifurcation.sweep_loop(endemic_branch(scenario, span[1]), span, (up, down))
    return Computed(figure, _stacked("leg", legs))


def _named(endings: Any) -> list[str | None]:
    return [None if np.isnan(ending) else ENDINGS[int(ending)] for ending in endings]


def _stacked(label: str, tables: Mapping[Any, Any]) -> pd.DataFrame:
    """One table, whose first column says which of them each row came from."""
    frames = {key: pd.DataFrame(table) for key, table in tables.items()}
    return pd.concat(frames, names=[label]).reset_index(label).reset_index(drop=True)


KINDS = {
    "portrait": Kind(
        _run_portrait,
        "Each point is a moment; follow the arrows. The line is thick and blue while measures are "
        "on. E_nat and E_int are where it would rest without them, and with them.",
    ),
    "log-series": Kind(
        _log_series,
        "The share infected, on a log axis. The strip on top is the share of people responding.",
    ),
    "switch-times": Kind(
        _switch_times,
        "The share infectious, with distancing in the strip on top. Each ring is a printed switch, "
        "set on its threshold. Our curve should cross that threshold inside the ring.",
    ),
    "map": Kind(
        _whole_map,
        "Each cell is a run of its own, with the two settings on the axes. Where the stop level "
        "is not below the start level there is no run, and the cell is grey.",
        "maps",
    ),
    "diagram": Kind(
        _whole_diagram,
        "For each σ: the first peak on top, and below it the range of the final cycle or the level "
        "at which the run rests, against the segment of equilibria.",
        "maps",
    ),
    "paths": Kind(
        _start_paths,
        "Each run goes from a square to a dot. All the dots lie on the thick segment.",
        "stability",
    ),
    "basins": Kind(
        _start_endings,
        "Each dot is a start. Its size and colour show the level at which that run comes to rest.",
        "stability",
    ),
    "family-series": Kind(
        functools.partial(_overlaid, family.series),
        "The same outbreak for each spread σ. At σ = 0 all switch together.",
    ),
    "family-portrait": Kind(
        functools.partial(_overlaid, family.portraits),
        "The same runs, with time left out. A ring marks where one comes to rest.",
    ),
    "oscillation": Kind(
        functools.partial(_prescribed, prescribed.oscillation),
        "I is moved by hand here. Time has no unit, since only the turning points matter.",
        "playground",
    ),
    "nested-loops": Kind(
        functools.partial(_prescribed, prescribed.loops),
        "R0 against that input. Each rise and each fall follows a branch of its own, which heads "
        "back to the turning point before last.",
        "playground",
    ),
    "arcs": Kind(
        _two_arcs,
        "Each thick arc has its own V, centred on its diamond. It starts on its dashed level line "
        "and stays inside. It ends on its dotted nullcline, where I stands still.",
        "stability",
    ),
    "lyapunov": Kind(
        _lyapunov_height,
        "V falls along each arc, and jumps at each turning point, where the branch changes. The "
        "rising arc of the other panel is highlighted.",
        "stability",
    ),
    "bifurcation": Kind(
        _backward_equilibria,
        "The levels at which I can rest, for each R0. Between the fold and R0 = 1 there are two "
        "stable ones, with a tipping point between them.",
    ),
    "sweep": Kind(
        _backward_sweep,
        "One long run in which R0 rises past 1 and falls back. The two ways differ: a loop, with "
        "no relay in the model.",
    ),
}


@functools.cache
def computed(panel: Panel) -> Computed:
    """Panels are fixed and few, so each is computed once for a whole class."""
    found = KINDS[panel.kind].compute(panel)
    # A map's ring would mark the user's own scenario, which has nothing to do with this one.
    return found._replace(figure={k: v for k, v in found.figure.items() if k != "marker"})
