"""The shapes that a density of thresholds can take. Importing a shape here registers it."""

# The order is that of the shape chooser.
# isort: off
from .base import SHAPES, Density
from .gaussian import Gaussian
from .relay import Relay
from .tiers import Tiers
from .mixture import Mixture
from .uniform import Uniform
from .band import Band
from .tabulated import Tabulated

__all__ = [
    "SHAPES",
    "Band",
    "Density",
    "Gaussian",
    "Mixture",
    "Relay",
    "Tabulated",
    "Tiers",
    "Uniform",
]
