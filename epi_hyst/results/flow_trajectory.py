"""A recorded solution of flows: every name in the equations, and the reports, at any time."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine import layout
from ..engine.layout import Floats
from ..engine.memory.operator import respond
from ..engine.problem import FlowProblem
from .trajectory import Columns, Trajectory

OWN = "own."
"""Before each name from the equations, as a column, so that it cannot clash with t, i, s or p."""

# A reversal smaller than this share of the value is the integrator's noise.
_NOISE = 1e-7
_ZOOMS, _ZOOM_POINTS = 5, 17


@dataclasses.dataclass(frozen=True)
class FlowTrajectory(Trajectory):
    problem: FlowProblem
    log: Floats | None = None
    """A row for each report, as in layout.py."""

    def at(self, times: ArrayLike) -> Columns:
        """Also `signal`, `seen` under reports, `own.NAME` and `totals.NAME`.

        There is no `s` unless the model has an S. A flow's own column is its rate.
        """
        t = np.atleast_1d(np.asarray(times, dtype=np.float64))
        system, state = self.problem.system, self.states(t)
        equations, p = system.equations, self._response_at(t, state)
        names = (*equations.compartments, *equations.quantities, *equations.named_flows)
        nodes = [system.infected, system.signal, *(equations.named[name] for name in names)]
        i, signal, *own = self._evaluate(nodes, t, p, state)
        s = {"s": own[names.index("S")]} if "S" in equations.compartments else {}
        seen = {} if self.log is None else {"seen": self.log[self._report_at(t), layout.SEEN]}
        return {
            "t": t,
            "i": i,
            **s,
            **self.scenario.columns(i, s.get("s", i * np.nan), p, state[:0]),
            "signal": signal,
            **seen,
            **{OWN + name: column for name, column in zip(names, own, strict=True)},
            **{f"totals.{name}": state[c] for name, c in system.totals.items()},
        }

    def states(self, times: ArrayLike) -> Floats:
        state, system = super().states(times), self.problem.system
        people = [system.places[name] for name in system.equations.slopes]
        people = sorted(set(people) - {system.places[x] for x in system.equations.derivatives})
        state[people] = np.maximum(state[people], 0)
        return state

    def reports(self) -> Columns:
        """Each report's time, `signal`, the figure `seen`, and what was decided. Empty if none.

        `decided` is the response chosen at the latest review. It acts from `acts_at`, and `p` is
        the one that is in force. `relays` counts those that the decision turns on, less those off.
        """
        reporting = self.scenario.reporting
        if self.log is None or reporting is None:
            return {}
        k = np.arange(len(self.log))
        since_first, t = k - reporting.first, self._report_times
        return {
            "t": t,
            "signal": self.log[:, layout.TRUE_FIGURE],
            "seen": self.log[:, layout.SEEN],
            "reviewed": (since_first >= 0) & (since_first % reporting.review == 0),
            "decided": self.log[:, layout.DECIDED],
            "relays": (self.log[:, layout.TURNED_ON] - self.log[:, layout.TURNED_OFF]).astype(int),
            "acts_at": np.where(k > 0, k + reporting.lag, 0) * reporting.every,
            "p": self.log[self._in_force(k), layout.DECIDED],
        }

    def corners(self, time: float) -> Floats:
        """The memory's inputs are the signal, or else the reviewed figures that are in force."""
        if self.log is None:
            known_t, known = self._inputs
            now = self.states(time)[layout.SIGNAL].clip(0, 1)
            inputs = np.concatenate([self.history, known[known_t <= time], now])
        else:
            reports = self.reports()
            inputs = reports["seen"][
                np.logical_and(reports["reviewed"], reports["acts_at"] <= time)
            ]
            if not inputs.size:
                return np.zeros(2)
        return np.append(respond(self.problem.parts, inputs, self.problem.relays_on)[1], inputs[-1])

    @functools.cached_property
    def turns(self) -> Floats:
        """As rows of a tape. The engine's own are those of the signal, so these are sought here."""
        t = np.unique(np.append(self.span[0], self._ends))
        places, signs = _reversals(self._infected(t))
        turns = np.zeros((len(places), layout.DENSE))
        if not len(places):
            return turns
        low, best, high, each = t[places - 1], t[places], t[places + 1], np.arange(len(places))
        for _ in range(_ZOOMS):
            half = _ZOOM_POINTS // 2
            grid = np.vstack(
                [np.linspace(low, best, half, False), np.linspace(best, high, half + 1)]
            )
            found = self._infected(grid.ravel()).reshape(grid.shape)
            n = (signs * found)[1:-1].argmax(axis=0) + 1
            low, best, high = grid[n - 1, each], grid[n, each], grid[n + 1, each]
        turns[:, layout.T_END], turns[:, layout.I_END] = best, found[n, each]
        turns[:, layout.TURN] = signs
        return turns

    def _infected(self, t: Floats) -> Floats:
        system = self.problem.system
        if system.infected_at >= system.coupled:
            state = self.states(t)
            return self._evaluate([system.infected], t, self._response_at(t, state), state)[0]
        # Much the commoner case, and worth reading just the one polynomial for.
        return self._components(t, system.infected_at, 1)[0]

    def _evaluate(self, nodes: list[int], t: Floats, p: Floats, state: Floats) -> list[Floats]:
        found = self.problem.system.graph.evaluate(nodes, t, p, state, self.problem.numbers_at(t))
        return [column + np.zeros_like(t) for column in found]

    def _rows_at(self, t: Floats) -> Any:
        """Where two steps meet, the later, as the signal can jump there."""
        return np.searchsorted(self._ends[:-1], t, side="right")

    def _response_at(self, t: Floats, state: Floats) -> Floats:
        if self.log is not None:
            return self.log[self._in_force(self._report_at(t)), layout.DECIDED]
        if not self.problem.parts:
            return np.zeros_like(t)
        return self._replay(*self._inputs, t, state[layout.SIGNAL].clip(0, 1))

    @functools.cached_property
    def _inputs(self) -> tuple[Floats, Floats]:
        """When the memory's input turned, met a threshold or jumped, and its values then."""
        tape, jumps = self.tape, [at for at, _, _ in self.problem.changes]
        marked = tape[tape[:, [layout.TURN, layout.FLIPS]].any(axis=1) | np.isin(self._ends, jumps)]
        after = tape[np.isin(tape[:, layout.T_START], jumps)]
        t = np.append(marked[:, layout.T_END], after[:, layout.T_START])
        inputs = np.append(marked[:, layout.I_END], after[:, layout.DENSE].clip(0, 1))
        order = np.argsort(t, kind="stable")
        return t[order], inputs[order]

    @functools.cached_property
    def _report_times(self) -> Any:
        assert self.log is not None and self.scenario.reporting
        return np.arange(len(self.log)) * self.scenario.reporting.every

    def _report_at(self, t: Floats) -> Any:
        return np.searchsorted(self._report_times, t, side="right") - 1

    def _in_force(self, k: Any) -> Any:
        assert self.scenario.reporting
        return np.maximum(k - int(self.scenario.reporting.lag), 0)


def _reversals(values: Floats) -> tuple[Any, Floats]:
    """The places of the peaks (1) and troughs (−1) that stand out from the noise."""
    moving = np.flatnonzero(np.diff(values))
    candidates = moving[1:][np.diff(np.sign(np.diff(values)[moving])) != 0]
    found, extreme, direction = [], 0, 0.0
    for place in [*candidates.tolist(), len(values) - 1]:
        change = values[place] - values[extreme]
        if direction * change > 0:
            extreme = place
        elif abs(change) > _NOISE * abs(values[extreme]):
            found.append((extreme, direction))
            extreme, direction = place, np.sign(change)
    places, signs = np.reshape(found[1:], (-1, 2)).T
    return places.astype(int), signs
