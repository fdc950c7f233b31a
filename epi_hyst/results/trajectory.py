"""A recorded solution, which can be read at any time."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine import layout
from ..engine.jit import entry_point
from ..engine.layout import DENSE, STEP, T_START, Floats, Integers
from ..engine.memory.operator import respond
from ..engine.problem import AnyProblem
from ..errors import InputError
from ..models import Scenario

Columns = dict[str, Floats]


@dataclasses.dataclass(frozen=True)
class Trajectory:
    scenario: Scenario
    problem: AnyProblem
    tape: Floats
    history: Floats
    """Inputs that put the memory into its state at the start, ending with the input there."""

    @property
    def span(self) -> tuple[float, float]:
        return float(self.tape[0, layout.T_START]), float(self.tape[-1, layout.T_END])

    @functools.cached_property
    def turns(self) -> Floats:
        """The rows of the tape that end at a turning point of I."""
        return self.tape[self.tape[:, layout.TURN] != 0]

    @functools.cached_property
    def flips(self) -> Floats:
        """The rows of the tape that end where relays flip."""
        return self.tape[self.tape[:, layout.FLIPS] != 0]

    def switch_times(self) -> Floats:
        """One for each relay that flips."""
        return np.repeat(self._ends, self.tape[:, layout.FLIPS].astype(int))

    def reports(self) -> Columns:
        """Empty, as the thresholds see I at once."""
        return {}

    def opening(self, events: int) -> "Trajectory":
        """The stretch from the start that holds at most so many turning points and switches."""
        marked = np.flatnonzero(self.tape[:, [layout.TURN, layout.FLIPS]].any(axis=1))
        if len(marked) <= events:
            return self
        return dataclasses.replace(self, tape=self.tape[: marked[events - 1] + 1])

    def troughs(self) -> Floats:
        """I at each of its minima."""
        return self.turns[self.turns[:, layout.TURN] < 0, layout.I_END]

    def states(self, times: ArrayLike) -> Floats:
        """The engine's state vector (see engine/layout.py), by component and time."""
        t = np.atleast_1d(np.asarray(times, dtype=np.float64))
        first, last = self.span
        if t.ndim > 1:
            raise InputError("Times must be one number or a flat list of numbers.")
        if not ((first <= t) & (t <= last)).all():
            raise InputError(f"Times must lie within the run, from {first:g} to {last:g}.")
        return self._components(t, 0, self.problem.taped)

    def at(self, times: ArrayLike) -> Columns:
        """t, i, s and the model's columns. At the instant of a switch, p is that just after it."""
        t = np.atleast_1d(np.asarray(times, dtype=np.float64))
        state = self.states(t)
        i = self._prevalence(t, state)
        # Any excess over 1 is taken from the larger share, so that the smaller keeps its digits.
        s = np.maximum(state[layout.S], 0)
        i, s = np.where(i < s, [i, np.minimum(s, 1 - i)], [np.minimum(i, 1 - s), s])
        columns = self.scenario.columns(i, s, self._response(t, i), state[layout.EXTRA :])
        return {"t": t, "i": i, "s": s, **columns}

    def means(self) -> dict[str, float]:
        """Each column's mean over the whole span, by Gauss quadrature on every step."""
        nodes, weights = np.polynomial.legendre.leggauss((self.problem.terms + 1) // 2)
        starts = self.tape[:, layout.T_START]
        lengths = self._ends - starts
        columns = self.at((starts[:, None] + np.outer(lengths, (1 + nodes) / 2)).ravel())
        shares = np.outer(lengths, weights).ravel() / (2 * lengths.sum())
        return {name: float(shares @ values) for name, values in columns.items() if name != "t"}

    def corners(self, time: float) -> Floats:
        """The extrema of I that the memory holds at that time, oldest first, then I itself."""
        i = self.at(time)["i"]
        turns = self.turns[self.turns[:, layout.T_END] < time, layout.I_END]
        inputs = np.concatenate([self.history, turns, i])
        return np.append(respond(self.problem.parts, inputs, self.problem.relays_on)[1], i)

    def sample_times(self, count: int) -> Floats:
        """At most about 2 × `count` times that draw the curve well and keep every visible peak.

        They follow the integrator's steps, which are short where much happens. Where there are
        too many turning points, the highest and the lowest of each stretch of time are kept.
        """
        first, last = self.span
        ends = np.append(first, self.tape[:, layout.T_END])
        turns, flips = self.turns[:, layout.T_END], self.flips[:, layout.T_END]
        if len(turns) + 2 * len(flips) > count:
            turns, flips = self._extremes_by_stretch(count // 2), flips[:0]
        # One grid on a blend of steps and time has no clumps, so its curves also compress well.
        pace = np.linspace(0, 3 * (last - first), len(ends)) + (ends - first)
        along = np.interp(np.linspace(0, pace[-1], count), pace, ends)
        just_before_flips = flips - (last - first) * 1e-10
        times = np.concatenate([along, turns, flips, just_before_flips])
        return np.unique(times.clip(first, last))

    def _extremes_by_stretch(self, stretches: int) -> Floats:
        t, i = self.turns[:, layout.T_END], self.turns[:, layout.I_END]
        edges = np.unique(np.searchsorted(t, np.linspace(*self.span, stretches + 1)))
        return np.array(
            [
                t[start + pick(i[start:end])]
                for start, end in zip(edges, [*edges[1:], len(t)], strict=True)
                for pick in (np.argmin, np.argmax)
                if end > start
            ]
        )

    @functools.cached_property
    def _ends(self) -> Floats:
        return np.ascontiguousarray(self.tape[:, layout.T_END])

    def _rows_at(self, t: Floats) -> Any:
        return np.searchsorted(self._ends, t)

    def _components(self, t: Floats, first: int, count: int) -> Floats:
        state = np.empty((count, len(t)))
        _read(self.tape, self._rows_at(t), t.copy(), first, self.problem.terms, state)
        return state

    def _prevalence(self, t: Floats, state: Floats) -> Floats:
        """I, exact at the start and at steps' ends, where it may sit on a threshold."""
        row = np.searchsorted(self._ends, t)
        i = np.where(
            t == self._ends[row], self.tape[row, layout.I_END], np.exp(state[layout.LOG_I])
        )
        return np.where(t == self.span[0], self.history[-1], i).clip(0, 1)

    def _response(self, t: Floats, i: Floats) -> Floats:
        """The operator is rate independent, so replaying the turning points gives p exactly."""
        if not self.problem.parts:
            return np.zeros_like(t)
        # An I that only underflowed must not release a relay that stops at 0.
        floor = layout.LEAST_I if self.history[-1] > 0 else 0.0
        turn_times, extrema = self.turns[:, [layout.T_END, layout.I_END]].T
        return self._replay(turn_times, extrema, t, np.maximum(i, floor))

    def _replay(self, known_t: Floats, known: Floats, t: Floats, inputs: Floats) -> Floats:
        """The response to `inputs`, with those that are `known` to be the extrema in between."""
        times = np.concatenate([np.full_like(self.history, -np.inf), known_t, t])
        inputs = np.concatenate([self.history, known, inputs])
        order = np.argsort(times, kind="stable")
        responses = np.empty_like(inputs)
        responses[order] = respond(self.problem.parts, inputs[order], self.problem.relays_on)[0]
        return responses[len(inputs) - len(t) :]


@entry_point
def _read(tape: Floats, rows: Integers, t: Floats, first: int, terms: int, state: Floats) -> None:
    """Each component's polynomial from the `first`, on the row of the tape that holds each time."""
    for n in range(len(t)):
        row = tape[rows[n]]
        theta = (t[n] - row[T_START]) / row[STEP]
        for component in range(len(state)):
            value, start = 0.0, DENSE + (first + component) * terms
            for power in range(terms - 1, -1, -1):
                value = value * theta + row[start + power]
            state[component, n] = value
