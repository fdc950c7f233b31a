"""The rivals without memory: the output as one curve of the present input."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import isotonic_regression

from ..data.series import Values
from .tabulated import spread_levels

Curve = Callable[[Values], Values]

_INTERVALS = 12
_STIFFNESS = 1e-4


def monotone_curve(inputs: Values, outputs: Values) -> Curve:
    """The best curve that only rises or only falls. It can follow a sharp step."""
    levels, level_of_row, counts = np.unique(inputs, return_inverse=True, return_counts=True)
    means = np.bincount(level_of_row, outputs) / counts
    fits = (isotonic_regression(means, weights=counts, increasing=up).x for up in (True, False))
    heights = min(fits, key=lambda fit: float(counts @ (fit - means) ** 2))
    return lambda at: np.interp(at, levels, heights)


def broken_line(inputs: Values, outputs: Values) -> Curve:
    """The best line with a dozen pieces. It is smoother, and may both rise and fall."""
    levels = spread_levels(inputs, _INTERVALS)
    corners = np.eye(len(levels))
    hats = np.column_stack([np.interp(inputs, levels, corner) for corner in corners])
    slopes = np.diff(corners, axis=0)
    normal = hats.T @ hats + _STIFFNESS * len(inputs) * slopes.T @ slopes
    heights = np.linalg.solve(normal, hats.T @ outputs)
    return lambda at: np.interp(at, levels, heights)
