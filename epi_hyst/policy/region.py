"""The thresholds worth trying, laid out on a unit square.

One side, `height`, runs from the earliest start to the ceiling above which the first wave alone
breaks the limit. The other, `release`, runs from never stopping to stopping as soon as allowed.
The best thresholds tend to lie on an edge of the square, where a search finds them exactly.
"""

import dataclasses
import decimal
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..engine.layout import Floats
from ..models import Transmission
from .limits import Limits, spread_of
from .trials import highest_passing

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


@dataclasses.dataclass(frozen=True)
class Region:
    min_gap: float
    sigma: float
    earliest: float
    ceilings: Floats
    """The highest start, at evenly spaced values of `release`."""
    relative_gap: float = SURVEY_GAP

    @classmethod
    def within_reach(cls, scenario: Transmission, limits: Limits) -> Self:
        sigma = spread_of(scenario)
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
        start = max(round_down(start), self.earliest)
        stop = round_down(max(min(stop, start - self.min_gap), 0))
        while stop > 0 and (start - stop < self.min_gap or stop == start):
            stop = round_down(stop * (1 - 1e-9))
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


def round_down(value: float, digits: int = _DIGITS) -> float:
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_FLOOR)
    return float(context.create_decimal(repr(float(value))))


def _along(knots: Floats, position: Any) -> Floats:
    return np.interp(position, np.linspace(0, 1, len(knots)), knots)
