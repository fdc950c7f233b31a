"""The part of the Preisach plane that the data can say anything about."""

from dataclasses import dataclass

import numpy as np

from .. import preisach
from ..data.series import Values
from .estimate import Density


@dataclass(frozen=True)
class Visited:
    """The triangle `low` ≤ α1 < α2 ≤ `high`, whose relays had both thresholds crossed.

    `mass` is the share of the fitted density inside it. The rest is extrapolation.
    """

    low: float
    high: float
    mass: float

    def unvisited_outline(self, top: float) -> tuple[list[float], list[float]]:
        """α1 and α2 of the polygon to grey out, on a plane drawn from 0 to `top`."""
        low, high = min(self.low, top), min(self.high, top)
        return [0, low, low, high, top, 0, 0], [0, low, high, high, top, top, 0]


def find_visited(density: Density, inputs: Values) -> Visited:
    low, high = float(inputs.min()), float(inputs.max())
    at_high, at_low = preisach(density, np.array([high, low]))
    return Visited(low, high, float(at_high - at_low))
