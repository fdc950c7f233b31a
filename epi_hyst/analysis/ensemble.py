"""`ensemble`: one scenario run many times by chance, within stated limits."""

import concurrent.futures
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..engine.stochastic.solve import METHODS
from ..engine.stochastic.state import MOST_PEOPLE, RESULTS
from ..errors import ScenarioError, WorkLimitError
from ..models import Scenario
from ..parameters import Number
from ..results.ensemble import Ensemble
from ..scenario.loading import ScenarioLike, load
from ..text.numbers import number, rounded
from ..validation import refuse
from .batch import Outcomes
from .chance import MAX_RUN_WORK, check_possible, run_by_chance, why_it_failed
from .threads import thread_pool

POPULATION = Number("Population", unit="people", whole=True, low=1, high=1e12)
RUNS = Number("Runs", whole=True, low=1, high=1e6)
SEED = Number("Seed", whole=True, high=2**64 - 1)

# In events or their worth in leaps: about ten minutes of one core. An executor may be a cluster.
MAX_WORK, MAX_WORK_ON_EXECUTOR = 2e10, 2e12
MAX_NUMBERS_KEPT = 50_000_000
# Paths are kept for so many runs, at so many times.
KEPT_PATHS, PATH_TIMES = 200, 361

# An event of a model with more flows than this counts for more, in proportion.
_FLOWS_OF_AN_EVENT = 16
# Trial runs foretell the work. They end when they have done this much, or are this many.
_TRIAL_WORK, _LONGEST_TRIAL, _MOST_TRIALS = 2e5, 2e7, 256
# A chunk is short enough for progress to be shown, and for an interrupt to be heard.
_CHUNK_WORK, _LARGEST_CHUNK = 1e7, 4096


