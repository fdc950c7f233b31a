"""Basins of attraction: where a scenario ends from many starts, and how it gets there."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine import layout
from ..engine.layout import ATTRACTOR_KINDS, Floats
from ..engine.memory.operator import segment_ends
from ..engine.ode.solve import RUN_TOLERANCE
from ..errors import WorkLimitError
from ..models import Scenario
from ..results.run import Run, trace
from ..results.trajectory import Columns, Trajectory
from .batch import run_batch

_TOLERANCE = 1e-7
# Steps that the scenario's own start needs to settle, and the grid's side that this affords.
_SIDES = ((1_000, 28), (4_000, 16), (16_000, 9))
_SMALLEST_SIDE = 6
# A step with more states than this, as under a long delay, costs more.
_USUAL_SIZE = 8
_MOST_STEPS = 100_000
_FOLLOWING_STEPS = 20_000
# Two endings this close, relatively, are one attractor.
_SAME = 2e-3
# A wave smaller than this, relative to its peak, is rounding noise.
RIPPLE = 1e-5
# Past these numbers, the equilibria or the cycles are counted as one family.
MOST_LEVELS, MOST_CYCLES = 3, 2
_MOST_FOLLOWED = 8
_CYCLE_SAMPLES = 150
_STRIP_STEPS, _LEAST_I = 3000, 1e-6

DIES_OUT, PERSISTS, UNKNOWN = range(3)

ENDING = np.dtype(
    [(name, np.float64) for name in ("kind", "limit_i", "limit_s", "limit_p", "i_max", "period")]
)


@dataclasses.dataclass(frozen=True, eq=False)
class Basin:
    """The starts that share an ending. All that end on the segment share one."""

    kind: str
    members: NDArray[np.intp]
    level: float = np.nan
    """The I of the equilibrium, or the cycle's peak. NaN if there is no single one."""
    span: tuple[float, float] | None = None
    """The range of I at rest, if its starts end at levels of their own."""

    def position(self, i: Floats) -> Floats:
        """From 0 at the lowest level of the span to 1 at the highest."""
        low, high = self.span or (0.0, 1.0)
        return ((i - low) / (high - low)).clip(0, 1) if high > low else np.full_like(i, 0.5)


@dataclasses.dataclass(frozen=True)
class Starts:
    scenario: Scenario
    i: Floats
    s: Floats
    outcomes: NDArray[np.void]
    """An ENDING for each start."""

    @functools.cached_property
    def segment(self) -> tuple[float, float] | None:
        return self.scenario.segment()

    @property
    def kinds(self) -> list[str]:
        return [ATTRACTOR_KINDS[int(kind)] for kind in self.outcomes["kind"]]

    @property
    def has_segment(self) -> bool:
        """Not if it has shrunk to a point, as where the response changes nothing."""
        return self.segment is not None and self.segment[1] > self.segment[0] * (1 + RIPPLE)

    @functools.cached_property
    def basins(self) -> list[Basin]:
        """Equilibria by rising level, then cycles, dying out and the undecided."""
        kinds, found = np.array(self.kinds), []
        for kind in ("endemic", "periodic", "infection-free", "undecided"):
            if (members := np.flatnonzero(kinds == kind)).size:
                found += self._divided(kind, members)
        return found

    def _divided(self, kind: str, members: NDArray[np.intp]) -> list[Basin]:
        if kind not in ("endemic", "periodic"):
            return [Basin(kind, members)]
        rests = kind == "endemic"
        if rests and self.has_segment:
            return [Basin(kind, members, span=self.segment)]
        levels = self.outcomes["limit_i" if rests else "i_max"]
        rising = members[np.argsort(levels[members])]
        breaks = np.flatnonzero(np.diff(levels[rising]) > _SAME * levels[rising[1:]]) + 1
        parts = [
            Basin(kind, np.sort(group), float(np.median(levels[group])))
            for group in np.split(rising, breaks)
        ]
        if len(parts) <= (MOST_LEVELS if rests else MOST_CYCLES):
            return parts
        return [Basin(kind, members, span=(parts[0].level, parts[-1].level) if rests else None)]


