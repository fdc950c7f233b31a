"""Integrating problems from Python: one with its whole trajectory, or many for their outcomes."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import WorkLimitError
from . import layout
from .driver import advance, start
from .jit import entry_point, field_address
from .layout import OUTCOME, TAPE_WIDTH, Floats
from .problem import Problem, pack_parts
from .recording import report_horizon, report_limit
from .workspace import workspace

RUN_TOLERANCE = 1e-9
MAX_STEPS = 1_000_000
# Spent past the horizon on finding the attractor, before answering "undecided".
SETTLING_STEPS = 300_000

_OUTCOME_NAMES = OUTCOME.names or ()
_NO_TAPE = np.empty((0, TAPE_WIDTH))
_FIRST_TAPE_ROWS = 2048


@dataclasses.dataclass(frozen=True, slots=True)
class Solution:
    outcome: dict[str, float]
    """The fields of layout.OUTCOME; NaN where they do not apply."""
    tape: Floats
    cycle_tape: Floats | None
    """One period from peak to peak, if the attractor is a cycle."""
    cycle_corners: Floats | None
    """The staircase at the start of that period."""


def solve(
    problem: Problem,
    *,
    settle: bool = True,
    tolerance: float = RUN_TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Solution:
    """Records a trajectory up to its horizon and, if `settle`, follows it on to its attractor."""
    space, outcomes = workspace(), blank_outcomes(1)
    field = field_address(problem.field)
    _start(space, field, problem.rows()[0], pack_parts(problem.parts)[0], tolerance)
    tape = _record(space, problem.horizon, max_steps, outcomes)
    cycle_tape = corners = None
    if settle:
        _advance(space, math.inf, SETTLING_STEPS, _NO_TAPE, outcomes)
    outcome = dict(zip(_OUTCOME_NAMES, outcomes.item(), strict=True))
    if outcome["kind"] == layout.PERIODIC:
        corners = space["corner_i"][0, 1 : space["depth"][0]].copy()
        space["verdict"] = layout.UNDECIDED
        cycle_tape = _record(space, space["t"][0] + outcome["period"], SETTLING_STEPS, outcomes)
    return Solution(outcome, tape, cycle_tape, corners)


def solve_many(
    problem: Problem, *, settle: bool, tolerance: float, max_steps: int
) -> NDArray[np.void]:
    """An OUTCOME for each problem: at its horizon or, if `settle`, of its attractor.

    There is a single one if no number of the problem is an array. The GIL is released meanwhile.
    """
    rows, parts = problem.rows(), pack_parts(problem.parts)
    outcomes = blank_outcomes(max(len(rows), len(parts)))
    if settle:
        rows[:, layout.HORIZON] = math.inf
        rows[:, layout.WITH_INTEGRALS] = False
    field = field_address(problem.field)
    _solve_each(workspace(), field, rows, parts, tolerance, max_steps, _NO_TAPE, outcomes)
    return outcomes


def blank_outcomes(count: int) -> NDArray[np.void]:
    return np.full(count * len(_OUTCOME_NAMES), math.nan).view(OUTCOME)


def _record(space: Any, t_end: float, max_steps: int, outcomes: Any) -> Floats:
    tape = np.empty((_FIRST_TAPE_ROWS, TAPE_WIDTH))
    space["rows"] = 0
    steps_left = max_steps
    while True:
        status, rows, steps = _advance(space, float(t_end), steps_left, tape, outcomes)
        if status == layout.OUT_OF_STEPS:
            raise WorkLimitError(
                f"horizon is {t_end:g}, but this scenario uses up the limit of {max_steps:,} "
                f"integration steps by t = {space['t'][0]:.4g}. Shorten the horizon or, if "
                "measures switch very often, move their thresholds further apart.",
                "horizon",
            )
        if status != layout.TAPE_FULL:
            return tape[:rows]
        steps_left -= steps
        # Room for the rest at the pace so far. Pages that stay untouched cost nothing.
        expected = 1.2 * rows * t_end / max(space["t"][0], 1e-300)
        longer = np.empty((int(min(max(expected, 2 * rows), rows + steps_left + 2)), TAPE_WIDTH))
        longer[:rows] = tape
        tape = longer


@entry_point
def _start(space: Any, field: int, row: Floats, parts: Floats, tolerance: float) -> None:
    start(space[0], field, row, parts, tolerance)


@entry_point
def _advance(
    space: Any, t_end: float, steps: int, tape: Floats, outcomes: Any
) -> tuple[int, int, int]:
    """Goes on for at most `steps` steps. Returns the status, the rows taped and the steps taken."""
    w, outcome = space[0], outcomes[0]
    before = w.steps
    status = advance(w, t_end, before + steps, tape)
    outcome.out_of_steps = status == layout.OUT_OF_STEPS
    if math.isinf(t_end):
        report_limit(w, outcome)
    if math.isfinite(t_end) or math.isnan(outcome.peak_i):
        report_horizon(w, outcome)
    return status, w.rows, w.steps - before


@entry_point
def _solve_each(
    space: Any,
    field: int,
    rows: Floats,
    parts: Floats,
    tolerance: float,
    max_steps: int,
    no_tape: Floats,
    outcomes: Any,
) -> None:
    for n in range(len(outcomes)):
        row = rows[min(n, len(rows) - 1)]
        _start(space, field, row, parts[min(n, len(parts) - 1)], tolerance)
        _advance(space, row[layout.HORIZON], max_steps, no_tape, outcomes[n:])
