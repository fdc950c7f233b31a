"""The input as a sequence of waves: smoothed, and cut into rising and falling phases."""

import numpy as np
from numpy.typing import NDArray

from ..data import ChoiceError
from ..data.series import Values


def smoothed(values: Values, window: int) -> Values:
    """A centred moving average over `window` rows. Near the ends, the window shrinks.

    Staying centred matters: an average that lags would itself open a loop.
    """
    if not (1 <= window <= len(values) and window % 2 == 1):
        raise ChoiceError(
            f"The smoothing window is {window}, and must be an odd number of rows "
            f"from 1 to {len(values):,}.",
            "smooth",
        )
    if window == 1:
        return values
    rows = np.arange(len(values))
    reach = np.minimum(window // 2, np.minimum(rows, rows[::-1]))
    totals = np.concatenate([[0.0], np.cumsum(values)])
    means = (totals[rows + reach + 1] - totals[rows - reach]) / (2 * reach + 1)
    return np.asarray(np.clip(means, values.min(), values.max()))  # against rounding


def turning_points(values: Values, tolerance: float | None = None) -> NDArray[np.intp]:
    """The rows of the peaks and troughs. A retreat within `tolerance` of the range is noise.

    By default that is from 1% to 5%, by how rough the values are.
    """
    least = _least_retreat(values) if tolerance is None else tolerance * np.ptp(values)
    levels = values.tolist()
    turns: list[int] = []
    direction = high = low = 0
    for row, level in enumerate(levels):
        high = row if level > levels[high] else high
        low = row if level < levels[low] else low
        if direction >= 0 and levels[high] - level > least:
            turns.append(high)
            direction, low = -1, row
        elif direction <= 0 and level - levels[low] > least:
            turns.append(low)
            direction, high = 1, row
    return np.array(turns[1:], dtype=np.intp)  # the first is only where the series sets out


def _least_retreat(values: Values) -> float:
    """Lower for smooth values, so that a small wave still counts beside a very large one."""
    roughness = np.quantile(np.abs(np.diff(values, 2)), 0.9) if len(values) > 2 else 0
    return float(np.clip(3 * roughness, 0.01 * np.ptp(values), 0.05 * np.ptp(values)))


def rising(values: Values, tolerance: float | None = None) -> NDArray[np.bool_]:
    """Whether each row is in a rising phase. A turning point ends its phase."""
    turns = turning_points(values, tolerance)
    first_end = turns[0] if turns.size else -1
    phase = np.searchsorted(turns, np.arange(len(values)))
    return np.asarray((phase % 2 == 0) == (values[first_end] >= values[0]))


def thinned(values: Values, most: int) -> NDArray[np.intp]:
    """At most `most` rows: the lowest and highest of equal stretches, which carry the memory."""
    rows = np.arange(len(values))
    if len(values) <= most:
        return rows
    stretches = np.array_split(rows, most // 2)
    return np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])
