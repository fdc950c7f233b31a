"""The non-parametric fit: a non-negative mass in each cell of a grid on the Preisach plane.

The output is linear in the masses. A penalty on differences between neighbouring cells fills in
what the data leave open, and cross-validation on stretches of time sets its strength.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from ..data.series import Values
from ..densities.operator import as_density
from ..engine.memory.operator import respond
from .estimate import Estimate, exactly

Rows = NDArray[np.intp]

_INTERVALS = 16
_PENALTIES = (1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 10.0)
_FOLDS = 5
_RIDGE = 1e-3  # relative to the penalty; makes the solution unique


def spread_levels(inputs: Values, intervals: int) -> Values:
    """Levels over the inputs' range, halfway between evenly spaced and evenly filled."""
    steps = np.linspace(0, 1, intervals + 1)
    return np.asarray((np.quantile(inputs, steps) + inputs.min() + steps * np.ptp(inputs)) / 2)


class TabulatedFitter:
    def __init__(self, inputs: Values, relays: str) -> None:
        self.levels = spread_levels(inputs, _INTERVALS)
        self.levels[0], self.levels[-1] = 0, inputs.max()
        self.low, self.high = np.triu_indices(_INTERVALS)
        cells = as_density(self._density(np.ones(len(self.low)))).parts()
        self.responses = np.column_stack(
            [respond([cell], inputs, relays == "on")[0] for cell in cells]
        )
        self.roughness = self._roughness()
        self.whole = _Problem(self.responses, self.roughness)

    def fit(self, outputs: Values, near: Estimate | None = None) -> Estimate:
        sign, penalty = near.coordinates if near else self._tune(outputs)
        off, signed = self.whole.solve(outputs, sign, penalty)
        gain = float(signed.sum())
        weights = np.abs(signed / gain) if gain else np.full(len(signed), 1 / len(signed))
        # A triangle's centre of mass lies a sixth of its side from the square's.
        middles, widths = (self.levels[1:] + self.levels[:-1]) / 2, np.diff(self.levels)
        shift = (self.low == self.high) * widths[self.low] / 6
        means = exactly(
            mean_i_nat=float(weights @ (middles[self.low] - shift)),
            mean_i_int=float(weights @ (middles[self.high] + shift)),
        )
        return Estimate(self._density(weights), off, off + gain, means, (sign, penalty))

    def _density(self, weights: Values) -> dict[str, object]:
        return {"shape": "tabulated", "levels": self.levels.tolist(), "weights": weights.tolist()}

    def _roughness(self) -> Values:
        """The quadratic form that sums squared differences between cells that share a side."""
        distance = abs(self.low[:, None] - self.low) + abs(self.high[:, None] - self.high)
        adjacent = (distance == 1).astype(float)
        laplacian = np.diag(adjacent.sum(axis=1) + _RIDGE) - adjacent
        per_area = np.where(self.low == self.high, 2.0, 1.0)  # diagonal cells are half cells
        return np.asarray(per_area[:, None] * laplacian * per_area)

    def _tune(self, outputs: Values) -> tuple[float, float]:
        """Whether the output rises or falls with the response, and the penalty."""

        def error(problem: _Problem, used: Rows, tested: Rows, *settings: float) -> float:
            off, masses = problem.solve(outputs[used], *settings)
            return float(np.sum((off + self.responses[tested] @ masses - outputs[tested]) ** 2))

        rows = np.arange(len(outputs))
        sign = min((-1.0, 1.0), key=lambda s: error(self.whole, rows, rows, s, _PENALTIES[2]))
        folds = []
        for tested in np.array_split(rows, _FOLDS):
            used = np.delete(rows, tested)
            folds.append((_Problem(self.responses[used], self.roughness), used, tested))
        errors = dict.fromkeys(_PENALTIES, 0.0)
        for fold, penalty in product(folds, _PENALTIES):
            errors[penalty] += error(*fold, sign, penalty)
        return sign, min(errors, key=errors.__getitem__)


class _Problem:
    """Penalised non-negative least squares, reduced to a square system whatever the row count."""

    def __init__(self, responses: Values, roughness: Values) -> None:
        self.mean = responses.mean(axis=0)
        self.centred = responses - self.mean
        self.gram = self.centred.T @ self.centred / len(responses)
        self.roughness = roughness

    def solve(self, outputs: Values, sign: float, penalty: float) -> tuple[float, Values]:
        """The output with all relays off, and each cell's change to it."""
        scale = sign * (outputs.std() or 1.0)
        moments = self.centred.T @ (outputs - outputs.mean()) / (scale * len(outputs))
        factor = cholesky(self.gram + penalty * self.roughness)
        target = solve_triangular(factor, moments, trans="T")
        masses = scale * nnls(factor, target, maxiter=50 * len(target))[0]
        return float(outputs.mean() - self.mean @ masses), masses
