"""Writing an array as small whole numbers. `fromSteps` in assets/scripts/packing.mjs reads it."""

import math
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from epi_hyst.engine.jit import entry_point
from epi_hyst.engine.layout import Integers

# Below that of any float32.
LEAST_EXPONENT = -46
_TENS = np.array([float(f"1e{power}") for power in range(LEAST_EXPONENT, 40)])


class Precision(NamedTuple):
    digits: int
    """Significant ones."""
    least: int = LEAST_EXPONENT
    """Below this exponent, the decimals are evenly spaced."""


def in_steps(values: NDArray[np.float32], precision: Precision) -> str:
    """Numbers the decimals of that precision in order, and gives the second differences, as JSON.

    Along a smooth curve those are small, and compress well. In a table, each row is first taken
    from the one after it. `gaps` are the distances between the values that are not finite.
    """
    steps, gaps = np.empty((2, values.size), dtype=np.int64)
    decades = _TENS[precision.least - LEAST_EXPONENT :]
    gap_count = _rank(values.flatten(), 10 ** (precision.digits - 1), decades, steps, gaps)
    for lag in (*values.shape[1:], 1, 1):
        _subtract_earlier(steps, lag)
    piece = {**precision._asdict(), "shape": values.shape, "steps": steps, "gaps": gaps[:gap_count]}
    return orjson.dumps(piece, option=orjson.OPT_SERIALIZE_NUMPY).decode()


@entry_point
def _rank(
    values: NDArray[np.float32],
    first: int,
    decades: NDArray[np.float64],
    ranks: Integers,
    gaps: Integers,
) -> int:
    """Returns the number of gaps. Each takes the rank before it, or it would be a jump."""
    rank = decade = gap_count = last_gap = 0
    for n in range(len(values)):
        size = abs(np.float64(values[n]))
        if math.isfinite(size):
            while decade > 0 and size < decades[decade]:
                decade -= 1
            while size >= decades[decade + 1]:
                decade += 1
            rank = round(size / decades[decade] * first) + 9 * first * decade
            rank = -rank if values[n] < 0 else rank
        else:
            gaps[gap_count], last_gap = n - last_gap, n
            gap_count += 1
        ranks[n] = rank
    return gap_count


@entry_point
def _subtract_earlier(numbers: Integers, lag: int) -> None:
    for n in range(len(numbers) - 1, lag - 1, -1):
        numbers[n] -= numbers[n - lag]
