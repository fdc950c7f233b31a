"""What a plan means for hospitals and for daily life, in days and people, counted from today."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..analysis.sampled_run import MAX_LIVE_STEPS
from ..engine import layout
from ..engine.layout import Floats
from ..errors import InputError
from ..results.flow_trajectory import OWN
from ..results.run import Run
from ..results.trajectory import Columns, Trajectory
from .plan import Plan, Ward, tidy

# Where people differ there is no one moment of switching: measures count as on from this response.
MAJORITY = 0.5
MOST_EXTRA_DELAY = 28
# With less of its beds to spare, a plan only just keeps within them.
LEAST_HEADROOM = 0.05

_SAMPLES = 400
_ZOOMS, _ZOOM = 2, 128
_FINENESS = 1e6  # how many times as short as a step a passage is pinned down
_MOST_REPORTS_TRIED = 60_000

Reading = Callable[[Columns], Floats]


def whole_beds(patients: float) -> int:
    return math.ceil(patients * (1 - 1e-10))


class Occupancy(NamedTuple):
    ward: Ward
    patients: Floats
    """On each of the projection's days."""
    load: float
    """The peak as a share of the beds."""
    peak_day: float
    days_over: float
    today: int
    """The patients."""
    spells_over: tuple[tuple[float, float], ...] = ()
    """The days on which each shortage begins and ends."""

    @property
    def needed(self) -> int:
        return whole_beds(self.load * self.ward.beds)

    @property
    def spare(self) -> int:
        """Beds that are free at the peak. Negative if some are lacking."""
        return math.floor(self.ward.beds) - self.needed


class Seen(NamedTuple):
    """The figure that was before the rule at each review."""

    days: Floats
    figures: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Projection:
    plan: Plan
    days: Floats
    occupancy: tuple[Occupancy, ...]
    response: Floats
    signal: Floats
    seen: Seen | None
    new_infections: Floats
    """People a day."""

    first_start: float | None
    starts: int
    switches: int | None
    days_under_measures: float
    """A day on which half of the people respond counts as half a day."""
    infections: int
    """Reinfections included."""
    deaths: int | None
    census: dict[str, tuple[int, int]]
    """The people in each compartment today and on the last day."""
    attractor: dict[str, Any] | None
    """As in a run's summary, in the model's units."""
    lasting_response: float | None
    """The share of people who stay under measures for good. None unless the run comes to rest."""
    below_one_person_day: float | None
    """When fewer than one person is first left infected, where a real outbreak would end."""
    returns_from_below_one: bool

    @property
    def fullest(self) -> Occupancy:
        return max(self.occupancy, key=lambda each: each.load)

    @property
    def days_over(self) -> float:
        """On which any kind of bed is short."""
        total, counted_until = 0.0, -math.inf
        for start, end in sorted(spell for each in self.occupancy for spell in each.spells_over):
            total += max(end - max(start, counted_until), 0)
            counted_until = max(end, counted_until)
        return total


class Headroom(NamedTuple):
    share: float
    """Of the beds of the fullest ward, how many are still free at its peak. Negative if short."""
    breaking_delay: float | None
    """The fewest further days of delay with which beds run out. None if none that was tried."""
    delay_borne: float
    """The most further days up to which every delay tried leaves enough beds."""
    holds_later: bool
    """Whether the beds still suffice for a while past the horizon."""

    @property
    def copes(self) -> bool:
        """Only with both beds and delay to spare."""
        return self.share >= LEAST_HEADROOM and self.holds_later and self.delay_borne > 0


@functools.lru_cache(maxsize=32)
def project(plan: Plan) -> Projection:
    scenario, people = plan.scenario, plan.population
    run = Run(scenario, MAX_LIVE_STEPS)
    trajectory, today = run.trajectory, min(plan.time(plan.today), scenario.horizon)
    count = min(max(_SAMPLES, 10 * len(trajectory.flips)), 4 * _SAMPLES)
    path = trajectory.at(trajectory.sample_times(count))
    # Steps end at switches and at the turns of the signal, so little lies hidden within one.
    steps = trajectory.tape[:, layout.T_END]
    ahead = trajectory.at(np.append(today, steps[steps > today]))
    starts = _starts(trajectory, ahead)
    rises, falls = _passages(trajectory, ahead, _column("i"), 1 / people)
    if getattr(scenario, "imports", 0):
        falls = falls[:0]
    sources, gained = (
        trajectory.problem.sources(),
        np.diff(trajectory.states([today, scenario.horizon]))[:, 0],
    )
    # With late figures a run need never settle, and the search for where it does is slow.
    attractor = None if plan.robust else run.summary()["attractor"]
    at_rest = attractor and attractor["kind"] in ("endemic", "infection-free")
    census = _census(plan, {name: column[[0, -1]] for name, column in ahead.items()})
    incidence = path[f"{OWN}infections"] if plan.robust else path["r0"] * path["s"] * path["i"]
    return Projection(
        plan=plan,
        days=plan.days(path["t"]),
        occupancy=tuple(_occupancy(plan, ward, trajectory, path, ahead) for ward in plan.wards),
        response=path["p"],
        signal=path.get("signal", path["i"]),
        seen=_seen(plan, trajectory),
        new_infections=people * incidence / plan.day_length,
        first_start=plan.days(float(starts[0])) if len(starts) else None,
        starts=len(starts),
        switches=len(trajectory.switch_times()) if scenario.counts_switches() else None,
        days_under_measures=plan.days(float(gained[~sources["p"]])),
        infections=round(people * gained[sources["totals.infections"]]),
        deaths=max(census["D"][1] - census["D"][0], 0) if "D" in census else None,
        census=census,
        attractor=attractor,
        lasting_response=float(run.limit_response) if at_rest else None,
        below_one_person_day=plan.days(float(falls[0])) if len(falls) else None,
        returns_from_below_one=bool(len(falls) and (rises > falls[0]).any()),
    )


