"""What a design must respect, and which scenarios can be designed for."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from ..densities import Gaussian, Relay
from ..errors import InputError, WorkLimitError
from ..models import Scenario, Transmission
from ..parameters import Number
from ..validation import quote, refuse

MAX_HORIZON = 2000
# This part of the peak limit is a gap that keeps measures from flickering, and leaves a choice.
USABLE_GAP = 0.25

MAX_PEAK = Number("Highest peak allowed", above_low=True, high=1)
MAX_SWITCHES = Number("Most switches allowed", whole=True)
MIN_GAP = Number("Smallest gap between the thresholds", high=1, below_high=True)
SHARE_OF_DRAWS = Number("Share of draws within the limit", above_low=True, high=1)


def check(name: str, value: Any, kind: Number) -> None:
    if not kind.accepts(value.item() if isinstance(value, np.generic) else value):
        raise InputError(f"{name} is {quote(value)}, but it must be {kind.allowed}.")


@dataclasses.dataclass(frozen=True)
class Limits:
    max_peak: float
    max_switches: int | None = None
    min_gap: float = 0.0

    def __post_init__(self) -> None:
        check("max_peak", self.max_peak, MAX_PEAK)
        check("min_gap", self.min_gap, MIN_GAP)
        if self.max_switches is not None:
            check("max_switches", self.max_switches, MAX_SWITCHES)

    def allow_switching(self, outcomes: Any) -> Any:
        """Also false for a run that did not finish, whose outcomes are cut short."""
        most = np.inf if self.max_switches is None else self.max_switches
        return (outcomes["switches"] <= most) & (outcomes["out_of_steps"] == 0)

    def allow(self, outcomes: Any, margin: float = 0.0) -> Any:
        return self.allow_switching(outcomes) & (outcomes["peak_i"] <= self.max_peak * (1 - margin))

    def loosenings(self) -> list[dict[str, Any]]:
        """Changes to the limits on the gap and on switches, mildest first. The last drops both."""
        gaps = [float(f"{self.max_peak * USABLE_GAP**n:.2g}") for n in (1, 2, 3)] + [0.0]
        narrower: list[dict[str, Any]] = [{"min_gap": gap} for gap in gaps if gap < self.min_gap]
        oftener: list[dict[str, Any]] = []
        if self.max_switches is not None:
            most = [int(self.max_switches) + more for more in (1, 2)]
            oftener = [{"max_switches": n} for n in (*filter(MAX_SWITCHES.accepts, most), None)]
        both = [gap | switches for gap, switches in itertools.product(narrower, oftener)]

        def limits_dropped(changes: dict[str, Any]) -> int:
            return sum(not value for value in changes.values())

        return sorted([*narrower, *oftener, *both], key=limits_dropped)


def designable(scenario: Scenario, limits: Limits) -> Transmission:
    """The scenario, if it has one pair of thresholds to choose and the limits apply to it."""
    if not isinstance(scenario, Transmission):
        raise refuse("model", scenario.model, "transmission to design thresholds")
    if not isinstance(scenario.density, Relay | Gaussian):
        raise refuse(
            "density.shape", scenario.density.shape, "relay or gaussian to design thresholds"
        )
    if limits.max_switches is not None and not scenario.counts_switches():
        raise InputError(
            f"max_switches needs a relay, but density.sigma is {quote(spread_of(scenario))}: "
            "people who differ do not switch at one moment. Set it to 0, or drop the limit."
        )
    if scenario.horizon > MAX_HORIZON:
        raise WorkLimitError(
            f"horizon is {quote(scenario.horizon)} infectious periods, but thresholds can be "
            f"designed for at most {MAX_HORIZON:,}.",
            "horizon",
        )
    return scenario


def spread_of(scenario: Transmission) -> float:
    return getattr(scenario.density, "sigma", 0.0)
