"""The normal distribution function Φ, and H(z) = ∫ φ(u) Φ(u + d) du, as piecewise Taylor series.

H has a closed form in Owen's T, but the integrator needs it at every stage. A table of series
takes about a microsecond to build for a given d, and is right to 1e-13.
"""

import math

import numpy as np

from .jit import kernel
from .layout import Floats

TERMS = 14
NODES = 35
_SPACING = 0.5
_EDGE = _SPACING * (NODES - 1) / 2  # Φ is 0 or 1, to rounding, beyond this
_PDF_AT_ZERO = 1 / math.sqrt(2 * math.pi)


def _normal_series() -> tuple[Floats, Floats]:
    """Taylor coefficients of φ and Φ, by term and node, from φ′ = −z φ."""
    z = np.linspace(-_EDGE, _EDGE, NODES)
    pdf = [np.zeros(NODES), _PDF_AT_ZERO * np.exp(-z * z / 2)]
    for n in range(1, TERMS):
        pdf.append(-(z * pdf[-1] + pdf[-2]) / n)
    cdf_at_nodes = [math.erfc(-node / math.sqrt(2)) / 2 for node in z]
    return np.array(pdf[1:]), np.array([cdf_at_nodes, *(pdf[n] / n for n in range(1, TERMS))])


_PDF, _CDF = _normal_series()


@kernel
def look_up(table: Floats, z: float) -> float:
    """Sums the nearest node's series, in pairs of terms to keep the dependency chain short."""
    z = min(z, _EDGE) if z > -_EDGE else -_EDGE
    node = np.uint64((z + _EDGE) / _SPACING + 0.5)
    x = z - (float(node) * _SPACING - _EDGE)
    total = 0.0
    for n in range(TERMS - 2, -1, -2):
        total = total * (x * x) + (table[n, node] + x * table[n + 1, node])
    return total


@kernel
def normal_cdf(z: float) -> float:
    return look_up(_CDF, z)


@kernel
def tabulate(table: Floats, shifted: Floats, d: float) -> None:
    """Fills `table` with the series of H. `shifted` is scratch for those of Φ(u + d)."""
    for k in range(NODES):
        z = k * _SPACING - _EDGE + d
        shifted[0, k] = normal_cdf(z) if z < _EDGE else 1.0
        shifted[1, k] = _PDF_AT_ZERO * math.exp(-z * z / 2) if z < _EDGE else 0.0
    for n in range(2, TERMS):
        near, far = 1 / n, (n - 2) / (n * (n - 1))
        for k in range(NODES):
            z = k * _SPACING - _EDGE + d
            shifted[n, k] = -(near * z * shifted[n - 1, k] + far * shifted[n - 2, k])
    for n in range(1, TERMS):
        for k in range(NODES):
            table[n, k] = 0.0
        for m in range(n):
            for k in range(NODES):
                table[n, k] += _PDF[n - 1 - m, k] * shifted[m, k]
        for k in range(NODES):
            table[n, k] *= 1 / n
    # The constant terms make neighbouring series meet halfway.
    left_edge = 0.0
    for k in range(NODES):
        below = above = 0.0
        for n in range(TERMS - 1, 0, -1):
            below = (below + table[n, k]) * (-_SPACING / 2)
            above = (above + table[n, k]) * (_SPACING / 2)
        table[0, k] = left_edge - below
        left_edge = table[0, k] + above
