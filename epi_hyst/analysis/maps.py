"""Maps over two parameters and diagrams along one, computed coarse cells first."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine import layout
from ..engine.layout import Floats
from ..models import Scenario
from ..results.run_share import RunShare
from ..scenario.loading import to_paths
from ..text.numbers import round_up, rounded
from .chance_metrics import Chance, chances
from .metrics import METRICS, evaluate
from .sweep import grid, numeric_parameters, spaced

Cells = NDArray[np.void]

# The attractor's kinds, then the two endemic ones in which nobody, or everyone, responds.
ENDINGS = (*layout.ATTRACTOR_KINDS, "E_nat", "E_int")
# A Gaussian's tails always leave a few who differ, and fewer than this share do not count.
_UNANIMOUS = 1e-4
_MOST_EQUILIBRIA = 12
_STRIDES = (64, 32, 16, 8, 4, 2, 1)
_COARSE_CELLS = 17 * 17
# As a share of the distance between cells.
_CLICK_SLACK = 0.02

# The value of `attractor` is an index into ENDINGS. Any other cell that is NaN says why.
MAP_CELL = np.dtype([("value", np.float64), ("why_blank", object)])
DIAGRAM_POINT = np.dtype(
    [
        *((name, np.float64) for name in ("ending", "peak_i", "limit_i", "i_min", "i_max")),
        ("segment", np.float64, 2),
        ("stable", np.float64, _MOST_EQUILIBRIA),
        ("unstable", np.float64, _MOST_EQUILIBRIA),
        ("why_blank", object),
    ]
)


class MapAxis(NamedTuple):
    path: str
    low: float
    high: float
    size: int
    log: bool = False

    def values(self) -> Floats:
        """Without rounding dust, so that equal thresholds on two axes are exactly equal."""
        return _tidy_values(self.path, self.low, self.high, self.size, self.log).copy()

    def nearest(self, wanted: float) -> float:
        """The nearest cell's value, to four digits, or as many more as keep it in the middle."""
        values = self.values()
        n = int(np.argmin(np.abs(values - wanted)))
        slack = _CLICK_SLACK * np.abs(np.diff(values[max(n - 1, 0) : n + 2])).min()
        spellings = (rounded(values[n], digits) for digits in range(4, 13))
        return next(short for short in spellings if abs(short - values[n]) <= slack)


def slider_axis(scenario: Scenario, path: str, count: int) -> MapAxis:
    """Over the slider's range, widened if the scenario lies outside it."""
    parameter, value = numeric_parameters(scenario)[path], to_paths(scenario)[path]
    low, high = parameter.span
    if value > high:
        high = min(round_up(1.5 * value), parameter.high)
    if 0 < value < low:
        low = max(round_up(value / 2), parameter.low)
    if value < min(low, 0):
        low = max(-round_up(-1.5 * value), parameter.low)
    if parameter.whole:
        count = int(high - low) + 1
    return MapAxis(path, low, high, count, parameter.log)


def has_long_run_diagram(scenario: Scenario, metric: str) -> bool:
    """Whether one axis gives the peak and the long run, in place of this metric."""
    return metric in METRICS and scenario.problem().has_attractor


