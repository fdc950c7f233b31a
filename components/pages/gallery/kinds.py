"""For each kind of panel: what computes it, how to read it, and the page that goes deeper."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from epi_hyst.validation import flatten

from ..learn.options import PLAYGROUND
from . import plates
from .catalogue import Panel


class Deeper(NamedTuple):
    title: str
    path: str
    options: Mapping[str, Any]


class Kind(NamedTuple):
    compute: Callable[[Panel], plates.Plate]
    how_to_read: str
    deeper: Callable[[Panel], Deeper] | None = None


def _maps(panel: Panel) -> Deeper:
    options: dict[str, Any] = {"y": {"path": "none"}, "size": panel.axes[0].size}
    for name, axis in zip("xy", panel.axes, strict=False):
        options[name] = {field: getattr(axis, field) for field in ("path", "low", "high", "log")}
    options |= {"metric": panel.metric} if panel.metric else {"log": False}
    return Deeper("Maps", "/maps", flatten(options, "maps."))


def _stability(_: Panel) -> Deeper:
    return Deeper("Stability", "/stability", {"stability.arc": plates.FIRST_ARC_SHOWN})


def _playground(_: Panel) -> Deeper:
    return Deeper("Playground", "/learn", {"learn.lesson": PLAYGROUND})


KINDS = {
    "portrait": Kind(
        plates.run_portrait,
        "Each point is a moment; follow the arrows. The line is thick and blue while measures are "
        "on. E_nat and E_int are where it would rest without them, and with them.",
    ),
    "log-series": Kind(
        plates.log_series,
        "The share infected, on a log axis. The strip on top is the share of people responding.",
    ),
    "map": Kind(
        plates.whole_map,
        "Each cell is a run of its own, with the two settings on the axes. Where the stop level "
        "is not below the start level there is no run, and the cell is grey.",
        _maps,
    ),
    "diagram": Kind(
        plates.whole_diagram,
        "For each σ: the first peak on top, and below it the range of the final cycle or the level "
        "at which the run rests, against the segment of equilibria.",
        _maps,
    ),
    "paths": Kind(
        plates.start_paths,
        "Each run goes from a square to a dot. All the dots lie on the thick segment.",
        _stability,
    ),
    "basins": Kind(
        plates.start_endings,
        "Each dot is a start. Its size and colour show the level at which that run comes to rest.",
        _stability,
    ),
    "family-series": Kind(
        plates.overlaid_series, "The same outbreak for each spread σ. At σ = 0 all switch together."
    ),
    "family-portrait": Kind(
        plates.overlaid_portraits,
        "The same runs, with time left out. A ring marks where one comes to rest.",
    ),
    "oscillation": Kind(
        plates.prescribed_input,
        "I is moved by hand here. Time has no unit, since only the turning points matter.",
        _playground,
    ),
    "nested-loops": Kind(
        plates.prescribed_loops,
        "R0 against that input. Each rise and each fall follows a branch of its own, which heads "
        "back to the turning point before last.",
        _playground,
    ),
    "arcs": Kind(
        plates.two_arcs,
        "Each thick arc has its own V, centred on its diamond. It starts on its dashed level line "
        "and stays inside. It ends on its dotted nullcline, where I stands still.",
        _stability,
    ),
    "lyapunov": Kind(
        plates.lyapunov_height,
        "V falls along each arc, and jumps at each turning point, where the branch changes. The "
        "rising arc of the other panel is highlighted.",
        _stability,
    ),
    "bifurcation": Kind(
        plates.backward_equilibria,
        "The levels at which I can rest, for each R0. Between the fold and R0 = 1 there are two "
        "stable ones, with a tipping point between them.",
    ),
    "sweep": Kind(
        plates.backward_sweep,
        "One long run in which R0 rises past 1 and falls back. The two ways differ: a loop, with "
        "no relay in the model.",
    ),
}


@functools.cache
def plate(panel: Panel) -> plates.Plate:
    """Panels are fixed and few, so each is computed once for a whole class."""
    found = KINDS[panel.kind].compute(panel)
    # A map's ring would mark the user's own scenario, which has nothing to do with this one.
    return found._replace(figure={k: v for k, v in found.figure.items() if k != "marker"})
