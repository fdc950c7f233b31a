"""Judging an equilibrium of a smooth model by the eigenvalues of its Jacobian."""

from collections.abc import Sequence

import numpy as np

from ..engine.layout import LOG_I
from ..engine.problem import Problem
from .base import Equilibrium

# Complex-step differentiation has no cancellation, so the step can be this small.
_STEP = 1e-30


def classify(problem: Problem, state: Sequence[float], components: Sequence[int]) -> Equilibrium:
    """`state` is the engine's state vector at rest; `components` are those free to vary."""
    jacobian = np.empty((len(components), len(components)))
    for column, component in enumerate(components):
        y, slope = np.array(state, dtype=complex), np.zeros(len(state), dtype=complex)
        y[component] += _STEP * 1j
        problem.field(np.exp(y[LOG_I]), 0.0, y, problem.numbers, slope)
        jacobian[:, column] = slope.imag[list(components)] / _STEP
    eigenvalues = sorted(
        map(complex, np.linalg.eigvals(jacobian)), key=lambda z: (-z.real, -z.imag)
    )
    i, s = float(np.exp(state[0])), float(state[1])
    return Equilibrium(i, s, eigenvalues[0].real < 0, tuple(eigenvalues))
