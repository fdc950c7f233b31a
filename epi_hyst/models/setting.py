"""The real-world scale that a `transmission` scenario may carry. It never changes the dynamics."""

from typing import Annotated

from ..parameters import Group, Number


class Setting(Group):
    population: Annotated[
        float,
        Number("Population", unit="people", low=1, high=1e11, slider=(1e4, 1e9), log=True),
    ] = 1e6
    infectious_days: Annotated[
        float,
        Number("Infectious period", unit="days", low=0.01, high=1e4, slider=(1, 21)),
    ] = 7.0
    hospital_share: Annotated[
        float,
        Number(
            "Infected who are in hospital",
            unit="share",
            above_low=True,
            high=1,
            slider=(0.001, 0.2),
            log=True,
        ),
    ] = 0.02
    beds: Annotated[
        float,
        Number("Hospital beds", unit="beds", above_low=True, high=1e11, slider=(10, 1e6), log=True),
    ] = 1400.0
