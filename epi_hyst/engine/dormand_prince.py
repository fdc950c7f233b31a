"""The explicit stepper: Dormand and Prince's 5(4) pair, with Shampine's dense output."""

import math

import numpy as np

from .jit import kernel
from .layout import Work
from .system import derivative, error_norm

# Row s gives stage s + 1. The last row is also the solution, whose slope starts the next step.
_A = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# Weights of the θ²(1 − θ)² term that lifts cubic Hermite interpolation to fourth order.
_QUARTIC = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@kernel
def explicit_step(w: Work, h: float) -> float:
    """Tries a step and returns its error norm. If that is acceptable, fills the dense output."""
    k = w.stages
    for c in range(w.size):
        k[0, c] = w.slope[c]
    for stage in range(1, 7):
        point = w.y_next if stage == 6 else w.trial
        for c in range(w.size):
            change = 0.0
            for earlier in range(stage):
                change += _A[stage - 1, earlier] * k[earlier, c]
            point[c] = w.y[c] + h * change
        w.p_next = derivative(w, point, k[stage])

    for c in range(w.size):
        error = 0.0
        for stage in range(7):
            error += _ERROR[stage] * k[stage, c]
        w.error[c] = h * error
        w.slope_next[c] = k[6, c]
    norm = error_norm(w)
    if norm <= 1:
        _fill_dense_output(w, h)
        _estimate_stiffness(w, h)
    return norm


@kernel
def _fill_dense_output(w: Work, h: float) -> None:
    for c in range(w.size):
        quartic = 0.0
        for stage in range(7):
            quartic += h * _QUARTIC[stage] * w.stages[stage, c]
        change, first, last = w.y_next[c] - w.y[c], h * w.slope[c], h * w.slope_next[c]
        w.dense[c, 0] = w.y[c]
        w.dense[c, 1] = first
        w.dense[c, 2] = 3 * change - 2 * first - last + quartic
        w.dense[c, 3] = first + last - 2 * change - 2 * quartic
        w.dense[c, 4] = quartic


@kernel
def _estimate_stiffness(w: Work, h: float) -> None:
    """h |λ| for the dominant eigenvalue, from the last two stages, which share a time."""
    slopes, states = 0.0, 1e-300
    for c in range(w.size):
        slopes += (w.stages[6, c] - w.stages[5, c]) ** 2
        states += (w.y_next[c] - w.trial[c]) ** 2
    w.stiffness = h * math.sqrt(slopes / states)
