"""Intervals by the block bootstrap.

The input's order is the memory, so rows cannot be shuffled. The residuals are resampled instead,
in blocks long enough to keep their correlation in time.
"""

import numpy as np
from numpy.typing import NDArray

from ..data.series import Values
from .estimate import Estimate, Fitter

LEVEL = 0.9
_SEED = 0  # the same data always give the same answer
_UNCORRELATED = 0.1
_FEWEST_BLOCKS = 4


def block_length(values: Values) -> int:
    """Twice the lag at which the autocorrelation dies away, and at least the cube root of n."""
    count = len(values)
    spectrum = np.fft.rfft(values - values.mean(), 2 * count)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:count]
    lag = int(np.argmax(covariance <= _UNCORRELATED * covariance[0]))
    return max(1, min(max(2 * lag, round(count ** (1 / 3))), count // _FEWEST_BLOCKS))


def resampled_rows(values: Values, resamples: int) -> NDArray[np.intp]:
    """Rows for each resample, in blocks that wrap around so that every row is as likely."""
    count, length = len(values), block_length(values)
    starts = np.random.default_rng(_SEED).integers(count, size=(resamples, -(-count // length), 1))
    return ((starts + np.arange(length)) % count).reshape(resamples, -1)[:, :count]


def intervals(
    fitter: Fitter, estimate: Estimate, fitted: Values, outputs: Values, resamples: int
) -> dict[str, tuple[float, float]]:
    """Percentile intervals at `LEVEL`, widened where needed to hold the estimate itself."""
    if not resamples:
        return {}
    residuals = outputs - fitted
    draws = [
        fitter.fit(fitted + residuals[rows], near=estimate).bounds()
        for rows in resampled_rows(residuals, resamples)
    ]
    tail = (1 - LEVEL) / 2
    return {
        name: (
            min(low, float(np.quantile([draw[name][0] for draw in draws], tail))),
            max(high, float(np.quantile([draw[name][1] for draw in draws], 1 - tail))),
        )
        for name, (low, high) in estimate.bounds().items()
    }
