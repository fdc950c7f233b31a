"""The Preisach operator, applied to any series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine.layout import Floats
from ..engine.memory.operator import respond
from ..errors import InputError
from ..parameters import Group
from ..validation import build, quote
from . import Density, Gaussian


class _Holder(Group):
    density: Density = Gaussian()


def as_density(density: Density | Mapping[str, Any]) -> Density:
    return density if isinstance(density, Density) else build(_Holder, {"density": density}).density


def preisach(
    density: Density | Mapping[str, Any], inputs: ArrayLike, relays: str = "off"
) -> Floats:
    """The exact response p, from 0 to 1, to each of a series of inputs from 0 to 1.

    `density` is as in a scenario. `relays` sets those that straddle the first input.
    """
    density = as_density(density)
    if relays not in ("off", "on"):
        raise InputError(f"relays is {quote(relays)}, but it must be off or on.")
    try:
        values = np.asarray(inputs, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The inputs must be numbers from 0 to 1.") from None
    if values.ndim != 1:
        raise InputError(f"The inputs must be one series, but they have shape {values.shape}.")
    outside = np.flatnonzero(~((values >= 0) & (values <= 1)))
    if outside.size:
        first = outside[0]
        raise InputError(f"Input {first} is {values[first]:g}, but it must be from 0 to 1.")
    return respond(density.parts(), values, relays == "on")[0]
