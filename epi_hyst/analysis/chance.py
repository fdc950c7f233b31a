"""Running a scenario and its variations with whole people, many times each."""

import concurrent.futures
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine.layout import Floats
from ..engine.problem import FlowProblem
from ..engine.stochastic.carriers import carriers
from ..engine.stochastic.solve import Draw, blank_runs, draw_runs, failure
from ..errors import ScenarioError
from ..models import Scenario
from ..validation import objections
from .batch import Batch, Outcomes, only_fields, solve_in_chunks

# For one run, in events or their worth in leaps. It takes about a minute.
MAX_RUN_WORK = 2e9

# Columns beside the paths of a variation.
_RUN, _POPULATION = "#run", "#population"


def obstacle(scenario: Scenario) -> str:
    """Why the scenario cannot be run with whole people, or "" if it can."""
    try:
        equations = scenario.flows().parsed
    except ScenarioError as error:
        return f"{error} So it cannot be run by chance."
    if equations.derivatives and not scenario.typed:
        return (
            f"The {scenario.model} model cannot be run by chance: part of its state is an index, "
            "which is not made of people who move from one compartment to another."
        )
    for name, line in equations.derivatives.items():
        return (
            f"Line {line} gives the derivative {name}', which does not say who moves where, so "
            "the model cannot be run by chance. Write it as flows, such as S -> I; beta * S * I."
        )
    return "" if equations.flows else "The equations have no flows, so nobody moves by chance."


def check_possible(scenario: Scenario) -> None:
    if reason := obstacle(scenario):
        raise ScenarioError(reason, "equations" if scenario.typed else "model")


def first_cases(scenario: Scenario, population: float) -> tuple[float, int]:
    """How many carry the infection at the start: as the scenario has it, and in whole people."""
    flows = scenario.flows()
    people = [flows.compartments[name] * population for name in carriers(flows.system)]
    return math.fsum(people), sum(map(round, people))


def with_a_case(scenario: Scenario, population: float) -> Scenario:
    """The scenario, but with one case at the start if its few would be rounded to none."""
    flows, (fraction, whole) = scenario.flows(), first_cases(scenario, population)
    if whole or not fraction:
        return scenario
    name = max(sorted(carriers(flows.system)), key=flows.compartments.__getitem__)
    start = {name: 1 / population}
    if "S" in flows.compartments and name != "S":
        start["S"] = max(flows.compartments["S"] + flows.compartments[name] - start[name], 0.0)
    paths = {x: f"compartments.{x}" if scenario.typed else f"initial.{x.lower()}" for x in start}
    return scenario.unchecked({paths[x]: share for x, share in start.items()})


def run_by_chance(
    scenario: Scenario,
    changes: Mapping[str, ArrayLike] | None = None,
    *,
    population: ArrayLike,
    runs: int | ArrayLike,
    seed: int = 0,
    method: str = "auto",
    max_work: float = MAX_RUN_WORK,
    ceilings: Mapping[str, float] | None = None,
    peaks_from: float = 0.0,
    sampled: Sequence[str] = (),
    times: ArrayLike = (),
    check: bool = True,
    fields: Sequence[str] | None = None,
    executor: concurrent.futures.Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    chunk: int = 512,
) -> Batch:
    """As `run_batch`, with a last axis of outcomes for the runs of each variation.

    `population` broadcasts with the `changes`. `runs` is how many, or their numbers. A run's number
    and the seed fix its random stream, so variations are compared on common random numbers. For a
    stream of its own, give each variation its own numbers, such as `np.arange(n)[:, None]`.

    The fields are those of `blank_runs`, and what is `sampled` is among `sample_places`. Sampling
    does not change a run. One that passes `max_work` is `out_of_steps`, and holds what it had
    reached, as does one that `failed` or passed a ceiling.
    """
    check_possible(scenario)
    changes = changes or {}
    numbers = np.arange(runs) if isinstance(runs, int | np.integer) else np.asarray(runs)
    people, *arrays = np.broadcast_arrays(population, *changes.values())
    varied = {path: array.ravel() for path, array in zip(changes, arrays, strict=True)}
    count, each = people.size, numbers.shape[-1]
    reasons = objections(scenario.unchecked(varied), count) if check else np.full(count, "", "O")
    columns = {path: np.repeat(v, each) for path, v in {**varied, _POPULATION: people}.items()}
    columns[_RUN] = np.broadcast_to(numbers, (*people.shape, each)).ravel()

    abandoned = np.zeros(1, np.int64)
    draw = Draw(seed, method, max_work, _counted(scenario), tuple(sampled), times, abandoned)
    outcomes = only_fields(fields, blank_runs(1, scenario.flows().problem(), draw))
    outcomes = outcomes.repeat(count * each)
    limits = {"ceilings": dict(ceilings or {}), "peaks_from": peaks_from}
    solve = functools.partial(_solve, scenario, limits, draw, fields)
    valid = np.flatnonzero(np.repeat(reasons == "", each))
    try:
        solve_in_chunks(solve, columns, valid, outcomes, executor, progress, chunk)
    finally:
        abandoned[0] = 1  # after an interrupt, one run could keep its thread for minutes
    return Batch(outcomes.reshape(*people.shape, each), reasons.reshape(people.shape))


def why_it_failed(
    scenario: Scenario, population: float, run: int, seed: int, method: str = "auto"
) -> Exception:
    """The error to raise for a run that `failed`."""
    draw = Draw(seed, method, MAX_RUN_WORK, _counted(scenario))
    return failure(scenario.flows().problem(), population, run, draw)


def _counted(scenario: Scenario) -> str | None:
    flows = scenario.flows()
    return flows.signal.strip() if flows.signal and flows.system.counted else None


def _solve(
    scenario: Scenario,
    limits: Mapping[str, Any],
    draw: Draw,
    fields: Sequence[str] | None,
    columns: Mapping[str, Any],
) -> Outcomes:
    changes: dict[str, Floats] = {k: v for k, v in columns.items() if k not in (_RUN, _POPULATION)}
    problem: FlowProblem = scenario.unchecked(changes).flows().problem()._replace(**limits)
    return only_fields(fields, draw_runs(problem, columns[_POPULATION], columns[_RUN], draw))
