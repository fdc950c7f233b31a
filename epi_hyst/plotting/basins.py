"""Many starts coloured by where they end: as a grid, as paths, and from one peak to the next."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..analysis.basins import Basin, Followed, Runs, Starts, peaks
from ..engine.layout import T_END, Floats
from ..results.trajectory import Columns, Trajectory
from ..text.numbers import number, percent, told_apart
from . import palette
from .base import (
    INFECTED_TITLE,
    LOG_FLOOR,
    SUSCEPTIBLE_TITLE,
    Axis,
    Figure,
    Trace,
    axis,
    figure,
    joined,
    line,
    padded,
    points,
)

_TURNS_DRAWN = 10
_POINTS_PER_PATH = 250
_LINEAR_UP_TO = 8
_TITLES = {"s": SUSCEPTIBLE_TITLE, "m": "Remembered news, M"}
_RESTING_SYMBOLS = ("circle", "square", "triangle-up")
_CYCLE_SYMBOLS = ("circle-open", "square-open")
_PLAIN = {"infection-free": ("Dies out", "line-ew-open"), "undecided": ("Undecided", "x")}
# Colours along a segment. More people respond at its lower end.
_GRADES = palette.RESPONSE_STEPS[::-1]


class Look(NamedTuple):
    name: str
    colour: str
    symbol: str


def look(starts: Starts, basin: Basin) -> Look:
    colour = palette.ATTRACTORS["cycle" if basin.kind == "periodic" else basin.kind]
    if basin.kind in _PLAIN:
        return Look(_PLAIN[basin.kind][0], colour, _PLAIN[basin.kind][1])
    alike = [other for other in starts.basins if other.kind == basin.kind]
    rank, level = alike.index(basin), percent(basin.level, 3)
    if basin.kind == "periodic":
        name = "Ends on one of many cycles" if np.isnan(basin.level) else f"Cycles up to {level}"
        return Look(name, colour, _CYCLE_SYMBOLS[rank])
    if basin.span:
        name = "Settles on the segment" if starts.has_segment else "Settles at one of many levels"
        return Look(name, colour, "circle")
    colour = palette.INFECTED
    if starts.scenario.memory:  # by rising I, so from the most people responding to the fewest
        own = starts.outcomes["limit_p"][basin.members[0]]
        colour = _grade(rank / (len(alike) - 1) if len(alike) > 1 else 1 - own)
    return Look(f"Settles at {level}", colour, _RESTING_SYMBOLS[rank])


def basins(starts: Starts) -> Figure:
    traces = [_dots(starts, basin) for basin in starts.basins]
    axes = _axes(starts.i, starts.s, "s")
    return figure(_summary(starts), [*traces, *_resting_marks(starts, "s")], *axes)


def paths(runs: Runs) -> Figure:
    """The first waves of a few runs, each with the point where it comes to rest."""
    starts, followed, y = runs.starts, runs.followed, runs.starts.scenario.plane[1]
    curves = [_first_waves(one.trajectory) for one in followed]
    colours = [_colour(starts, one) for one in followed]
    # The legend names each ending once, and leaves a segment's to its own mark.
    named = {one.basin: one.start for one in followed if not one.basin.span}.values()
    traces = [
        line(curve["i"], curve[y], look(starts, one.basin).name, colour, width=1.4)
        | {"showlegend": one.start in named}
        for one, curve, colour in zip(followed, curves, colours, strict=True)
    ]
    first_i, first_y = ([curve[name][0] for curve in curves] for name in ("i", y))
    # An isolated equilibrium is marked already.
    ends = starts.outcomes[[one.start for one in followed]]
    ends_i = np.where([bool(one.basin.span) for one in followed], ends["limit_i"], np.nan)
    rests = points(ends_i, ends["limit_s"], "End", colours, size=10)
    rests["marker"]["line"] = {"color": palette.INK, "width": 1.5}
    cycle_i, cycle_y = (joined(cycle[name] for cycle in runs.cycles) for name in ("i", y))
    traces += [
        line(cycle_i.clip(LOG_FLOOR), cycle_y, "Cycle", palette.CYCLE, width=3),
        *_resting_marks(starts, y),
        points(first_i, first_y, "Start", colours, symbol="square", size=6),
        rests,
    ]
    i, up = (joined(curve[name] for curve in (*curves, *runs.cycles)) for name in ("i", y))
    # A passing trough may leave the chart, but not a cycle, which is where runs end.
    least = np.nanmin(np.append(cycle_i.clip(LOG_FLOOR), starts.i.min() / 10))
    i = np.append(i.clip(least), ends_i)
    return figure(_summary(starts), traces, *_axes(i, up, y))


def return_map(runs: Runs) -> Figure | None:
    others = [
        (peaks(one.trajectory), _colour(runs.starts, one), look(runs.starts, one.basin).symbol)
        for one in runs.followed
    ]
    return peak_to_peak(runs.own_peaks, others)


def peak_to_peak(
    own: Floats, others: Sequence[tuple[Floats, str, str]], in_shares: bool = True
) -> Figure | None:
    """Each peak against the one before, if a run has two. `others` have a colour and a symbol."""
    waves = [heights for heights in (own, *(other[0] for other in others)) if len(heights) > 1]
    if not waves:
        return None
    every = np.concatenate(waves)
    later = np.concatenate([heights[1:] for heights in waves])
    span, next_span = ((some.min() / 1.04, some.max() * 1.04) for some in (every, later))
    traces = [line(span, span, "No change", palette.REFERENCE, width=1, dash="dash")]
    for heights, colour, symbol in others:
        dots = points(heights[:-1], heights[1:], "Other runs", colour, symbol=symbol, size=6)
        traces.append(dots | {"legendgroup": "others", "showlegend": heights is waves[-1]})
    # A cobweb: across to the diagonal, then up or down to the next peak.
    steps = np.repeat(own, 2)
    traces += [
        line(steps[1:-2], steps[2:-1], "", palette.INK, width=0.8),
        points(own[:-1], own[1:], "This run", palette.INK, symbol="diamond", size=7),
    ]
    summary = "This run has fewer than two waves. The points belong to other starts."
    if len(own) > 1:
        first, last = ((percent if in_shares else number)(peak, 3) for peak in own[[0, -1]])
        summary = f"This run's peaks go from {first} to {last}."
    # Only if both axes are alike is the diagonal straight.
    log = span[1] > _LINEAR_UP_TO * span[0]
    scale: Any = _share_axis if in_shares else axis
    x, y = scale("One peak of I", span, log=log), scale("The next peak", next_span, log=log)
    return figure(summary, traces, x, y)


def _summary(starts: Starts) -> str:
    counts = (
        f"{look(starts, basin).name.lower()}: {len(basin.members)}" for basin in starts.basins
    )
    return f"The endings of {len(starts.i)} starts are: {'; '.join(counts)}."


def _grade(position: float) -> str:
    return _GRADES[round(position * (len(_GRADES) - 1))]


def _colour(starts: Starts, run: Followed) -> str:
    if not run.basin.span:
        return look(starts, run.basin).colour
    return _grade(float(run.basin.position(starts.outcomes["limit_i"][run.start])))


def _dots(starts: Starts, basin: Basin) -> Trace:
    name, colour, symbol = look(starts, basin)
    i, s = starts.i[basin.members], starts.s[basin.members]
    size = 6 if len(starts.i) > 300 else 9
    dots = points(i, s, name, colour, symbol=symbol, size=size)
    dots["marker"]["line"] = {"width": 1.2 if "open" in symbol else 0}
    if not basin.span:
        return dots
    levels = starts.outcomes["limit_i"][basin.members]
    places = basin.position(levels)
    ends = told_apart(*basin.span)
    bar = {"title": {"text": "Settles at", "side": "right"}, "tickvals": [0, 1], "ticktext": ends}
    dots["marker"] |= {
        "color": places.round(3),
        "size": (size * (0.7 + 0.6 * places)).round(1),
        "colorscale": [[n / (len(_GRADES) - 1), colour] for n, colour in enumerate(_GRADES)],
        "cmin": 0,
        "cmax": 1,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "xpad": 4, **bar},
    }
    hover = "From %{x:.3~p}, %{y:.3~p} it settles at %{customdata:.3~p}<extra></extra>"
    return dots | {"customdata": levels.astype(np.float32), "hovertemplate": hover}


def _resting_marks(starts: Starts, y: str) -> list[Trace]:
    """The segment and the equilibria, outlined to stand out from what lies beneath."""
    scenario, i, s = starts.scenario, np.array(starts.segment or []), np.array([])
    if i.size and (known := scenario.closed_form):
        s = known.equilibrium_s(known.equilibrium_response(i))
    is_long = starts.has_segment
    traces = [
        line(i, s, "", palette.SURFACE, width=9),
        line(i, s, "Segment" if is_long else "", palette.EQUILIBRIUM, width=5),
        points(i, s, "" if is_long else "Equilibrium", palette.EQUILIBRIUM, size=8),
    ]
    equilibria = scenario.equilibria() or []
    for stable, name, symbol in ((True, "Equilibrium", "diamond"), (False, "Unstable", "x")):
        found = [(point.i, point.s) for point in equilibria if point.stable == stable]
        i, s = np.reshape(found, (-1, 2)).T
        up = scenario.fading_memory.news(i) if scenario.fading_memory and y == "m" else s
        marks = points(i, up, name, palette.EQUILIBRIUM, symbol=symbol)
        marks["marker"] |= {"size": 13, "line": {"color": palette.SURFACE, "width": 1.5}}
        traces.append(marks)
    return traces


def _first_waves(trajectory: Trajectory) -> Columns:
    if len(trajectory.turns) > _TURNS_DRAWN:
        is_early = trajectory.tape[:, T_END] <= trajectory.turns[_TURNS_DRAWN, T_END]
        trajectory = dataclasses.replace(trajectory, tape=trajectory.tape[is_early])
    columns = trajectory.at(trajectory.sample_times(_POINTS_PER_PATH))
    return {**columns, "i": columns["i"].clip(LOG_FLOOR)}


def _axes(i: Floats, up: Floats, y: str) -> tuple[Axis, Axis]:
    span = float(np.nanmin(i)) / 1.15, float(np.nanmax(i)) * 1.15
    return (
        _share_axis(INFECTED_TITLE, span, log=span[1] > _LINEAR_UP_TO * span[0]),
        axis(_TITLES[y], padded(np.nanmin(up), np.nanmax(up), 0.04), percent=y == "s"),
    )


def _share_axis(title: str, span: tuple[float, float], log: bool) -> Axis:
    """A log axis names as many ticks as it has room for."""
    ratio = span[1] / span[0] if log else None
    if ratio is None or ratio > 1e6:
        return axis(title, span, log=log, percent=True)
    ticks: Axis = {"dtick": 1} if ratio > 100 else {"minorloglabels": "complete"}
    if 5 < ratio <= 100:
        ticks["dtick"] = "D2"
    return axis(title, span, log=True, percent=True, **ticks)
