"""Integration from event to event, so that I is monotone and p is one function of I in between.

It steps the solvers behind `solve_ivp` itself, in order to change method when a piece is stiff.
"""

from math import exp, log

import numpy as np
from scipy.integrate import DOP853, LSODA
from scipy.optimize import brentq

from .densities import Density
from .memory import Memory
from .models import FIELDS, own_states

NO_RESPONSE = {"shape": "tiers", "tiers": []}
NO_INFECTION = -800.0  # exp() of this is exactly 0.
EXPLICIT_STEPS = 150  # A monotone piece that takes more is sliding or at rest: both are stiff.
NOISE = 30  # Growth within this many tolerances of 0 has no sign, so rest makes no turning points.


class Trajectory:
    def __init__(self, scenario, tolerance):
        self.scenario, self.tolerance = scenario, tolerance
        i, s = scenario["initial"]["i"], scenario["initial"]["s"]
        self.density = Density(scenario.get("density", NO_RESPONSE))
        self.memory = Memory(self.density, i, scenario["initial"].get("relays", "off"))
        self.infected = i > 0
        self.t = 0.0
        extra = own_states(scenario)
        self.y = np.array([log(i) if i else NO_INFECTION, s, 0, 0, *[0] * extra], dtype=float)
        self.atol = tolerance * np.array([1, 1e-4, 1e-4, 1e-2, *[1e-4] * extra])
        self.maxima, self.minima = [], []  # (t, state) at each turning point after the start

    @property
    def i(self):
        return exp(self.y[0])

    def field(self):
        field = FIELDS[self.scenario["model"]](self.scenario, self.memory.branch())
        return field if self.infected else lambda t, y: [0.0, *field(t, y)[1:]]

    def advance(self, end, max_peaks=np.inf):
        while self.t < end and len(self.maxima) < max_peaks:
            self._follow_piece(end)

    def _turn(self):
        if self.t > 0:
            (self.maxima if self.memory.direction > 0 else self.minima).append((self.t, self.y))
        self.memory.turn_at(self.y[0])

    def _follow_piece(self, end):
        field, direction = self.field(), self.memory.direction
        level, noise = self.memory.next_level(self.y[0]), NOISE * self.tolerance

        def speed(y):
            return direction * field(0.0, y)[0]

        def distance(y):
            return direction * (level - y[0])

        if speed(self.y) < -noise:  # The start, or a relay's flip has reversed I.
            self._turn()
            return
        for solver in self._steps(field, end):
            if distance(solver.y) <= 0 or speed(solver.y) < -2 * noise:
                break
            self.t, self.y = solver.t, solver.y
        else:
            return

        # The lesser of speed and distance stays negative after the first of the two events, so a
        # level that is crossed and left again within one step is still found.
        slack = 0.0 if speed(self.y) > noise else 2 * noise
        path = solver.dense_output()
        self.t = first_zero(lambda t: min(speed(y := path(t)) + slack, distance(y)), path)
        self.y = path(self.t)
        if distance(self.y) <= max(speed(self.y) + slack, 0):
            self.y[0] = level
            self.memory.move_to(level)
        else:
            self._turn()

    def _steps(self, field, end):
        options = {"rtol": self.tolerance, "atol": self.atol}
        solver, steps = DOP853(field, self.t, self.y, end, **options), 0
        while solver.status == "running":
            if steps == EXPLICIT_STEPS:
                first_step = min(solver.step_size, end - self.t)
                solver = LSODA(field, self.t, self.y, end, first_step=first_step, **options)
            with np.errstate(over="ignore", invalid="ignore"):  # in steps that are then rejected
                if failure := solver.step():
                    raise RuntimeError(f"at t = {self.t}: {failure}")
            steps += 1
            yield solver


def first_zero(function, step):
    """Where a function falls to 0 within a step, though rounding may hide the sign at an end."""
    if function(step.t_old) <= 0:
        return step.t_old
    if function(step.t) >= 0:
        return step.t
    return brentq(function, step.t_old, step.t, xtol=1e-15, maxiter=200)