@dataclasses.dataclass(frozen=True)
class Grid:
    """A metric over two axes or along one. One can also give the peak and the long run."""

    scenario: Scenario
    x: MapAxis
    y: MapAxis | None = None
    metric: str = "peak_i"
    chance: Chance | None = None
    """For one of `chance_metrics`."""

    @property
    def axes(self) -> list[MapAxis]:
        return [self.x, self.y] if self.y else [self.x]

    @property
    def size(self) -> int:
        return self._shape[0] * self._shape[1]

    @functools.cached_property
    def is_long_run(self) -> bool:
        return not self.y and has_long_run_diagram(self.scenario, self.metric)

    @property
    def dtype(self) -> np.dtype[np.void]:
        return DIAGRAM_POINT if self.is_long_run else MAP_CELL

    @property
    def question(self) -> Any:
        """All that the cells depend on, which the scenario's own place on the axes is not."""
        fixed = to_paths(self.scenario) | {axis.path: axis for axis in self.axes}
        return fixed, self.axes, self.is_long_run or self.metric, self.chance

    @property
    def coarse_size(self) -> int:
        """How many cells make a first picture."""
        return self.size_within(_COARSE_CELLS)

    def size_within(self, most: int) -> int:
        """That of the finest grid of at most so many cells. By chance, even one can be too slow."""
        if self.chance:
            return 0
        return max(end for end in _coarse_first(*self._shape)[1].values() if end <= most)

    def whole(self) -> "Map":
        return self.finest(self.compute(0, self.size))

    def own_value(self) -> float:
        """That of a cell placed at the scenario itself."""
        return float(self._values({})[0])

    def compute(self, start: int, stop: int) -> Cells:
        """These of the cells, counted coarse ones first."""
        chosen = _coarse_first(*self._shape)[0][start:stop]
        changes = {path: values[chosen] for path, values in self._changes.items()}
        if self.is_long_run:
            return _diagram_points(self.scenario, changes)
        cells = np.empty(len(chosen), MAP_CELL)
        cells["value"], cells["why_blank"] = self._values(changes)
        return cells

    def stride(self, done: int) -> int:
        """The spacing of the finest grid that this many cells complete, or twice the coarsest."""
        ends = _coarse_first(*self._shape)[1]
        return min((s for s, end in ends.items() if end <= done), default=2 * _STRIDES[0])

    def finest(self, done: Cells) -> "Map":
        """The finest complete grid among the first cells of `compute`."""
        places = np.full(self.size, len(done))
        places[_coarse_first(*self._shape)[0][: len(done)]] = np.arange(len(done))
        cells = np.concatenate([done, _blank(1, self.dtype)])
        stride = min(self.stride(len(done)), _STRIDES[0])
        rows, columns = (_on_grid(size, stride) for size in self._shape)
        y = self.y.values()[rows] if self.y else np.zeros(1)
        chosen = cells[places.reshape(self._shape)[np.ix_(rows, columns)]]
        return Map(self, self.x.values()[columns], y, chosen)

    def _values(self, changes: Mapping[str, Floats]) -> tuple[Floats, NDArray[np.object_]]:
        if self.chance:
            return chances(self.scenario, changes, self.metric, self.chance)
        values, reasons, outcomes = evaluate(self.scenario, changes, self.metric)
        return _endings(self.scenario, outcomes) if self.metric == "attractor" else values, reasons

    @property
    def _shape(self) -> tuple[int, int]:
        return self.y.size if self.y else 1, self.x.size

    @functools.cached_property
    def _changes(self) -> dict[str, Floats]:
        return grid({axis.path: axis.values() for axis in self.axes})


class Map(NamedTuple):
    """A grid's cells as [y, x]: all of them, or a coarser choice."""

    grid: Grid
    x: Floats
    y: Floats
    cells: Cells

    @property
    def values(self) -> Floats:
        return self.cells["value"]

    @property
    def shares(self) -> RunShare | None:
        """The values with their sampling error, if they are chances."""
        chance = self.grid.chance
        return chance and RunShare(np.rint(self.values * chance.runs), chance.runs)

    @property
    def reasons(self) -> list[str]:
        """Why cells are blank."""
        return sorted(set(self.cells["why_blank"].flat) - {""})

    def table(self) -> dict[str, Any]:
        """Columns with a row for each cell, those of `epi-hyst sweep` first."""
        cells, paths = self.cells.ravel(), [axis.path for axis in self.grid.axes]
        places = grid(dict(zip(paths, (self.x, self.y), strict=False)))
        if self.grid.is_long_run:
            results = _diagram_columns(cells)
        elif self.grid.metric == "attractor":
            results = _ending_columns(cells["value"])
        else:
            results = {self.grid.metric: cells["value"]}
        if shares := self.shares:
            bounds = {"low_95": shares.low.ravel(), "high_95": shares.high.ravel()}
            results |= {**bounds, "runs": np.full(len(cells), shares.runs)}
        return {**places, **results, "why_blank": cells["why_blank"]}