def ensemble(
    scenario: ScenarioLike,
    population: float | None = None,
    runs: int = 1000,
    seed: int = 0,
    method: str = "auto",
    *,
    executor: concurrent.futures.Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Ensemble:
    """Runs a scenario many times with whole people, who move at random.

    `population` is 1 for a model written in counts, and may be left out for `hospital`, which has
    its own. `method` is "exact" (event by event), "leap", or "auto", which leaps only where counts
    are high. The work goes to `executor`, or else to a thread for each core, and a seed gives the
    same runs either way. `progress` is told how many runs are done, and how many there are.
    """
    scenario = load(scenario)
    people, runs, seed = _checked(scenario, population, runs, seed, method)
    how: dict[str, Any] = {"population": people, "seed": seed, "method": method}
    weight = max(len(scenario.flows().parsed.flows) / _FLOWS_OF_AN_EVENT, 1)
    limit = MAX_WORK_ON_EXECUTOR if executor else MAX_WORK
    work = _foretold_work(scenario, people, runs, seed, method, weight)
    _check_work(work * weight, runs, limit, method)
    how |= {
        # A trial can miss rare long runs, but they cannot take the whole far past its limit.
        "max_work": min(MAX_RUN_WORK, 20 * limit / runs) / weight,
        "chunk": int(np.clip(_CHUNK_WORK / (work * weight + 1), 1, _LARGEST_CHUNK)),
        "executor": executor or thread_pool(),
    }

    def numbered(numbers: range, **sampling: Any) -> Outcomes:
        # With progress to tell, this thread takes no run itself, and so hears an interrupt.
        def told(done: int, _: int) -> None:
            if progress:
                progress(numbers.start + done, runs)

        found = run_by_chance(scenario, runs=numbers, progress=told, **how, **sampling).outcomes
        check_runs(scenario, people, seed, method, found, numbers)
        return found

    if progress:
        progress(0, runs)
    times = np.linspace(0, scenario.horizon, PATH_TIMES)
    parts = [numbered(range(min(runs, KEPT_PATHS)), sampled=path_names(scenario), times=times)]
    if runs > KEPT_PATHS:
        parts.append(numbered(range(KEPT_PATHS, runs)))
    return Ensemble.joined(scenario, people, seed, method, times, parts)


def path_names(scenario: Scenario) -> list[str]:
    return [*scenario.flows().system.places, "p"]


def check_start(scenario: Scenario, population: float) -> None:
    if (largest := max(scenario.flows().compartments.values()) * population) > MOST_PEOPLE:
        raise ScenarioError(
            f"population is {population:g}, which starts a compartment with {largest:g} people, "
            f"but the limit is {MOST_PEOPLE:g}. For a model written in counts it must be 1.",
            "population",
        )


def check_runs(
    scenario: Scenario, population: int, seed: int, method: str, found: Outcomes, numbers: range
) -> None:
    """Raises the reason if any of these runs did not reach its horizon."""
    if found["failed"].any():
        run = numbers[int(found["failed"].argmax())]
        raise why_it_failed(scenario, population, run, seed, method)
    if found["out_of_steps"].any():
        limit = rounded(found["work"][found["out_of_steps"] > 0].min(), 2)
        raise WorkLimitError(
            f"A run passes its limit of {number(limit)} events, or their worth in leaps. "
            f"{_remedies(method, 'slow the fastest flow')}",
            "horizon",
        )


def _checked(
    scenario: Scenario, population: Any, runs: Any, seed: Any, method: Any
) -> tuple[int, int, int]:
    check_possible(scenario)
    if population is None and scenario.people is None:
        raise ScenarioError(
            "population is missing. It must be the number of people, or 1 for a model that is "
            "written in counts.",
            "population",
        )
    population = round(scenario.people or 0) if population is None else population
    given = {"population": (POPULATION, population), "runs": (RUNS, runs), "seed": (SEED, seed)}
    for name, (kind, value) in given.items():
        if not kind.accepts(value.item() if isinstance(value, np.generic) else value):
            raise refuse(name, value, kind.allowed)
    if not (isinstance(method, str) and method in METHODS):
        raise refuse("method", method, f"one of {', '.join(METHODS)}")
    check_start(scenario, population)
    if runs > (most := MAX_NUMBERS_KEPT // (len(RESULTS) + 2 * scenario.flows().system.size)):
        raise refuse("runs", runs, f"at most {most:,} for a model with this many names")
    return int(population), int(runs), int(seed)


def _foretold_work(
    scenario: Scenario, population: int, runs: int, seed: int, method: str, weight: float
) -> float:
    """Of the mean run. Leaping is quick at any size, and counts the events that it stands for."""
    quick = "auto" if method == "exact" else method
    tried: list[Outcomes] = []
    count, spent = 0, 0.0
    while count < min(runs, _MOST_TRIALS) and spent < _TRIAL_WORK:
        numbers = range(count, min(2 * count + 1, runs))
        found = run_by_chance(
            scenario,
            population=population,
            runs=numbers,
            seed=seed,
            method=quick,
            max_work=_LONGEST_TRIAL / weight,
            fields=("events", "work", "reached", "failed", "out_of_steps"),
        ).outcomes
        if found["failed"].any():
            check_runs(scenario, population, seed, quick, found, numbers)
        tried.append(found)
        count, spent = numbers.stop, spent + found["work"].sum()
    found = np.concatenate(tried)
    work = np.maximum(found["events"], found["work"]) if method == "exact" else found["work"]
    return float(np.mean(work * scenario.horizon / np.maximum(found["reached"], 1e-300)))


def _check_work(each: float, runs: int, limit: float, method: str) -> None:
    unit = "events" if method == "exact" else "events, or their worth in leaps"
    if each > MAX_RUN_WORK:
        raise WorkLimitError(
            f"One run would take about {_roughly(each)} {unit}, but the limit is "
            f"{_roughly(MAX_RUN_WORK)}. {_remedies(method, 'slow the fastest flow')}",
            "population",
        )
    if each * runs > limit:
        fewer = f"ask for at most {_rounded_down(limit / each):,} runs"
        cluster = " A Dask cluster may take 100 times as much." * (limit == MAX_WORK)
        raise WorkLimitError(
            f"{runs:,} runs would take about {_roughly(each * runs)} {unit}, but the limit is "
            f"{_roughly(limit)}. {_remedies(method, fewer)}{cluster}",
            "runs",
        )


def _remedies(method: str, last: str) -> str:
    first = "Use the method auto, lower" if method == "exact" else "Lower"
    return f"{first} the population, shorten the horizon, or {last}."


def _roughly(count: float) -> str:
    return f"{number(count / 1e9, 2)} billion"


def _rounded_down(count: float) -> int:
    unit = 10 ** math.floor(math.log10(count))
    return int(0.9 * count // unit * unit) or max(int(0.9 * count), 1)
