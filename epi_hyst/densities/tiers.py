"""Alert levels: several relays, each adding its part of the response."""

from collections.abc import Iterator

from ..engine.layout import RELAY
from ..engine.problem import Part
from ..parameters import Rule
from .base import Density, Thresholds, Weight, some_weight


class Tier(Thresholds):
    weight: Weight = 1.0


class Tiers(Density):
    label = "Alert levels (tiers)"

    shape: str = "tiers"
    tiers: tuple[Tier, ...] = (
        Tier(i_nat=0.005, i_int=0.015, weight=0.3),
        Tier(i_nat=0.012, i_int=0.03, weight=0.3),
        Tier(i_nat=0.025, i_int=0.05, weight=0.4),
    )

    def rules(self) -> Iterator[Rule]:
        yield some_weight("tiers.0.weight", (tier.weight for tier in self.tiers))

    def parts(self) -> list[Part]:
        return [(RELAY, tier.weight, tier.i_nat, tier.i_int, 0.0, 0.0) for tier in self.tiers]

    def map_axes(self) -> tuple[str, str]:
        if len(self.tiers) == 1:
            return "tiers.0.i_nat", "tiers.0.i_int"
        return "tiers.0.i_int", f"tiers.{len(self.tiers) - 1}.i_int"