class Followed(NamedTuple):
    """The run from one of the starts."""

    start: int
    basin: Basin
    trajectory: Trajectory


class Runs(NamedTuple):
    """A few runs of every basin. On a segment, their endings are spread along it."""

    starts: Starts
    followed: list[Followed]
    cycles: list[Columns]
    """One period of each basin's cycle."""
    own_peaks: Floats
    """The waves of the run from the scenario's own start."""


class Strip(NamedTuple):
    """The starts at one S, from one I to another, from which it DIES_OUT or PERSISTS."""

    s: float
    i_low: float
    i_high: float
    ending: int


def without_horizon(scenario: Scenario) -> Scenario:
    """For finding the attractor alone: a long horizon could only hit the limit on steps."""
    return scenario.unchecked({"horizon": 1e-9})


def many_starts(
    scenario: Scenario, side: int | None = None, everywhere: bool = False, *, shuffled: bool = False
) -> Starts:
    """Where each start of `grid_of_starts` ends. The relays start as the scenario says."""
    i, s = grid_of_starts(
        scenario, side or affordable_side(scenario), everywhere, shuffled=shuffled
    )
    return Starts(scenario, i, s, endings(scenario, scenario.starting_at(i, s)))


def grid_of_starts(
    scenario: Scenario, side: int, everywhere: bool, *, shuffled: bool = False
) -> tuple[Floats, Floats]:
    """(I, S) around the equilibria or, if `everywhere`, over all possible states."""
    if shuffled:
        i, s = grid_of_starts(scenario, side, everywhere)
        order = np.random.default_rng(0).permutation(len(i))
        return i[order], s[order]
    (i_low, i_high), (s_low, s_high) = _window(scenario, everywhere)
    if scenario.plane[1] != "s":
        i = np.geomspace(i_low, i_high, 2 * side)
        return i, 1 - i
    axes = np.geomspace(i_low, i_high, side), np.linspace(s_low, s_high, side)
    i, s = (mesh.ravel() for mesh in np.meshgrid(*axes))
    return i[i + s <= 1], s[i + s <= 1]


def endings(
    scenario: Scenario, starts: Mapping[str, Any] | None, max_steps: int = _MOST_STEPS
) -> NDArray[np.void]:
    """An ENDING for each start, which are given as by `Scenario.starting_at`."""
    return run_batch(
        scenario,
        starts or {},
        until="attractor",
        tolerance=_TOLERANCE,
        max_steps=max_steps,
        check=False,
        fields=ENDING.names,
    ).outcomes


def strips(scenario: Scenario, levels: Floats, top: float, scan: int, halvings: int) -> list[Strip]:
    """Tries `scan` values of I up to `top` at each level of S < 1, then bisects each boundary."""

    def outcome(i: Floats, s: Floats) -> NDArray[np.int_]:
        kinds = endings(scenario, scenario.starting_at(i, s), _STRIP_STEPS)["kind"]
        persists = (kinds == layout.ENDEMIC) | (kinds == layout.PERIODIC)
        return np.select([kinds == layout.INFECTION_FREE, persists], [DIES_OUT, PERSISTS], UNKNOWN)

    reach = np.minimum(top, 1 - levels)
    i = np.outer(reach, np.linspace(_LEAST_I, 1, scan))
    outcomes = outcome(i.ravel(), np.repeat(levels, scan)).reshape(i.shape)

    row, column = np.nonzero(np.diff(outcomes))
    low, high = i[row, column], i[row, column + 1]
    for _ in range(halvings if len(row) else 0):
        middle = (low + high) / 2
        as_below = outcome(middle, levels[row]) == outcomes[row, column]
        low, high = np.where(as_below, middle, low), np.where(as_below, high, middle)

    found = []
    for n, s in enumerate(levels):
        edges = [0.0, *((low + high) / 2)[row == n], reach[n]]
        in_turn = outcomes[n, [0, *(column[row == n] + 1)]]
        found += [Strip(s, edges[k], edges[k + 1], ending) for k, ending in enumerate(in_turn)]
    return found


