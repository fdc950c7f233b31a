"""A global search of a region, for an objective that jumps and has many local minima.

It surveys the whole region, then closes in on many separate good spots at once, dropping the worst
as it goes, and lastly follows the best into its corner. Only comparisons are used, so jumps do no
harm. The same input gives the same answer.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..engine.layout import Floats
from ..models import Transmission
from .region import FINEST_GAP, Region
from .trials import Trials, steps_for, thresholds, try_all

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


@dataclasses.dataclass(frozen=True)
class Search:
    scenario: Transmission
    region: Region
    cost: Callable[[Trials], Floats]
    """Infinite for a trial that breaks a limit."""
    give_up_above: float = np.inf
    effort: float = 1.0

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
        changes = thresholds(found["stop"], found["start"])
        found["cost"] = self.cost(try_all(self.scenario, changes, give_up_above=self.give_up_above))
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
