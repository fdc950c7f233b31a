"""A run sampled for drawing, and the quicker sketches of other runs that go beside it."""

import contextlib
import functools
import weakref
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..engine.layout import Floats
from ..errors import ScenarioError
from ..models import Scenario
from ..results.run import Run, trace
from ..results.trajectory import Columns, Trajectory
from ..text.numbers import number, percent

T = TypeVar("T")

# The limit on steps for one run in the dashboard, where others are waiting.
MAX_LIVE_STEPS = 250_000
# Where a log axis stops, however deep the trough.
LOG_FLOOR = 1e-30
_SKETCH_TOLERANCE = 1e-7


class SampledRun:
    """What the charts and sentences of one run share. With `log`, I goes on a log axis."""

    def __init__(self, source: Scenario | Run, log: bool = False, samples: int = 400) -> None:
        self.run = source if isinstance(source, Run) else Run(source, MAX_LIVE_STEPS)
        self.scenario, self.summary = self.run.scenario, self.run.summary()
        self.log, self.samples = log, samples

    @property
    def attractor(self) -> dict[str, Any]:
        """Of the kind "undecided" also where the model has none to look for."""
        return self.summary["attractor"] or {"kind": "undecided"}

    @functools.cached_property
    def path(self) -> Columns:
        """The trajectory, with more samples if it has many waves."""
        return self._sampled(self.run.trajectory)

    @functools.cached_property
    def orbit(self) -> Columns:
        """`path` for a plane, where thinning it would cut corners. So it ends early instead."""
        opening = self.run.trajectory.opening(self.samples // 3)
        return self.path if opening is self.run.trajectory else self._sampled(opening)

    @functools.cached_property
    def cycle(self) -> Columns:
        """One period of the limit cycle; empty columns if there is none."""
        if self.run.cycle is None:
            return {name: column[:0] for name, column in self.path.items()}
        return self._drawable(self.run.cycle.at(self.run.cycle.sample_times(self.samples // 3)))

    @functools.cached_property
    def thresholds(self) -> tuple[Floats, Floats]:
        """The (typical) levels at which measures stop and start, if any are named."""
        memory = self.scenario.memory
        return memory.thresholds() if memory else (np.empty(0), np.empty(0))

    @property
    def limit_response(self) -> float | None:
        """p at the equilibrium where the run ends."""
        at_rest = self.scenario.memory and self.attractor["kind"] == "endemic"
        return self.run.limit_response if at_rest else None

    @functools.cached_property
    def reports(self) -> Columns:
        """A row for each report. Empty if the thresholds see the signal at once."""
        return self.run.trajectory.reports()

    @property
    def memory_input(self) -> str:
        """The column of `timeline` that the Preisach operator is fed."""
        return "in_force" if self.reports else "i" if self.scenario.watches_infected() else "signal"

    def amount(self, infected: float | None, digits: int = 2) -> str:
        """As a percentage, or as a count if the model is in counts."""
        return (percent if self.scenario.in_shares else number)(infected, digits)

    def timeline(self, *more: str) -> dict[str, Any]:
        """The columns along which markers can be moved. Of the equations' own, only `more`."""
        path, scenario = self.path, self.scenario
        columns = {name: path[name] for name in path if "." not in name or name in more}
        if scenario.watches_infected():
            columns.pop("signal", None)
        if not scenario.memory:
            columns.pop("p", None)
        if reports := self.reports:
            reviewed = np.flatnonzero(reports["reviewed"])
            reviews = {name: column[reviewed] for name, column in reports.items()}
            for name, since, source in (
                ("reviewed", "t", reviews["seen"]),
                ("decided", "t", scenario.output_at(reviews["decided"])),
                ("in_force", "acts_at", reviews["seen"]),
            ):
                latest = np.searchsorted(reviews[since], path["t"], side="right")
                columns[name] = np.append(0, source)[latest]
            del columns["seen"]
        with np.errstate(over="ignore"):
            columns = {name: column.astype(np.float32) for name, column in columns.items()}
        return {
            **columns,
            "relays_on": self.run.trajectory.problem.relays_on,
            "input": self.memory_input,
            "in_shares": scenario.in_shares,
        }

    def _sampled(self, trajectory: Trajectory) -> Columns:
        per_turn = min(self.samples // 40, 10)
        count = min(max(self.samples, per_turn * len(trajectory.turns)), 4 * self.samples)
        return self._drawable(trajectory.at(trajectory.sample_times(count)))

    def _drawable(self, columns: Columns) -> Columns:
        return _floored(columns) if self.log else columns


def once_for_a_run(work: Callable[[SampledRun], T]) -> Callable[[SampledRun], T]:
    """For what several charts share. It is kept only as long as the run is."""
    done = weakref.WeakKeyDictionary[SampledRun, T]()

    @functools.wraps(work)
    def remembered(sampled: SampledRun) -> T:
        if sampled not in done:
            done[sampled] = work(sampled)
        return done[sampled]

    return remembered


def sketch(scenario: Scenario, samples: int = 300, *, in_plane: bool = False) -> Columns:
    """A trajectory that is only drawn. `in_plane` ends it early, as for `SampledRun.orbit`."""
    trajectory = trace(scenario, tolerance=_SKETCH_TOLERANCE, max_steps=MAX_LIVE_STEPS // 4)
    if in_plane:
        trajectory = trajectory.opening(samples // 3)
    count = min(max(samples, 8 * len(trajectory.turns)), 4 * samples)
    return _floored(trajectory.at(trajectory.sample_times(count)))


# Pins and counterfactuals outlast most changes. Typed equations can have too many columns to keep.
_remembered_sketch = functools.lru_cache(maxsize=128)(sketch)


def sketches(
    scenarios: Mapping[str, Scenario], samples: int = 300, *, in_plane: bool = False
) -> dict[str, Columns]:
    """Without those that fail or take too long: they must not cost the user the run itself."""
    found = {}
    for name, scenario in scenarios.items():
        with contextlib.suppress(ScenarioError):
            draw = sketch if scenario.typed else _remembered_sketch
            found[name] = draw(scenario, samples, in_plane=in_plane)
    return found


def _floored(columns: Columns) -> Columns:
    """Typed equations can take their "infected" below 0, and that stays."""
    i = columns["i"]
    return {**columns, "i": np.where(i < 0, i, np.maximum(i, LOG_FLOOR))}
