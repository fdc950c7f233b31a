"""The best single relay. Its error is a step function of the thresholds, so it is searched for."""

import numpy as np
from numpy.typing import NDArray

from ..data.series import Values
from .estimate import Estimate, output_levels

_COARSE_LEVELS = 40
_FINE_LEVELS = 21


class RelayFitter:
    def __init__(self, inputs: Values, relays: str) -> None:
        self.inputs, self.starts_on = inputs, relays == "on"
        # Only the gaps between observed inputs are different thresholds. Gap 0 is below them all.
        self.observed, self.ranks = np.unique(inputs, return_inverse=True)
        self.lowest_gap = 0 if self.observed[0] > 0 else 1
        self.coarse = self._candidates(*[self._gaps(0, len(self.observed), _COARSE_LEVELS)] * 2)

    def fit(self, outputs: Values, near: Estimate | None = None) -> Estimate:
        centred = ((outputs - outputs.mean()) / (outputs.std() or 1.0)).astype(np.float32)
        pairs, patterns = self.coarse
        reach = len(self.observed) / _COARSE_LEVELS
        while True:
            best = pairs[np.abs(patterns @ centred).argmax()]
            if reach < 1:
                break
            around = (self._gaps(gap - reach, gap + reach, _FINE_LEVELS, gap) for gap in best)
            pairs, patterns = self._candidates(*around)
            step = 2 * reach / (_FINE_LEVELS - 1)
            reach = step if step > 1 else 0
        return self._estimate(self._states(best[:1], best[1:])[0, 0], outputs)

    def _gaps(self, first: float, last: float, count: int, *also: int) -> NDArray[np.intp]:
        gaps = np.append(np.linspace(first, last, count).round(), also)
        return np.unique(gaps.clip(self.lowest_gap, len(self.observed) - 1)).astype(np.intp)

    def _states(self, lows: NDArray[np.intp], highs: NDArray[np.intp]) -> NDArray[np.bool_]:
        """By low gap, high gap and row: on if the input was last above more lately than below."""
        rows = np.arange(1, len(self.ranks) + 1, dtype=np.int32)
        below = np.maximum.accumulate(rows * (self.ranks < lows[:, None]), axis=1)[:, None]
        above = np.maximum.accumulate(rows * (self.ranks >= highs[:, None]), axis=1)[None]
        return np.asarray(above >= below if self.starts_on else above > below)

    def _candidates(
        self, lows: NDArray[np.intp], highs: NDArray[np.intp]
    ) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        """Pairs of gaps, and their states scaled so that a dot product is a correlation."""
        low, high = np.nonzero(lows[:, None] <= highs)
        states = self._states(lows, highs)[low, high]
        share = states.mean(axis=1, dtype=np.float32, keepdims=True)
        spread = np.sqrt(share * (1 - share))
        patterns = (states - share) / np.where(spread > 0, spread, np.inf)
        return np.column_stack([lows[low], highs[high]]), patterns

    def _estimate(self, on: NDArray[np.bool_], outputs: Values) -> Estimate:
        """The middle of all the thresholds that give these states."""
        inputs = self.inputs
        was_on = np.concatenate([[self.starts_on], on[:-1]])
        top = float(inputs.max())
        low = float(inputs[was_on & ~on].max(initial=0)), float(inputs[on].min(initial=top))
        high = float(inputs[~on].max(initial=0)), float(inputs[on & ~was_on].min(initial=top))
        i_nat, i_int = sum(low) / 2, sum(high) / 2
        if i_nat >= i_int:  # no sign of a loop: both lie in one gap
            i_nat, i_int = (2 * low[0] + high[1]) / 3, (low[0] + 2 * high[1]) / 3
        density = {"shape": "relay", "i_nat": i_nat, "i_int": i_int}
        levels = output_levels(on.astype(float), outputs)
        return Estimate(density, *levels, {"i_nat": low, "i_int": high})
