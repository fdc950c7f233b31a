"""Running problems by chance from Python. A run depends on its seed and its number alone."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit import entry_point
from ..layout import FIRST_COMPARTMENT, SIGNAL, Floats, Integers
from ..problem import FlowProblem, pack_parts
from ..workspace import workspace
from .draws import start_stream
from .driver import advance, load_system, start, write_results
from .exact import Samples
from .state import RESULTS, chance_space
from .system import jump_system

# The count from which a compartment is high, and the least worth of a leap, in what it costs.
METHODS = {"auto": (100.0, 1.0), "exact": (math.inf, 1.0), "leap": (0.0, 0.05)}


class Draw(NamedTuple):
    """How problems are run, and what is kept of them."""

    seed: int
    method: str
    max_work: float
    """For each run, in events or their worth in leaps."""
    counted: str | None = None
    """The flow whose amount is reported, if one is."""
    sampled: Sequence[str] = ()
    times: ArrayLike = ()
    abandoned: Integers = np.zeros(1, np.int64)
    """Another thread can set this to 1. Runs then stop, and their results mean nothing."""


def sample_places(problem: FlowProblem) -> dict[str, int]:
    """What can be sampled. The user's own names come before `i` and `signal`."""
    system = problem.system
    totals = {f"totals.{name}": c for name, c in system.totals.items()}
    shared = {"i": system.infected_at, "signal": SIGNAL, "p": system.response_at}
    return shared | system.places | totals


def blank_runs(count: int, problem: FlowProblem, draw: Draw) -> NDArray[np.void]:
    """NaN in peak_i, state.RESULTS, the problem's `details`, and samples.NAME by time."""
    nothing = np.zeros(problem.system.size)
    names = ["peak_i", *RESULTS, *problem.details(None, nothing, nothing)]
    series = [(f"samples.{name}", float, np.shape(draw.times)) for name in draw.sampled]
    kind = np.dtype([*((name, float) for name in names), *series])
    return np.full(count * kind.itemsize // 8, math.nan).view(kind)


def draw_runs(
    problem: FlowProblem, population: ArrayLike, runs: Integers, draw: Draw
) -> NDArray[np.void]:
    """A record for each of the numbered runs, in shares. The GIL is released meanwhile.

    The population and any number of the problem may be an array, with a value for each run.
    """
    system, jumps, count = problem.system, jump_system(problem.system, draw.counted), len(runs)
    people = np.array(np.broadcast_to(population, count), dtype=np.float64)
    places = sample_places(problem)
    wanted = np.array([places[name] for name in draw.sampled], dtype=np.int64)
    times = np.array(draw.times, dtype=np.float64)
    results = np.empty((count, len(RESULTS) + 2 * system.size))
    samples = np.full((count, len(times), len(wanted)), math.nan)
    key = np.random.SeedSequence(draw.seed).generate_state(1, np.uint64)[0]
    method = np.array([*METHODS[draw.method], draw.max_work])
    model = jumps.structure, jumps.flows, problem.rows(), pack_parts(problem.parts), people
    how = method, key, np.array(runs, dtype=np.int64), times, wanted
    _run(workspace(), chance_space(), *model, *how, draw.abandoned, results, samples)

    found, (peaks, final) = blank_runs(count, problem, draw), np.split(results.T[len(RESULTS) :], 2)
    columns = {"peak_i": peaks[system.infected_at], **dict(zip(RESULTS, results.T, strict=False))}
    for name, column in (columns | problem.details(None, peaks, final)).items():
        found[name] = column
    for n, (name, c) in enumerate(zip(draw.sampled, wanted, strict=True)):
        counts = FIRST_COMPARTMENT <= c < system.coupled or c > system.response_at
        taken = samples[:, :, n]
        found[f"samples.{name}"] = np.rint(taken) / people[:, None] if counts else taken
    return found


def failure(problem: FlowProblem, population: float, run: int, draw: Draw) -> Exception:
    """Why a run fails, found by running it again on this thread."""
    draw_runs(problem, population, np.array([run]), draw)
    w, r = workspace()[0], chance_space()[0]
    return jump_system(problem.system, draw.counted).failure(w["t"], w["p"], r["y"], r["numbers"])


@entry_point
def _run(
    space: Any,
    chance: Any,
    structure: Integers,
    flows: NDArray[np.uint64],
    rows: Floats,
    parts: Floats,
    people: Floats,
    method: Floats,
    key: np.uint64,
    runs: Integers,
    times: Floats,
    wanted: Integers,
    abandoned: Integers,
    results: Floats,
    samples: Floats,
) -> None:
    w, r = space[0], chance[0]
    load_system(r, structure, flows, method)
    for n in range(len(runs)):
        row = rows[min(n, len(rows) - 1)]
        start_stream(r, key, runs[n])
        start(w, r, row, parts[min(n, len(parts) - 1)], people[n])
        advance(w, r, row, Samples(times, wanted, samples[n]), abandoned)
        write_results(w, r, results[n])
