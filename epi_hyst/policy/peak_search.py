"""The search for thresholds under a limit on the peak, whose objective jumps and has many minima.

It surveys the whole region, then closes in on many separate good spots at once, dropping the worst
as it goes, and lastly follows the best into its corner. Only comparisons are used, so jumps do no
harm. The same input gives the same answer.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..analysis.batch import run_batch
from ..analysis.threads import thread_pool
from ..engine.layout import Floats
from ..engine.ode.solve import MAX_STEPS, RUN_TOLERANCE, solve
from ..errors import WorkLimitError
from ..models import Transmission
from ..parameters import Number
from ..text.numbers import round_down
from .limits import Limits
from .plan import Plan, plan_for, tidy
from .uncertainty import check

_MAX_PEAK = Number("Highest peak allowed", above_low=True, high=1)
SEARCH_TOLERANCE = 1e-6
# A search keeps this far inside the peak limit, which covers the error of its loose tolerance.
MARGIN = 1e-5
MAX_TRIAL_STEPS = 100_000

Trials = NDArray[np.void]
"""An engine outcome for each variation."""

# A relay switches ever faster as its gap closes, so gaps have floors, as parts of the start.
SURVEY_GAP, FINEST_GAP = 1e-2, 1e-3
_FINEST_SMOOTH_GAP = 1e-5
_EARLIEST_START = 1e-9
# So many σ above the peak limit, next to nobody responds in time.
_SIGMAS_OF_REACH = 5
_DIGITS = 6

# Both sides are logarithmic near 0, as I falls exponentially, and so are gaps as they close.
_HEIGHTS = np.r_[0, np.geomspace(1e-6, 0.03, 9), np.linspace(0.04, 1, 80)]
_RELEASES = np.r_[
    0, np.geomspace(1e-12, 1e-4, 8), np.geomspace(2e-4, 0.03, 14), np.linspace(0.04, 0.9, 72),
    1 - np.geomspace(0.09, 0.005, 12), 1,
]  # fmt: skip

_ROWS = 160
_COLUMNS = (6, 120)
_STEPS_PER_ROW = 9_000

_SPOTS = 48
_SPOT_RADIUS = 0.02
_ROUNDS = 22
_SHRINK, _KEEP = 0.62, 0.8
_SAMPLES = (3, 40)
_STEPS_PER_ROUND = 60_000

_FLOCK = 32
_FLOCK_SPACING = 0.001
_GENERATIONS = 40
_FLOCK_STEPS = 500_000

_NARROWING_STEPS = 8_000

FOUND = np.dtype([(name, np.float64) for name in ("height", "release", "stop", "start", "cost")])


@dataclasses.dataclass(frozen=True, kw_only=True)
class PeakLimits(Limits):
    max_peak: float

    def __post_init__(self) -> None:
        check("max_peak", self.max_peak, _MAX_PEAK)
        super().__post_init__()

    @classmethod
    def of(cls, plan: Plan, limits: Limits) -> Self:
        """With the share infected that fills the beds allowed."""
        max_peak = min(tidy(plan.wards[0].capacity * limits.max_load), 1.0)
        return cls(**vars(limits), max_peak=max_peak)

    def allow_switching(self, outcomes: Any) -> Any:
        """Also false for a run that did not finish, whose outcomes are cut short."""
        most = np.inf if self.max_switches is None else self.max_switches
        return (outcomes["switches"] <= most) & (outcomes["out_of_steps"] == 0)

    def allow(self, outcomes: Any, margin: float = 0.0) -> Any:
        return self.allow_switching(outcomes) & (outcomes["peak_i"] <= self.max_peak * (1 - margin))


def thresholds(stop: Any, start: Any) -> dict[str, Any]:
    return {"density.i_nat": stop, "density.i_int": start}


def try_all(
    scenario: Transmission,
    changes: Mapping[str, Any],
    *,
    give_up_above: float = np.inf,
    peak_only: bool = False,
    tolerance: float = SEARCH_TOLERANCE,
    max_steps: int = MAX_TRIAL_STEPS,
    max_switches: int | None = None,
    finest: bool = False,
) -> Trials:
    """Outcomes at the horizon, in the shape to which the changes broadcast. They must be valid.

    A run whose first wave peaks above `give_up_above` stops there. With `peak_only`, so does one
    whose first wave is known to be its highest.
    """
    return run_batch(
        scenario,
        changes,
        until="peak" if peak_only else "horizon",
        tolerance=tolerance,
        max_steps=max_steps,
        max_switches=np.inf if max_switches is None else max_switches,
        give_up_above=give_up_above,
        # The steps taken move the last digit of a design, which must stay as it was released.
        detailed=peak_only,
        finest=finest,
        check=False,
        executor=thread_pool(),
    ).outcomes


def run_exactly(scenario: Transmission, changes: Mapping[str, Any]) -> Trials:
    """As `try_all`, with the very numbers that `simulate` gives."""
    return try_all(scenario, changes, tolerance=RUN_TOLERANCE, max_steps=MAX_STEPS, finest=True)


def steps_for(scenario: Transmission, stop: float, start: float) -> int:
    """What one trial costs. Effort is shared out by steps, as the clock would vary the answer."""
    problem = scenario.unchecked(thresholds(stop, start)).problem()
    try:
        solution = solve(
            problem, settle=False, tolerance=SEARCH_TOLERANCE, max_steps=MAX_TRIAL_STEPS
        )
    except WorkLimitError:
        return MAX_TRIAL_STEPS
    return len(solution.tape)


def highest_passing(passes: Callable[[Floats], Any], ladder: Floats, bisections: int) -> Floats:
    """For each row, the highest value that passes, or NaN if no rung of the ladder does.

    `passes` takes values by row and column; `ladder` has rising ones for each row.
    """
    passed = passes(ladder)
    rows, last = np.arange(len(ladder)), ladder.shape[1] - 1
    rung = last - np.argmax(passed[:, ::-1], axis=1)
    low, high = ladder[rows, rung], ladder[rows, np.minimum(rung + 1, last)]
    for _ in range(bisections if (passed.any(axis=1) & (low < high)).any() else 0):
        middle = (low + high) / 2
        good = passes(middle[:, None])[:, 0]
        low, high = np.where(good, middle, low), np.where(good, high, middle)
    return np.where(passed.any(axis=1), low, np.nan)


@dataclasses.dataclass(frozen=True)
class Region:
    """The thresholds worth trying, laid out on a unit square.

    One side, `height`, runs from the earliest start to the ceiling above which the first wave alone
    breaks the limit. The other, `release`, runs from never stopping to stopping as soon as allowed.
    The best thresholds tend to lie on an edge of the square, where a search finds them exactly.
    """

    min_gap: float
    sigma: float
    earliest: float
    ceilings: Floats
    """The highest start, at evenly spaced values of `release`."""
    relative_gap: float = SURVEY_GAP

    @classmethod
    def within_reach(cls, scenario: Transmission, limits: PeakLimits) -> Self:
        sigma = plan_for(scenario).spread
        reach = limits.max_peak + limits.min_gap + _SIGMAS_OF_REACH * sigma
        earliest = min(_EARLIEST_START, scenario.initial.i or 1, limits.max_peak)
        return cls(limits.min_gap, sigma, max(earliest, limits.min_gap), np.array([min(reach, 1)]))

    def up_to(self, ceiling: float) -> Self:
        return dataclasses.replace(self, ceilings=np.array([max(ceiling, self.earliest)]))

    def lowered(self, passes: Callable[[Floats, Floats], Any], rows: int, rungs: int) -> Self:
        """With the ceiling at the highest start for which `passes(stop, start)`, where any does."""
        ceilings = self._highest_starts(passes, np.linspace(0, 1, rows), rungs)
        return dataclasses.replace(self, ceilings=ceilings)

    def lowered_roughly(self, passes: Callable[[Floats, Floats], Any], rows: int) -> Self:
        """The same from a few rows, for a test that is dear.

        A ceiling is smooth in the stop's proportion to the start, and far from it in `release`. So
        that is what it is interpolated in, with the rows closer where it falls fastest.
        """
        releases = np.linspace(0, 1, len(_RELEASES))
        proportions = np.linspace(0, 1, rows) ** 0.7
        found = self._highest_starts(passes, np.interp(proportions, _RELEASES, releases), rungs=3)
        ceilings = np.interp(_RELEASES, proportions, found)
        before = _along(self.ceilings, releases)
        return dataclasses.replace(self, ceilings=np.minimum(ceilings, before))

    def thresholds(self, height: Any, release: Any) -> tuple[Floats, Floats]:
        """(stop, start) at these points of the square."""
        room = _along(self.ceilings, release) - self.earliest
        start = self.earliest + _along(_HEIGHTS, height) * room
        return self._stop(start, release), start

    def rounded(self, stop: float, start: float) -> tuple[float, float]:
        """Thresholds that can be written down, with the gap still respected."""
        start = max(round_down(start, _DIGITS), self.earliest)
        stop = round_down(max(min(stop, start - self.min_gap), 0), _DIGITS)
        while stop > 0 and (start - stop < self.min_gap or stop == start):
            stop = round_down(stop * (1 - 1e-9), _DIGITS)
        return stop, start

    def _highest_starts(
        self, passes: Callable[[Floats, Floats], Any], releases: Floats, rungs: int
    ) -> Floats:
        release = releases[:, None]
        ladder = self.thresholds(np.linspace(0, 1, rungs), release)[1]
        found = highest_passing(lambda start: passes(self._stop(start, release), start), ladder, 18)
        return np.nan_to_num(found, nan=self.earliest)

    def _stop(self, start: Floats, release: Any) -> Floats:
        # People who differ smooth the switching, so their gap can close further.
        floor = np.maximum(self.relative_gap * start - self.sigma, _FINEST_SMOOTH_GAP * start)
        return _along(_RELEASES, release) * np.maximum(start - np.maximum(floor, self.min_gap), 0)


def _along(knots: Floats, position: Any) -> Floats:
    return np.interp(position, np.linspace(0, 1, len(knots)), knots)


@dataclasses.dataclass(frozen=True)
class Search:
    scenario: Transmission
    region: Region
    cost: Callable[[Trials], Floats]
    """Infinite for a trial that breaks a limit."""
    max_switches: int | None
    give_up_above: float = np.inf
    """A trial past either of these is not followed further, so it must cost infinitely much."""
    effort: float = 1.0
    _costs: dict[tuple[float, float], float] = dataclasses.field(default_factory=dict, init=False)

    def ranked(self) -> Trials:
        """Every allowed pair of thresholds that was tried, as FOUND, best first."""
        random = np.random.default_rng(0)
        surveyed = _best_first(self._survey(random))
        if not len(surveyed):
            return surveyed
        found = _best_first(np.concatenate([surveyed, *self._close_in(surveyed, random)]))
        found = _best_first(np.concatenate([found, *self._evolve(found, random)]))
        return _best_first(np.concatenate([found, self._narrowed(found[0])]))

    def _survey(self, random: np.random.Generator) -> Trials:
        """Rows that switch often are dear, but smooth too, so they get fewer points."""
        releases = np.linspace(0, 1, round(_ROWS * self.effort**0.5))
        probes = np.append(releases[::8], 1.0)
        steps = np.interp(releases, probes, [self._steps(0.8, release) for release in probes])
        counts = (np.clip(_STEPS_PER_ROW / steps, *_COLUMNS) * self.effort**0.5).astype(int) + 1
        heights = [np.r_[0, (np.arange(n) + random.random()) / n, 1] for n in counts]
        return self._try(np.concatenate(heights), np.repeat(releases, counts + 2))

    def _close_in(self, surveyed: Trials, random: np.random.Generator) -> list[Trials]:
        spots = _apart(surveyed, round(_SPOTS * self.effort**0.5), _SPOT_RADIUS)
        steps = np.array([self._steps(spot["height"], spot["release"]) for spot in spots])
        radii = np.full(len(spots), _SPOT_RADIUS)
        budget, history = _STEPS_PER_ROUND * self.effort, []
        for _ in range(_ROUNDS):
            counts = np.clip(budget / len(spots) / steps, *_SAMPLES).astype(int)
            # The best spot is always followed, and the others as far as the budget goes.
            counts[1:][np.cumsum(counts * steps)[1:] > 2 * budget] = 0
            owner = np.repeat(np.arange(len(spots)), counts)
            moves = radii[owner] * random.uniform(-1, 1, (2, len(owner)))
            # Some samples move along one side only, to follow an edge of the square.
            moves[0, 0::4] = moves[1, 1::4] = 0
            tried = self._try(spots["height"][owner] + moves[0], spots["release"][owner] + moves[1])
            history.append(tried)
            for spot in np.unique(owner):
                own = np.flatnonzero(owner == spot)
                best = own[np.argmin(tried["cost"][own])]
                better = tried["cost"][best] < spots["cost"][spot]
                if better:
                    spots[spot] = tried[best]
                if not (better and np.abs(moves[:, best]).max() > radii[spot] / 2):
                    radii[spot] *= _SHRINK
            kept = np.argsort(spots["cost"], kind="stable")[: max(int(_KEEP * len(spots)), 3)]
            spots, steps, radii = spots[kept], steps[kept], radii[kept]
        return history

    def _evolve(self, found: Trials, random: np.random.Generator) -> list[Trials]:
        """Differential evolution, whose moves line up with a thin wedge between two jumps."""
        flock, history = _apart(found, _FLOCK, _FLOCK_SPACING), []
        steps = len(flock) * self._steps(found["height"][0], found["release"][0])
        for _ in range(min(int(_FLOCK_STEPS * self.effort / steps), _GENERATIONS)):
            points = np.array([flock["height"], flock["release"]])
            one, other = random.permutation(points, axis=1), random.permutation(points, axis=1)
            best = points[:, [np.argmin(flock["cost"])]]
            stride = random.uniform(0.4, 1.4, len(flock))
            history.append(tried := self._try(*(points + stride * (best - points + one - other))))
            flock = np.where(tried["cost"] < flock["cost"], tried, flock)
        return history

    def _narrowed(self, best: np.void) -> Trials:
        """The best start with gaps too narrow to survey, as far as they are affordable."""
        gaps = np.geomspace(FINEST_GAP, self.region.relative_gap, 5)[:-1]
        regions = [dataclasses.replace(self.region, relative_gap=gap) for gap in gaps]
        stops = np.array([region.thresholds(best["height"], 1.0)[0] for region in regions])
        changes = thresholds(stops, best["start"])
        found = np.full(len(stops), best)
        found["stop"] = stops
        found["cost"] = self.cost(try_all(self.scenario, changes, max_steps=_NARROWING_STEPS))
        return found

    def _try(self, height: Floats, release: Floats) -> Trials:
        found = np.empty(len(height), FOUND)
        found["height"], found["release"] = height.clip(0, 1), release.clip(0, 1)
        found["stop"], found["start"] = self.region.thresholds(found["height"], found["release"])
        # Moves that leave the square land on the same few points of its edge, the dearest ones.
        pairs = list(zip(found["stop"].tolist(), found["start"].tolist(), strict=True))
        if untried := [pair for pair in dict.fromkeys(pairs) if pair not in self._costs]:
            trials = try_all(
                self.scenario,
                thresholds(*np.transpose(untried)),
                give_up_above=self.give_up_above,
                max_switches=self.max_switches,
            )
            self._costs.update(zip(untried, self.cost(trials).tolist(), strict=True))
        found["cost"] = [self._costs[pair] for pair in pairs]
        return found

    def _steps(self, height: float, release: float) -> int:
        return steps_for(self.scenario, *map(float, self.region.thresholds(height, release)))


def _best_first(found: Trials) -> Trials:
    """Of equally good thresholds, those with the latest start and widest gap come first."""
    found = found[np.isfinite(found["cost"])]
    return found[np.lexsort((found["stop"], -found["start"], found["cost"]))]


def _apart(ranked: Trials, count: int, spacing: float) -> Trials:
    """The best points that are not next to a better one already chosen."""
    free, chosen = np.ones(len(ranked), bool), list[int]()
    while free.any() and len(chosen) < count:
        chosen.append(int(np.argmax(free)))
        distances = [
            np.abs(ranked[side] - ranked[side][chosen[-1]]) for side in ("height", "release")
        ]
        free &= np.maximum(*distances) > spacing
    return ranked[chosen]
