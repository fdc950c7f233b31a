"""Every conversion between the model's units and the real world's.

The model counts time in infectious periods, and people as shares of the population.
"""

import dataclasses
from typing import Any

from ..models import Transmission
from ..models.setting import Setting

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12

# Each counts people who are infected at one moment, never new cases.
PREVALENCE_UNITS = {
    "per_100k": "currently infected per 100,000",
    "people": "people currently infected",
    "beds": "hospital beds needed",
    "percent": "% currently infected",
}


def tidy(value: float) -> float:
    """Without a conversion's rounding error, so that a threshold typed at capacity equals it."""
    return float(f"{value:.12g}")


@dataclasses.dataclass(frozen=True)
class Units:
    """Converts numbers or arrays."""

    setting: Setting

    @classmethod
    def of(cls, scenario: Transmission) -> "Units":
        return cls(scenario.setting or Setting())

    def days(self, periods: Any) -> Any:
        return periods * self.setting.infectious_days

    def periods(self, days: Any) -> Any:
        return days / self.setting.infectious_days

    def count(self, share: Any, unit: str) -> Any:
        """A share of the population in one of PREVALENCE_UNITS."""
        return share * self._everyone(unit)

    def share(self, count: Any, unit: str) -> Any:
        return count / self._everyone(unit)

    @property
    def capacity(self) -> float:
        """The share infected at which every bed is taken. Above 1 if beds cannot run out."""
        return tidy(self.share(self.setting.beds, "beds"))

    def new_cases_a_day(self, i: Any, s: Any, r0: Any) -> Any:
        return self.count(r0 * s * i, "people") / self.setting.infectious_days

    def immunity_months(self, waning: float) -> float | None:
        """None if immunity is for life."""
        return self.days(1 / waning) / DAYS_PER_MONTH if waning else None

    def waning(self, immunity_months: float | None) -> float:
        return 1 / self.periods(immunity_months * DAYS_PER_MONTH) if immunity_months else 0.0

    def lifetime_years(self, rho: float) -> float | None:
        """None if nobody is born or dies."""
        return self.days(1 / rho) / DAYS_PER_YEAR if rho else None

    def rho(self, lifetime_years: float | None) -> float:
        return 1 / self.periods(lifetime_years * DAYS_PER_YEAR) if lifetime_years else 0.0

    def _everyone(self, unit: str) -> float:
        people = self.setting.population
        beds = people * self.setting.hospital_share
        return {"per_100k": 1e5, "people": people, "beds": beds, "percent": 100.0}[unit]