def typical_runs(starts: Starts) -> Runs:
    def from_start(n: int) -> Scenario:
        changes = starts.scenario.starting_at(float(starts.i[n]), float(starts.s[n]))
        return starts.scenario.unchecked(changes or {})

    followed = [
        Followed(n, basin, follow(from_start(n)))
        for basin in starts.basins
        for n in _typical(starts, basin, _MOST_FOLLOWED // len(starts.basins))
    ]
    cycling = (basin.members[0] for basin in starts.basins if basin.kind == "periodic")
    found = (Run(without_horizon(from_start(n))).cycle for n in cycling)
    cycles = [cycle.at(cycle.sample_times(_CYCLE_SAMPLES)) for cycle in found if cycle]
    return Runs(starts, followed, cycles, peaks(follow(starts.scenario)))


def _typical(starts: Starts, basin: Basin, count: int) -> list[int]:
    if basin.span:
        places = basin.position(starts.outcomes["limit_i"][basin.members])
        wanted = np.linspace(places.min(), places.max(), count)
        picks = np.abs(places - wanted[:, None]).argmin(axis=1)
    else:
        picks = ((np.arange(count) + 0.5) / count * len(basin.members)).astype(int)
    return list(dict.fromkeys(basin.members[picks].tolist()))


def follow(scenario: Scenario) -> Trajectory:
    """A long trajectory, whatever the scenario's horizon."""
    horizon = min(float(scenario.problem().patience), 1e6)
    return bounded_trace(scenario.unchecked({"horizon": horizon}), _TOLERANCE / 10)


def bounded_trace(scenario: Scenario, tolerance: float = RUN_TOLERANCE) -> Trajectory:
    """As much of the run as a modest number of steps covers. Its `span` says how much."""
    for _ in range(12):
        try:
            return trace(scenario, tolerance=tolerance, max_steps=_FOLLOWING_STEPS)
        except WorkLimitError:
            scenario = scenario.unchecked({"horizon": scenario.horizon / 5})
    return trace(scenario, tolerance=tolerance)


def peaks(trajectory: Trajectory) -> Floats:
    """The height of each wave in turn, for as long as waves stand out from rounding."""
    i = np.append(trajectory.at(trajectory.span[0])["i"], trajectory.turns[:, layout.I_END])
    is_peak = trajectory.turns[:, layout.TURN] > 0
    return i[1:][is_peak & (np.diff(i) > RIPPLE * i[1:]) & (i[1:] > 0)]


def affordable_side(scenario: Scenario) -> int:
    """The side of a grid that takes a moment, judged by the scenario's own start."""
    i, s = np.array([[scenario.initial.i or 1e-4], [min(scenario.initial.s, 1 - 1e-4)]])
    cost_of_a_step = max((scenario.problem().size / _USUAL_SIZE) ** 2, 1)
    start = scenario.starting_at(i, s)
    for steps, side in _SIDES:
        if endings(scenario, start, int(steps / cost_of_a_step))["kind"][0] != layout.UNDECIDED:
            return side
    return _SMALLEST_SIDE


def _window(scenario: Scenario, everywhere: bool) -> tuple[tuple[float, float], ...]:
    """The ranges of I and of S that the grid covers."""
    points = _resting_points(scenario)
    if not points:
        return (1e-4, 0.5), (0.05, 0.98)
    i, s = np.array(points).T
    i = i.clip(1e-12)
    if everywhere:
        return (min(1e-4, i.min() / 10), max(0.5, i.max())), (min(0.05, s.min() / 2), 0.98)
    return (i.min() / 6, min(i.max() * 4, 0.95)), (s.min() * 0.6, min(s.max() * 1.4, 0.99))


def _resting_points(scenario: Scenario) -> list[tuple[float, float]]:
    """(I, S) of each equilibrium, or of the segment's ends, or else of what a cycle surrounds."""
    points = [(point.i, point.s) for point in scenario.equilibria() or []]
    if (known := scenario.closed_form) and known.can_be_endemic():
        ends = segment_ends(known.density.parts(), known.equilibrium_curve())[0].tolist()
        points += [(i, float(known.equilibrium_s(known.equilibrium_response(i)))) for i in ends]
    return points