def ending_index(scenario: Scenario, kind: Any, response: Any) -> Any:
    """Into ENDINGS, given the index of the attractor's kind and the response at rest."""
    rests = (kind == layout.ENDEMIC) & (scenario.memory is not None)
    unanimous = [rests & (response < _UNANIMOUS), rests & (response > 1 - _UNANIMOUS)]
    return np.select(unanimous, [ENDINGS.index("E_nat"), ENDINGS.index("E_int")], kind)


def _diagram_points(scenario: Scenario, changes: Mapping[str, Floats]) -> Cells:
    ((path, values),) = changes.items()
    # The attractor at the period's tighter tolerance, which a cycle's deep troughs need too.
    limits = evaluate(scenario, changes, "period")
    valid = np.isfinite(limits.outcomes["kind"])
    points = _blank(len(values), DIAGRAM_POINT)
    points["why_blank"] = np.where(valid, "", limits.reasons)
    points["ending"] = _endings(scenario, limits.outcomes)
    points["peak_i"] = evaluate(scenario, changes, "peak_i").values
    for name in ("limit_i", "i_min", "i_max"):
        points[name] = limits.outcomes[name]

    kind = int if numeric_parameters(scenario)[path].whole else float
    for n in np.flatnonzero(valid):
        variant = scenario.unchecked({path: kind(values[n])})
        points["segment"][n] = variant.segment() or np.nan
        equilibria = (variant.equilibria() or [])[:_MOST_EQUILIBRIA]
        for name, stable in (("stable", True), ("unstable", False)):
            levels = [point.i for point in equilibria if point.stable == stable]
            points[name][n, : len(levels)] = levels
    return points


@functools.lru_cache(maxsize=32)
def _tidy_values(path: str, low: float, high: float, size: int, log: bool) -> Floats:
    return np.array([rounded(value, 12) for value in spaced(path, low, high, size, log)])


def _blank(count: int, dtype: np.dtype[np.void]) -> Cells:
    cells = np.empty(count, dtype)
    for name in dtype.names or ():
        cells[name] = "" if name == "why_blank" else np.nan
    return cells


def _endings(scenario: Scenario, outcomes: NDArray[np.void]) -> Floats:
    return ending_index(scenario, outcomes["kind"], outcomes["limit_p"])


def _diagram_columns(points: Cells) -> dict[str, Any]:
    columns = {
        "peak_i": points["peak_i"],
        **_ending_columns(points["ending"]),
        "endemic_i": points["limit_i"],
        "cycle_i_min": points["i_min"],
        "cycle_i_max": points["i_max"],
        "segment_i_low": points["segment"][:, 0],
        "segment_i_high": points["segment"][:, 1],
    }
    for kind in ("stable", "unstable"):
        for n, levels in enumerate(points[kind].T, start=1):
            if np.isfinite(levels).any():
                columns[f"{kind}_i_{n}"] = levels
    return columns


def _ending_columns(indices: Floats) -> dict[str, Any]:
    """E_nat and E_int are both endemic to `sweep`, so they are told apart in a second column."""
    names = ["" if np.isnan(index) else ENDINGS[int(index)] for index in indices]
    is_kind = {*layout.ATTRACTOR_KINDS, ""}
    return {
        "attractor": [name if name in is_kind else "endemic" for name in names],
        "rests_at": ["" if name in is_kind else name for name in names],
    }


def _on_grid(size: int, stride: int) -> NDArray[np.bool_]:
    """The last value is on every grid, so that a coarse map fills its frame."""
    index = np.arange(size)
    return (index % stride == 0) | (index == size - 1)


@functools.lru_cache(maxsize=16)
def _coarse_first(rows: int, columns: int) -> tuple[NDArray[np.intp], dict[int, int]]:
    """The order in which to compute the cells, and how many of them complete each stride.

    Within a level they are scattered, so that one batch's cost foretells the next one's.
    """
    on_grid = {s: np.outer(_on_grid(rows, s), _on_grid(columns, s)).ravel() for s in _STRIDES}
    golden_scatter = np.arange(rows * columns) * (5**0.5 - 1) / 2 % 1
    order = np.lexsort((golden_scatter, -np.sum(list(on_grid.values()), axis=0)))
    return order, {stride: int(cells.sum()) for stride, cells in on_grid.items()}
