"""Which starts end with the disease persisting, and which with it dying out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.layout import ENDEMIC, INFECTION_FREE, PERIODIC, Floats
from ..models import Scenario
from .metrics import evaluate

DIES_OUT, PERSISTS, UNKNOWN = range(3)

_LEAST_I = 1e-6
_MAX_STEPS = 3000


class Strip(NamedTuple):
    """The starts at one S, from one I to another, that share a fate."""

    s: float
    i_low: float
    i_high: float
    fate: int


def basins(scenario: Scenario, levels: Floats, top: float, scan: int, halvings: int) -> list[Strip]:
    """Tries `scan` values of I up to `top` at each level of S < 1, then bisects each boundary."""
    reach = np.minimum(top, 1 - levels)
    i = np.outer(reach, np.linspace(_LEAST_I, 1, scan))
    fates = _fates(scenario, i.ravel(), np.repeat(levels, scan)).reshape(i.shape)

    row, column = np.nonzero(np.diff(fates))
    low, high = i[row, column], i[row, column + 1]
    for _ in range(halvings if len(row) else 0):
        middle = (low + high) / 2
        as_below = _fates(scenario, middle, levels[row]) == fates[row, column]
        low, high = np.where(as_below, middle, low), np.where(as_below, high, middle)

    strips = []
    for n, s in enumerate(levels):
        edges = [0.0, *((low + high) / 2)[row == n], reach[n]]
        in_turn = fates[n, [0, *(column[row == n] + 1)]]
        strips += [Strip(s, edges[k], edges[k + 1], fate) for k, fate in enumerate(in_turn)]
    return strips


def _fates(scenario: Scenario, i: Floats, s: Floats) -> NDArray[np.int_]:
    kinds = evaluate(scenario, {"initial.i": i, "initial.s": s}, "attractor", _MAX_STEPS).values
    persists = (kinds == ENDEMIC) | (kinds == PERIODIC)
    return np.select([kinds == INFECTION_FREE, persists], [DIES_OUT, PERSISTS], UNKNOWN)
