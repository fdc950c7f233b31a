"""Illustrative starting points. Their round numbers are plausible, and fitted to nothing."""

from typing import NamedTuple

from ..densities import Gaussian
from ..models import Transmission
from ..models.hysteretic import StartWithMemory
from ..models.setting import Setting
from .units import Units

_LIFETIME_YEARS = 80


class Preset(NamedTuple):
    label: str
    scenario: Transmission


def _scenario(
    setting: Setting,
    density: Gaussian,
    *,
    r0: tuple[float, float],
    immunity_months: float,
    days: float,
) -> Transmission:
    units = Units(setting)
    return Transmission(
        r0_nat=r0[0],
        r0_int=r0[1],
        rho=units.rho(_LIFETIME_YEARS),
        waning=units.waning(immunity_months),
        density=density,
        initial=StartWithMemory(i=1e-4, s=0.9999),
        horizon=units.periods(days),
        setting=setting,
    )


PRESETS = {
    "covid": Preset(
        "COVID-like (illustrative)",
        _scenario(
            Setting(population=1e6, infectious_days=7, hospital_share=0.02, beds=800),
            Gaussian(i_nat=0.01, i_int=0.045, sigma=0),
            r0=(2.5, 0.9),
            immunity_months=12,
            days=365,
        ),
    ),
    "flu": Preset(
        "Flu-like (illustrative)",
        _scenario(
            Setting(population=1e6, infectious_days=3, hospital_share=0.01, beds=300),
            Gaussian(i_nat=0.008, i_int=0.02, sigma=0.004),
            r0=(1.5, 1.1),
            immunity_months=24,
            days=180,
        ),
    ),
}