@functools.lru_cache(maxsize=32)
def headroom(projection: Projection) -> Headroom:
    """Delay is added a report at a time. A plan with no reports is given daily ones."""
    share, plan = 1 - projection.fullest.load, projection.plan
    if share < 0:
        return Headroom(share, 0, 0, False)
    holds_later = bool(plan.trials({}, beyond=True).load <= max(1, 1 - share + 1e-6))
    try:
        late = plan.with_reports()
    except InputError:  # it would need more reports than a run may have
        return Headroom(share, None, 0, holds_later)
    count = max(int(MOST_EXTRA_DELAY / late.report_days), 1)
    extra = np.arange(
        1, min(count, MOST_EXTRA_DELAY, _MOST_REPORTS_TRIED // (late.report_count + 1)) + 1
    )
    loads = late.trials(
        {"reports.delay": late.scenario.reports.delay + extra}, give_up_above=1
    ).load
    borne = int(np.argmax(np.append(loads > 1, True)))
    broken = borne < len(extra) and np.isfinite(loads[borne])
    breaking = tidy((borne + 1) * late.report_days) if broken else None
    return Headroom(share, breaking, tidy(borne * late.report_days), holds_later)


def first_time_above(trajectory: Trajectory, level: float) -> float:
    """NaN if I never gets there."""
    ends = trajectory.at(np.append(0, trajectory.tape[:, layout.T_END]))
    rises, _ = _passages(trajectory, ends, _column("i"), level)
    return float(rises[0]) if len(rises) else math.nan


def _column(name: str) -> Reading:
    return lambda columns: columns[name]


def _occupancy(
    plan: Plan, ward: Ward, trajectory: Trajectory, path: Columns, ahead: Columns
) -> Occupancy:
    def filling(columns: Columns) -> Floats:
        return plan.compartments(columns)[ward.compartment]

    time, peak = _peak(trajectory, ahead, filling)
    spells = np.empty((0, 2))
    if peak > ward.capacity:
        known = ahead
        if filling(ahead).max() <= ward.capacity:
            known = trajectory.at(np.union1d(ahead["t"], time))
        rises, falls = _passages(trajectory, known, filling, ward.capacity)
        ends = np.append(falls, trajectory.span[1])[: len(rises)]
        spells = plan.days(np.column_stack([rises, ends]))
    return Occupancy(
        ward,
        patients=ward.everyone * filling(path),
        load=peak / ward.capacity,
        peak_day=plan.days(time),
        days_over=float(np.diff(spells).sum()),
        today=round(ward.everyone * filling(ahead)[0]),
        spells_over=tuple((start, end) for start, end in spells.tolist()),
    )


def _seen(plan: Plan, trajectory: Any) -> Seen | None:
    if not plan.scenario.reports:
        return None
    reports = trajectory.reports()
    days = plan.days(reports["t"])
    shown = np.flatnonzero(reports["reviewed"] | (days < plan.today))
    shown = shown[:: len(shown) // (2 * _SAMPLES) + 1]
    return Seen(days[shown], reports["seen"][shown])


def _census(plan: Plan, ends: Columns) -> dict[str, tuple[int, int]]:
    """Rounded by largest remainders, so that the people add up to the population."""
    shares = plan.compartments(ends)
    exact = np.array(list(shares.values())).clip(0)
    exact *= round(plan.population) / exact.sum(axis=0)
    counts = np.floor(exact)
    rank = np.argsort(np.argsort(counts - exact, axis=0), axis=0)
    counts += rank < round(plan.population) - counts.sum(axis=0)
    return {name: (int(now), int(last)) for name, (now, last) in zip(shares, counts, strict=True)}


def _starts(trajectory: Trajectory, ahead: Columns) -> Floats:
    """Measures that are on from the first moment count as one start."""
    if not trajectory.scenario.counts_switches():
        return _passages(trajectory, ahead, _column("p"), MAJORITY)[0]
    return ahead["t"][np.diff(ahead["p"], prepend=0) > 1e-12]


def _peak(trajectory: Trajectory, ahead: Columns, read: Reading) -> tuple[float, float]:
    """When a reading is first at its highest, and how high that is."""
    t, values = ahead["t"], read(ahead)
    for _ in range(_ZOOMS):
        top = int(np.argmax(values))
        around = np.linspace(t[max(top - 1, 0)], t[min(top + 1, len(t) - 1)], _ZOOM)
        t = np.union1d(around, t[top])
        values = read(trajectory.at(t))
    return float(t[np.argmax(values)]), float(values.max())


def _passages(
    trajectory: Trajectory, known: Columns, read: Reading, level: float
) -> tuple[Floats, Floats]:
    """When a reading rises above a level (at once if it begins there), and when it falls back."""
    t, above = known["t"], read(known) > level
    steps = np.flatnonzero(above[:-1] != above[1:])
    rising, before, after = above[steps + 1], t[steps], t[steps + 1]
    points = max(_ZOOM // (len(steps) or 1), 8)
    for _ in range(math.ceil(math.log(_FINENESS, points - 1)) if len(steps) else 0):
        grid = np.linspace(before, after, points, axis=1)
        values = read(trajectory.at(grid.ravel())).reshape(grid.shape)
        first = np.argmax((values > level) == rising[:, None], axis=1).clip(1)
        before, after = (grid[np.arange(len(grid)), first - back] for back in (1, 0))
    return np.concatenate([t[:1][above[:1]], after[rising]]), after[~rising]
