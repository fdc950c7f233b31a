"""One run from start to horizon: leap or fire events up to each appointment, and keep it."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import layout
from ..jit import call_field, kernel
from ..layout import FIRST_COMPARTMENT, STARTS, Floats, Integers, Work
from ..memory.everett import load_density
from ..memory.reports import start_reports
from . import state
from .exact import Samples, fire_events, look, take_samples
from .leap import LEAP_WORK, try_leap
from .state import CARRIERS, SEEN, Chance
from .thresholds import load_thresholds, open_thresholds, report

# How many events are fired one by one before a leap is tried again, or else the limit is checked.
_BURST, _LONG_BURST = 200, 100_000
# With rates that depend on t, longer steps could pass over a dip unseen.
_FEWEST_TIMED_STEPS = 200


@kernel
def load_system(r: Chance, structure: Integers, flows: NDArray[np.uint64], method: Floats) -> None:
    r.events_at, r.rates_at = structure[state.EVENTS], structure[state.RATES]
    r.fire_at = structure[state.FIRE]
    r.spread_at, r.bounds_at = structure[state.SPREAD], structure[state.BOUNDS]
    r.coupled, r.response_at = structure[state.COUPLED], structure[state.RESPONSE_AT]
    r.size, r.infected_at = structure[state.SIZE], structure[state.INFECTED_AT]
    r.counted_at, r.flow_count, r.timed = structure[state.COUNTED_AT], len(flows), 0
    r.high, r.worthwhile, r.most_work = method[0], method[1] * LEAP_WORK, method[2]
    for j in range(len(flows)):
        r.numbers[state.GATES + j] = 0.0
        r.timed |= flows[j, state.TIMED] > 0
        for column in range(state.FLOW_WIDTH):
            r.flows[j, column] = flows[j, column]


@kernel
def start(w: Work, r: Chance, row: Floats, parts: Floats, population: float) -> None:
    """`row` is that of a FlowProblem."""
    count = int(r.coupled) - FIRST_COMPARTMENT
    for c in range(r.size):
        r.y[c] = 0.0
    for n in range(count):
        r.y[FIRST_COMPARTMENT + n] = round(row[STARTS + n] * population)
    for n in range(int(row[layout.NUMBER_COUNT])):
        r.numbers[n] = row[STARTS + 2 * count + n]
    r.y[state.OUTSIDE], r.population = state.ENDLESS, population
    r.numbers[state.PER_PERSON] = 1 / population
    w.t = w.next_change = r.events = r.work = r.reported = r.alive_until = r.response_time = 0.0
    w.switches = r.starts = r.failed = r.sampled = 0
    w.horizon, w.peaks_from = row[layout.HORIZON], row[layout.PEAKS_FROM]
    r.first_start = r.step = math.inf
    r.longest = r.window = w.horizon / _FEWEST_TIMED_STEPS if r.timed else math.inf

    load_density(w, parts)
    start_reports(w, row[layout.REPORTING :], row[layout.RELAYS_ON] > 0)
    load_thresholds(w, r)
    w.next_report = 0.0 if w.every > 0 else math.inf
    _apply_changes(w, r, row)
    call_field(r.events_at, w.t, w.p, r.y, r.numbers, r.out)
    r.cases = r.out[CARRIERS]
    if w.every == 0:
        open_thresholds(w, r, r.out[SEEN])
    _keep_appointments(w, r, row)


@kernel
def advance(w: Work, r: Chance, row: Floats, samples: Samples, abandoned: Integers) -> None:
    """To the horizon, unless it fails, uses up its work, passes a ceiling or is abandoned."""
    r.next_sample = samples.times[0] if len(samples.times) else math.inf
    can_leap = r.high < math.inf
    while w.t < w.horizon:
        if r.failed or r.work > r.most_work or abandoned[0] or _has_passed_a_ceiling(w, r, row):
            return
        stop = min(w.horizon, w.next_change, w.next_report)
        stop = min(stop, w.peaks_from) if w.t < w.peaks_from else stop
        if not (can_leap and try_leap(w, r, stop, samples)):
            fire_events(w, r, stop, _BURST if can_leap else _LONG_BURST, r.timed > 0, samples)
        if stop <= w.t < w.horizon and not r.failed:
            _keep_appointments(w, r, row)
    take_samples(w, r, math.inf, r.y, math.inf, samples)


@kernel
def _keep_appointments(w: Work, r: Chance, row: Floats) -> None:
    r.work += 2
    if w.t >= w.next_change:
        _apply_changes(w, r, row)
    if w.t >= w.next_report:
        if r.counted_at and w.reports:
            report(w, r, (r.y[r.counted_at] - r.reported) / r.population / w.every)
            r.reported = r.y[r.counted_at]
        else:
            call_field(r.events_at, w.t, w.p, r.y, r.numbers, r.out)
            report(w, r, r.out[SEEN])
        w.next_report = w.reports * w.every
        if w.next_report > w.horizon - 1e-9 * w.every:
            w.next_report = math.inf
    look(w, r, r.events_at, r.out)
    if w.t == 0 or w.t == w.peaks_from:
        w.peak_i, w.peak_time = r.y[r.infected_at], w.t
        for c in range(r.size):
            r.peaks[c] = r.y[c]


@kernel
def _apply_changes(w: Work, r: Chance, row: Floats) -> None:
    due, w.next_change = w.next_change, math.inf
    first = STARTS + 2 * (int(r.coupled) - FIRST_COMPARTMENT) + int(row[layout.NUMBER_COUNT])
    for n in range(first, len(row), 3):
        if row[n] == due:
            r.numbers[int(row[n + 1])] = row[n + 2]
        elif row[n] > due:
            w.next_change = min(w.next_change, row[n])


@kernel
def _has_passed_a_ceiling(w: Work, r: Chance, row: Floats) -> bool:
    count = int(r.coupled) - FIRST_COMPARTMENT
    for n in range(count if w.t >= w.peaks_from else 0):
        if r.peaks[FIRST_COMPARTMENT + n] / r.population > row[STARTS + count + n]:
            return True
    return False


@kernel
def write_results(w: Work, r: Chance, results: Floats) -> None:
    """As in state.RESULTS."""
    call_field(r.events_at, w.t, w.p, r.y, r.numbers, r.out)
    found = (
        w.peak_time,
        r.response_time,
        float(w.switches) if w.only_relays and w.part_count else math.nan,
        float(r.starts) if w.only_relays and w.part_count else math.nan,
        r.first_start if r.starts else math.nan,
        r.cases / r.population,
        math.nan if r.out[CARRIERS] > 0 else r.alive_until,
        r.events,
        r.work,
        w.t,
        1.0 if r.work > r.most_work and w.t < w.horizon else 0.0,
        float(r.failed),
    )
    for n in range(len(found)):
        results[n] = found[n]
    for c in range(int(r.size)):
        per = 1.0 if r.coupled <= c <= r.response_at else r.population
        results[len(found) + c] = r.peaks[c] / per
        results[len(found) + int(r.size) + c] = r.y[c] / per
