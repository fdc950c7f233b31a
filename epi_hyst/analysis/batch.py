"""Running many variations of one scenario. Maps, basins and every search go through here."""

import concurrent.futures
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engine.layout import Floats
from ..engine.ode.solve import Sampling, blank_outcomes, solve_many
from ..engine.problem import AnyProblem, FlowProblem
from ..models import Scenario
from ..validation import objections
from .threads import core_count, thread_pool

Until = Literal["horizon", "attractor", "peak", "outbreak"]
Outcomes = NDArray[np.void]
"""Records of layout.OUTCOME, with any peaks.X, final.X, totals.X and samples.X."""

_LARGEST_CHUNK = 512
# Where progress is shown, or the number of workers is unknown.
_FEWEST_CHUNKS = 8


class Batch(NamedTuple):
    outcomes: Outcomes
    """All NaN for an invalid variation."""
    reasons: NDArray[np.object_]
    """Why each variation is invalid, or "" if it is not."""


def run_batch(
    scenario: Scenario,
    changes: Mapping[str, ArrayLike],
    *,
    until: Until = "horizon",
    tolerance: float,
    max_steps: int,
    max_switches: float = math.inf,
    give_up_above: float = math.inf,
    ceilings: Mapping[str, float] | None = None,
    peaks_from: float = 0.0,
    detailed: bool = False,
    finest: bool = False,
    sampled: Sequence[str] = (),
    times: ArrayLike = (),
    check: bool = True,
    fields: Sequence[str] | None = None,
    executor: concurrent.futures.Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Batch:
    """One run for each variation, in the shape to which the values in `changes` broadcast.

    A run goes on `until` its horizon, its attractor, its highest peak (when only the peak is right)
    or the peak of an outbreak from a single case. One whose first wave peaks above `give_up_above`
    stops there, and one that passes `max_switches` stops as if out of steps. Without `check`, the
    variations must be valid. `fields` are those to keep. With `finest`, the stepper is that of
    `simulate`, so that the two can agree to the last digit.

    Up to the horizon, flows also give peaks.X, final.X and totals.X, and so does any model that
    names its compartments if `detailed`. Flows count peaks only from `peaks_from`, and stop once a
    compartment passes its level in `ceilings`. Each of `sampled`, which are among the problem's
    `sources`, gives samples.NAME at the rising `times`; NaN after a run has stopped.

    The work is done on this thread, or else in chunks on `executor`, such as `thread_pool()`. An
    outcome does not depend on how it is split. `progress` is told how many are done, of how many.
    """
    arrays = np.broadcast_arrays(*changes.values())
    shape = arrays[0].shape if arrays else ()
    count = math.prod(shape)
    columns = {path: array.ravel() for path, array in zip(changes, arrays, strict=True)}
    reasons = objections(scenario.unchecked(columns), count) if check else np.full(count, "", "O")
    valid = np.flatnonzero(reasons == "") if check else np.arange(count)
    asked = until, give_up_above, ceilings or {}, peaks_from, detailed, finest
    pose = functools.partial(_problem, *asked)
    sampling, settle = Sampling(sampled, times), until in ("attractor", "outbreak")
    outcomes = only_fields(fields, blank_outcomes(1, pose(scenario), sampling)).repeat(count)
    limits = {"max_steps": max_steps, "max_switches": max_switches}
    how = {"settle": settle, "tolerance": tolerance, "sampling": sampling, **limits}
    solve = functools.partial(_solve, scenario, pose, how, fields)
    solve_in_chunks(solve, columns, valid, outcomes, executor, progress)
    return Batch(outcomes.reshape(shape), reasons.reshape(shape))


def solve_in_chunks(
    solve: Callable[[Mapping[str, Floats]], Outcomes],
    columns: Mapping[str, Floats],
    valid: NDArray[np.intp],
    outcomes: Outcomes,
    executor: concurrent.futures.Executor | None,
    progress: Callable[[int, int], None] | None,
    largest: int = _LARGEST_CHUNK,
) -> None:
    """Fills in the outcomes of the valid rows of `columns`."""
    count = len(outcomes)

    def taken(chosen: NDArray[np.intp]) -> dict[str, Floats]:
        return {path: column[chosen] for path, column in columns.items()}

    if executor and valid.size:
        is_shared = executor is thread_pool() and not progress
        fewest = core_count() if is_shared else _FEWEST_CHUNKS
        n = min(max(fewest, math.ceil(valid.size / largest)), valid.size)
        # Neighbours cost alike, so dealing them out in turn keeps the workers evenly busy.
        dealt = [valid[k::n] for k in range(n)]
        # Searches make many small batches, and waking a thread can take as long as one of those.
        # So this one takes a chunk, and then any that no other has begun.
        own = dealt.pop() if is_shared and n <= fewest else None
        chunks = {executor.submit(solve, taken(chosen)): chosen for chosen in dealt}
        done = count - valid.size
        try:
            if own is not None:
                outcomes[own] = solve(taken(own))
                for future in [future for future in chunks if future.cancel()]:
                    chosen = chunks.pop(future)
                    outcomes[chosen] = solve(taken(chosen))
            for future in concurrent.futures.as_completed(chunks):
                chosen = chunks.pop(future)
                outcomes[chosen], done = future.result(), done + len(chosen)
                if progress and chunks:
                    progress(done, count)
        finally:
            for future in chunks:
                future.cancel()
    elif valid.size:
        outcomes[valid] = solve(taken(valid))
    if progress:
        progress(count, count)


def _problem(
    until: Until,
    give_up_above: float,
    ceilings: Mapping[str, float],
    peaks_from: float,
    detailed: bool,
    finest: bool,
    varied: Scenario,
) -> AnyProblem:
    problem: AnyProblem
    if until == "horizon":
        problem = varied.detailed_problem() if detailed else varied.problem()
    elif until == "peak":
        problem = varied.peak_problem()._replace(with_integrals=detailed, with_peaks=False)
    else:
        problem = (varied.outbreak() if until == "outbreak" else None) or varied.problem()
        problem = problem._replace(with_peaks=False)
    if finest:
        problem = problem.finest()
    if ceilings or peaks_from:
        assert isinstance(problem, FlowProblem)
        # The first peak tells nothing of other compartments, or of a later stretch.
        problem = problem._replace(
            ceilings=dict(ceilings), peaks_from=peaks_from, final_above=math.inf
        )
    return problem.giving_up_above(give_up_above) if math.isfinite(give_up_above) else problem


def _solve(
    scenario: Scenario,
    pose: Callable[[Scenario], AnyProblem],
    how: Mapping[str, Any],
    fields: Sequence[str] | None,
    changes: Mapping[str, Floats],
) -> Outcomes:
    return only_fields(fields, solve_many(pose(scenario.unchecked(changes)), **how))


def only_fields(fields: Sequence[str] | None, outcomes: Outcomes) -> Outcomes:
    if fields is None:
        return outcomes
    return outcomes[list(fields)].astype([(name, outcomes.dtype[name]) for name in fields])
