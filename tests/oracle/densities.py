"""Each density as single relays plus a continuous part, known by its Everett function."""

from functools import lru_cache
from math import erfc, sqrt

import numpy as np
from scipy.special import owens_t

ROOT2 = sqrt(2)
TAIL = 8  # A Gaussian has no mass, to rounding, beyond this many sigmas.
NARROW = 0.1  # With sigma below this share of its threshold, one step could pass over it.


class Density:
    def __init__(self, spec):
        self.relays = []  # (i_nat, i_int, weight)
        self.parts = []  # (unnormalised Everett function, its factor)
        self.landmarks = []  # Levels of I at which a step must end.
        match spec["shape"]:
            case "relay" | "gaussian":
                self._add_groups([{**spec, "weight": 1}])
            case "tiers":
                self._add_groups(spec["tiers"])
            case "mixture":
                self._add_groups(spec["groups"])
            case "uniform" | "band":
                self._add(band(spec.get("width", 1), spec["top"]), 1)
                self.landmarks.append(spec["top"])
            case "tabulated":
                self._add(tabulated(spec["levels"], spec["weights"]), 1)
                self.landmarks += spec["levels"]
            case shape:
                raise ValueError(f"unknown shape {shape!r}")

    def everett(self, a, b):
        """The continuous mass with a <= alpha1 < alpha2 <= b."""
        b = min(b, 1.0)
        mass = 0.0
        if a < b:
            for part, factor in self.parts:
                mass += factor * part(a, b)
        return mass

    def _add(self, part, weight):
        self.parts.append((part, weight / part(0.0, 1.0)))

    def _add_groups(self, groups):
        total = sum(group["weight"] for group in groups)
        for group in groups:
            low, high, sigma = group["i_nat"], group["i_int"], group.get("sigma", 0)
            if sigma == 0:
                self.relays.append((low, high, group["weight"] / total))
                continue
            self._add(gaussian(low, high, sigma), group["weight"] / total)
            for centre in (low, high):
                if sigma < NARROW * centre:
                    self.landmarks += [centre - TAIL * sigma, centre, centre + TAIL * sigma]


def normal_cdf(z):
    return 0.5 * erfc(-z / ROOT2)


def gaussian(low, high, sigma):
    k = (high - low) / (sigma * ROOT2)

    @lru_cache(maxsize=4)  # One end of a branch is fixed.
    def integrals(level):
        """G1, G2 and, up to a constant, H = P(alpha1 < alpha2 <= level) by Owen's formula."""
        h = (level - high) / sigma or 1e-150
        g2 = normal_cdf(h)
        owen = owens_t(h, ROOT2 * k / h + 1) + owens_t(k, ROOT2 * h / k + 1)
        return normal_cdf((level - low) / sigma), g2, 0.5 * (g2 - (h < 0)) - float(owen)

    def everett(a, b):
        g1_a, g2_a, h_a = integrals(a)
        _, g2_b, h_b = integrals(b)
        return h_b - h_a - g1_a * (g2_b - g2_a)

    return everett


def band(width, top):
    def everett(a, b):
        side = max(min(b, top) - a, 0.0)
        return side * side if side < width else width * (2 * side - width)

    return everett


def tabulated(levels, weights):
    lower, upper = np.array(levels[:-1]), np.array(levels[1:])
    masses = np.zeros((len(lower), len(lower)))
    masses[np.triu_indices(len(lower))] = weights

    def everett(a, b):
        # A cell counts by the product of its two sides' shares inside [a, b]; so does a triangle.
        inside = np.maximum(np.minimum(upper, b) - np.maximum(lower, a), 0) / (upper - lower)
        return float(inside @ masses @ inside)

    return everett
